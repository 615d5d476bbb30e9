"""Zarr stores, here or at an address, and NetCDF-4 at an address. xarray opens them."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.remote import Reader, folder_of, transferring
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File, explained
from tiltmap.sources.lazy import deferred
from tiltmap.sources.origin import Origin, dataset_of

_MOST_KEPT = 8_000_000
"""Values. The checks on opening read up to so many, and the run then reads the same again."""
_OPENING = threading.Lock()


class _Store(NamedTuple):
    file: File
    sparse: bool


def open_store(file: File, settings: ReadSettings) -> list[xr.Dataset]:
    datasets, store = [], _Store(file, settings.sparse_store)
    with _reading(store) as groups, ThreadPoolExecutor() as pool:
        for path, group in groups.items():
            # Side by side, as each costs a round trip.
            own = [dim for dim in group.dims if dim in group.variables]
            axes = dict(
                zip(own, pool.map(xr.Variable.compute, map(group.variables.get, own)), strict=True)
            )
            variables = {
                name: axes[name] if name in axes else _variable(store, path, name, stored)
                for name, stored in group.variables.items()
            }
            origin = Origin(
                file.name,
                f"{file.token}/{path}",
                settings,
                group=path,
                is_fresh=True,
                is_remote=bool(file.remote),
            )
            datasets.append(dataset_of(variables, group.attrs, origin))
    return datasets


def _variable(store: _Store, path: str, name: Any, stored: xr.Variable) -> xr.Variable:
    """It names its file and holds no part of it, so that it travels to the workers lightly."""
    variable = deferred(partial(_read, store, path, name), stored.sizes, dtype=stored.dtype)
    variable.attrs = stored.attrs
    variable.encoding = {"preferred_chunks": stored.encoding.get("preferred_chunks")}
    return variable


def _read(store: _Store, path: str, name: str, *box: slice) -> NDArray[Any]:
    ends = tuple((side.start, side.stop) for side in box)
    if store.file.remote and np.prod(np.diff(ends or [(0, 1)])) <= _MOST_KEPT:
        return _transferred(store, path, name, ends).copy()
    return _values(store, path, name, ends)


def _values(store: _Store, path: str, name: str, ends: tuple[tuple[int, int], ...]) -> NDArray[Any]:
    with _reading(store) as groups:
        return groups[path].variables[name][tuple(slice(*side) for side in ends)].to_numpy()


_transferred = lru_cache(maxsize=8)(_values)


@contextmanager
def _reading(store: _Store) -> Iterator[dict[str, xr.Dataset]]:
    # Zarr reads absent chunks as missing values, so an absent store must be noticed here.
    file = store.file.found()
    with explained(file.name, ValueError, RuntimeError, KeyError), ExitStack() as stack:
        if file.remote:
            stack.enter_context(transferring(file.name))
        with _OPENING:
            groups = _groups(file, store.sparse)
        yield groups


@lru_cache(maxsize=8)
def _groups(file: File, sparse: bool) -> dict[str, xr.Dataset]:
    import zarr

    as_stored: dict[str, Any] = {
        "decode_cf": False,
        "cache": False,
        "create_default_indexes": False,
    }
    if file.remote and file.kind() == "netcdf":
        tree = xr.open_datatree(Reader(file.remote), engine="h5netcdf", **as_stored)
        nodes = [node for node in tree.subtree if node.data_vars] or [tree]
        return {node.path.strip("/"): node.to_dataset() for node in nodes}
    group = (
        _remote_group(file, file.remote.url, sparse)
        if file.remote
        else zarr.open_group(file.path, mode="r")
    )
    # As `open_zarr` has it: format 2 has no other place for a variable's _FillValue.
    masked = group.metadata.zarr_format == 2
    store = xr.backends.ZarrStore(group, use_zarr_fill_value_as_mask=masked)
    return {"": xr.open_dataset(store, **as_stored)}


def _remote_group(file: File, url: str, sparse: bool) -> Any:
    import zarr

    from tiltmap.sources.formats.lost_chunks import WholeStore

    store = zarr.storage.ObjectStore(folder_of(url), read_only=True)
    # To ask for the other format's files would be refused by a bucket that may not be listed.
    version: Any = 3 if file.path.name == "zarr.json" else 2
    group = zarr.open_group(
        store if sparse else WholeStore(store, file.name), mode="r", zarr_format=version
    )
    if url.lower().startswith("http") and group.metadata.consolidated_metadata is None:
        raise InputError(
            f"{file.name} has no consolidated metadata, and a web server cannot list its variables."
            " Give its s3:// or gs:// address, or a copy of it."
        )
    return group
