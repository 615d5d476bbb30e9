"""Whether two results are the same, found without computing them.

Dask names an array after everything that went into it. Attributes are no guide, as they survive a
user's edits to the values.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr
from dask.base import tokenize

from tiltmap._version import __version__
from tiltmap.geography.shapes import Overlays
from tiltmap.running.stores import stores_token

_MOST_NAMED = 3


# Its repr is in the tokens of stored folders.
class _Site(NamedTuple):
    name: str
    lat: float
    lon: float  # type: ignore[name-match]


def result_token(result: xr.Dataset) -> str:
    """Equal in every process for the same data, settings and tiltmap version."""
    variables = {str(name): _describe(variable) for name, variable in result.variables.items()}
    lazy = [variable.data for variable in result.variables.values() if variable.chunks]
    return tokenize(__version__, sorted(variables.items()), stores_token(lazy))


def overlays_token(overlays: Overlays) -> str:
    shapes = shapely.to_wkb([zone.geometry for zone in overlays.zones])
    zones = [(zone.name, shape) for zone, shape in zip(overlays.zones, shapes, strict=True)]
    sites = tuple(_Site(site.name, site.lat, site.lon) for site in overlays.sites)
    own = filter(None, (overlays.roofs, overlays.site_columns))
    return tokenize(repr((zones, sites, *own)))


def recipe_of(result: xr.Dataset, overlays: Overlays) -> dict[str, str]:
    """What a result says it was made from, in words for a message and by the names of the flags."""
    settings = {
        f"--{key.replace('_', '-')}": _as_typed(value)
        for attribute in ("read_settings", "settings")
        for key, value in json.loads(result.attrs.get(attribute, "{}")).items()
    }
    names = [Path(path).name for path in result.attrs.get("inputs", "").splitlines()]
    inputs = f"{len(names)} files" if len(names) > _MOST_NAMED else ", ".join(names)
    counts = {
        "the number of zones": str(len(overlays.zones)),
        "the number of sites": str(len(overlays.sites)),
    }
    return {"the input": inputs, **settings, **counts, "tiltmap's version": __version__}


def _as_typed(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key}={_as_typed(each).replace(' ', ',')}" for key, each in value.items()]
    if isinstance(value, list):
        return " ".join(map(_as_typed, value)) or "not given"
    if isinstance(value, bool):
        return "on" if value else "off"
    return "not given" if value is None else str(value).removesuffix(".0")


def holds(path: Path, result: xr.Dataset) -> bool:
    """Whether a NetCDF file has the same variables as `result`, with the same values."""
    with xr.open_dataset(path) as saved:
        # Chunked, as the file may be larger than memory.
        pieces = {"sky": 1, "lat": 512}
        one, other = (
            data.reset_coords().chunk(
                {dim: size for dim, size in pieces.items() if dim in data.dims}
            )
            for data in (saved, result)
        )
        return one.equals(other)


def _describe(variable: xr.Variable) -> tuple[Any, ...]:
    if variable.chunks:
        return variable.dims, variable.data.name
    if variable.dtype.kind in "OSTU":
        return variable.dims, repr(variable.values.tolist())
    # A piece at a time, as a reopened file may be larger than memory.
    pieces = (variable[index] for index in np.ndindex(variable.shape[:-3]))
    return variable.dims, [tokenize(np.array(piece.values, order="C")) for piece in pieces]
