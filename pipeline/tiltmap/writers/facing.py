"""Which way panels face.

A result's tilts are signed: a positive one faces its cell's reference azimuth, and a negative one
the opposite way. People are given a slope and the way that it really faces.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

SIGNED = (
    "tilt", "tilt_seasonal", "tilt_annual", "tilt_schedule", "tilt_worst_month", "tilt_weighted",
    "tilt_unlimited", "tilt_unlimited_seasonal", "tilt_unlimited_annual",
)  # fmt: skip
_BAND = ("tilt_annual_low", "tilt_annual_high")
REFERENCE = "reference_azimuth"
"""The variable in which means over regions, which have no latitude, hold theirs."""


class Slopes(NamedTuple):
    """Those of some planes that face about one way."""

    tilts: NDArray[np.float64]
    """Never negative, and NaN for the planes that face another way."""
    azimuth: float
    """Theirs, or the nearest of north, east, south and west if they differ."""


def is_tilt(name: str) -> bool:
    """Whether a measure or a variable is a tilt, whose sign says which way it faces."""
    return name.startswith("tilt") and not name.endswith("_sd")


def reference_azimuth(result: xr.Dataset) -> xr.DataArray:
    """The way that a positive tilt faces, in degrees clockwise from north."""
    if REFERENCE in result:
        return result[REFERENCE]
    facing = str(result.attrs.get("facing", "equator"))
    equator = xr.where(result["lat"] >= 0, 180.0, 0.0)
    if facing == "best" and "azimuth_annual" in result:
        return result["azimuth_annual"].fillna(equator)
    return equator if facing in ("equator", "best") else xr.full_like(equator, float(facing))


def towards_weighted(result: xr.Dataset) -> xr.Dataset:
    """With the reference azimuth of `tilt_weighted`, which has its own under `--azimuth best`."""
    if "azimuth_weighted" not in result:
        return result
    return result.assign({REFERENCE: result["azimuth_weighted"]})


def true_azimuth(tilts: ArrayLike, reference: ArrayLike) -> NDArray[np.float64]:
    return (np.asarray(reference) + 180 * (np.asarray(tilts) < 0)) % 360


def compass_point(azimuths: ArrayLike, points: int = 8) -> NDArray[np.float64]:
    """The azimuth of the nearest of so many points of the compass."""
    apart = 360 / points
    return (np.asarray(azimuths) + apart / 2) % 360 // apart * apart


def slopes_by_way(result: xr.Dataset, tilts: xr.DataArray) -> list[Slopes]:
    """`tilts` of this result, parted by the way that they face, the commonest first."""
    signed = tilts.values.astype(float)
    ways = true_azimuth(signed, reference_azimuth(result).variable.set_dims(dict(tilts.sizes)))
    quarters = np.where(np.isnan(signed), np.nan, compass_point(ways, 4))
    found, counts = np.unique(quarters[np.isfinite(quarters)], return_counts=True)
    parts = []
    for way in found[np.argsort(-counts, kind="stable")]:
        own = ways[quarters == way]
        slopes = np.where(quarters == way, abs(signed), np.nan)
        parts.append(Slopes(slopes, float(own[0] if np.ptp(own) < 1 else way)))
    return parts


def turned(result: xr.Dataset, where: xr.DataArray | bool = True) -> xr.Dataset:
    """The same planes, told from the opposite reference azimuth wherever `where` is true."""
    other = {name: 0 - result[name] for name in SIGNED if name in result}
    if "azimuth_weighted" in result:
        other.pop("tilt_weighted", None)
    if set(_BAND) <= set(result):
        other |= {name: 0 - result[end] for name, end in zip(_BAND, _BAND[::-1], strict=True)}
    for name in {REFERENCE, "azimuth_annual"} & set(result):
        other[name] = (result[name] + 180) % 360
    return result.assign({name: xr.where(where, new, result[name]) for name, new in other.items()})
