"""NetCDF files, read with netCDF4 alone: through xarray, a year of daily files opens slowly.

A file is opened for each read. Handles that stay open each keep a cache of chunks, so memory would
grow with the number of files.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from tiltmap.errors import InputError
from tiltmap.sources.files import File, explained
from tiltmap.sources.grids.contents import Contents, Key, Stored


@dataclass(frozen=True)
class NetcdfStore:
    file: File

    def read(self, variable: str, key: Key) -> NDArray[Any]:
        self.file.confirm()
        with _opened(self.file) as dataset:
            return _read(dataset.variables[variable], key)

    def token(self, variable: str) -> str:
        return f"{self.file.token}/{variable}"


@contextmanager
def open_netcdf(file: File) -> Iterator[Contents]:
    """The contents, whose coordinates can be loaded within the `with` block."""
    with _opened(file) as dataset:
        store = NetcdfStore(file)
        variables = {name: _describe(v, store) for name, v in dataset.variables.items()}
        if dataset.data_model.startswith("NETCDF3"):
            _refuse_truncated(file, dataset)
        yield Contents(file.name, dataset.__dict__, variables)


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    # The NetCDF library is not thread-safe, and xarray may be using it in another thread.
    with (
        NETCDF4_PYTHON_LOCK,
        explained(file.name, RuntimeError, UnicodeError),
        netCDF4.Dataset(file.path) as dataset,
    ):
        yield dataset


def _describe(variable: Any, store: NetcdfStore) -> Stored:
    chunks = variable.chunking()
    return Stored(
        variable.name,
        variable.dimensions,
        variable.shape,
        variable.__dict__,
        store,
        partial(_read, variable, ...),
        tuple(chunks) if isinstance(chunks, list) else None,
    )


def _read(variable: Any, key: Any) -> NDArray[Any]:
    variable.set_auto_maskandscale(False)
    return np.asarray(variable[key])


def _refuse_truncated(file: File, dataset: Any) -> None:
    """The library reads the missing end of a classic file as zeros, which would pass for night."""
    variables = dataset.variables.values()
    values = sum(math.prod(v.shape) * v.dtype.itemsize for v in variables)
    names = [*dataset.dimensions, *dataset.variables]
    header = 32 + sum(_padded(len(name.encode())) + 8 for name in names)
    header += _attribute_bytes(dataset)
    header += sum(20 + 4 * v.ndim + _attribute_bytes(v) for v in variables)
    if file.size < header + values:
        raise InputError(
            f"{file.name} is truncated: it has {file.size:,} bytes of about "
            f"{header + values:,}. Download or copy it again."
        )


def _attribute_bytes(holder: Any) -> int:
    """At least what the attributes take in the header of a classic file."""
    return sum(
        12 + _padded(len(name)) + _padded(len(v) if isinstance(v, str | bytes) else v.nbytes)
        for name, v in holder.__dict__.items()
    )


def _padded(size: int) -> int:
    return size + -size % 4
