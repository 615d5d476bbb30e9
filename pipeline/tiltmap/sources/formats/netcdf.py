"""NetCDF files, read with netCDF4 alone: `xr.open_dataset` takes six times as long on a small one.

A file is opened for each read. Handles that stay open each keep a cache of chunks, so memory would
grow with the number of files.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.netcdf_lock import NETCDF_LOCK
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File, explained
from tiltmap.sources.formats.stores import open_store
from tiltmap.sources.lazy import deferred
from tiltmap.sources.origin import Origin, dataset_of

_LARGE = 500_000
_LONGEST_LOADED = 1_000_000
"""An axis of up to this many values is read while its file is open."""
_COPIES = ("lat", "lon")
"""These are axes too where the dimensions have other names, as in atlite's cutouts."""


def open_netcdf(file: File, settings: ReadSettings) -> list[xr.Dataset]:
    """A Dataset for each group, or for that which --variable ghi=GROUP/NAME names."""
    if file.remote:
        return open_store(file, settings)
    with _opened(file) as root:
        if root.data_model.startswith("NETCDF3"):
            _refuse_truncated(file, root)
        groups = list(_groups(file, root, {}, {}))
    asked = {name.strip("/").rpartition("/")[0] for name in settings.variable.values()} - {""}
    chosen = [group for group in groups if group[0] in asked] or groups
    datasets = []
    for path, variables, attrs in chosen:
        origin = Origin(file.name, f"{file.token}/{path}", settings, group=path, is_fresh=True)
        datasets.append(dataset_of(variables, attrs, origin))
    return datasets


def _groups(
    file: File, group: Any, above: dict[str, xr.Variable], attrs: dict[str, Any]
) -> Iterator[tuple[str, dict[str, xr.Variable], dict[str, Any]]]:
    """Each group's path, variables and attributes. As in CF, it inherits coordinates."""
    dims = {dim for stored in group.variables.values() for dim in stored.dimensions}
    bounds = {str(stored.__dict__.get("bounds")) for stored in group.variables.values()}
    axes = dims | bounds | {n for n, v in group.variables.items() if n in _COPIES and v.ndim < 2}
    own = {
        name: _variable(file, stored, is_axis=name in axes)
        for name, stored in group.variables.items()
        # xarray can hold neither a repeated dimension, nor a scalar with a dimension's name.
        if len(set(stored.dimensions)) == stored.ndim and (stored.ndim or name not in dims)
    }
    inherited = {n: v for n, v in above.items() if group.dimensions.keys().isdisjoint((n, *v.dims))}
    variables, attrs = inherited | own, attrs | group.__dict__
    for child in group.groups.values():
        yield from _groups(file, child, {n: v for n, v in variables.items() if v.ndim < 3}, attrs)
    if own or not (group.groups or group.parent):
        yield group.path.strip("/"), variables, attrs


def _variable(file: File, stored: Any, *, is_axis: bool) -> xr.Variable:
    if is_axis and stored.size <= _LONGEST_LOADED:
        return xr.Variable(stored.dimensions, _as_stored(stored, ()), stored.__dict__)
    read = partial(_read, file, f"{stored.group().path.rstrip('/')}/{stored.name}")
    sizes = dict(zip(stored.dimensions, stored.shape, strict=True))
    variable = deferred(read, sizes, dtype=object if stored.dtype is str else stored.dtype)
    variable.attrs = stored.__dict__
    if isinstance(chunks := stored.chunking(), list):
        variable.encoding = {"preferred_chunks": dict(zip(sizes, chunks, strict=True))}
    return variable


def _read(file: File, name: str, *box: slice) -> NDArray[Any]:
    if math.prod(side.stop - side.start for side in box) >= _LARGE:
        from tiltmap.sources.formats.hdf5 import read_directly

        if (values := read_directly(file, name, box, NETCDF_LOCK)) is not None:
            return values
    with _opened(file) as root:
        return _as_stored(root[name], box)


def _as_stored(stored: Any, box: tuple[slice, ...]) -> NDArray[Any]:
    stored.set_auto_maskandscale(False)
    stored.set_auto_chartostring(False)
    return np.asarray(stored[box or ...])


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    with (
        NETCDF_LOCK,
        explained(file.name, RuntimeError, UnicodeError),
        file.plain_path() as path,
        netCDF4.Dataset(path) as root,
    ):
        yield root


def _refuse_truncated(file: File, dataset: Any) -> None:
    """The library reads the missing end of a classic file as zeros, which would pass for night."""
    needed = _header_bytes(dataset) + _value_bytes(dataset)
    if file.size < needed - 3:  # The last padding need not be written.
        raise InputError(
            f"{file.name} is truncated: it has {file.size:,} bytes of {needed:,}. "
            "Download or copy it again."
        )


def _value_bytes(dataset: Any) -> int:
    records, fixed = [], 0
    for variable in dataset.variables.values():
        shape, size = variable.shape, variable.dtype.itemsize
        if shape and variable.get_dims()[0].isunlimited():
            records.append((shape[0], math.prod(shape[1:]) * size))
        else:
            fixed += _padded(math.prod(shape) * size)
    return fixed + sum(n * (_padded(size) if len(records) > 1 else size) for n, size in records)


def _header_bytes(dataset: Any) -> int:
    """At least what the header takes, by the grammar of the NetCDF classic format."""
    count = 8 if dataset.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8

    def attributes(holder: Any) -> int:
        items = holder.__dict__.items()
        sizes = ((len(key), len(v) if isinstance(v, str | bytes) else v.nbytes) for key, v in items)
        return 4 + count + sum(4 + 2 * count + _padded(a) + _padded(b) for a, b in sizes)

    dimensions = sum(2 * count + _padded(len(name)) for name in dataset.dimensions)
    variables = sum(
        (3 + variable.ndim) * count + _padded(len(name)) + attributes(variable) + 4 + offset
        for name, variable in dataset.variables.items()
    )
    return 12 + 3 * count + dimensions + attributes(dataset) + variables


def _padded(size: int) -> int:
    return size + -size % 4
