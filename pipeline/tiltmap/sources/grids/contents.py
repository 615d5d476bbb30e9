"""What a gridded container holds, in one form for NetCDF, Zarr, GeoTIFF and xarray."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Protocol

from numpy.typing import NDArray

Key = tuple[int | slice, ...]


class Store(Protocol):
    def read(self, variable: str, key: Key) -> Any:
        """Values as they are stored. An array that must not be changed is read-only."""

    def token(self, variable: str) -> str: ...


@dataclass(frozen=True)
class Stored:
    """One variable."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    attrs: Mapping[str, Any]
    store: Store
    load: Callable[[], NDArray[Any]] | None
    """Reads all of a coordinate while the container is open. None for a Dask array."""
    chunks: tuple[int, ...] | None = None
    """The blocks that must be read whole, if there are any."""

    def text(self, attribute: str) -> str:
        return str(self.attrs.get(attribute, "")).strip()


@dataclass(frozen=True)
class Contents:
    name: str
    attrs: Mapping[str, Any]
    variables: dict[str, Stored]

    @property
    def file_name(self) -> str:
        return PurePath(self.name).name

    def text(self, *attributes: str) -> str:
        """The first of these global attributes that is there, in any letter case."""
        known = {key.lower(): value for key, value in self.attrs.items()}
        return next((str(known[key]).strip() for key in attributes if key in known), "")

    def on(self, variable: Stored) -> list[Stored]:
        """The other variables with none but its dimensions: those that can be its coordinates."""
        others = (
            other
            for other in self.variables.values()
            if other is not variable and set(other.dims) <= set(variable.dims)
        )
        return sorted(others, key=lambda other: other.dims != (other.name,))
