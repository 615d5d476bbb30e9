"""How a map shows which way its panels face.

A result's tilt is negative where a panel faces away from its cell's own direction, which turns
round at the equator. A map shows the slope and an arrow, in colours that run on across the equator.
"""

import numpy as np
import xarray as xr

from tiltmap.writers.facing import reference_azimuth, true_azimuth
from tiltmap.writers.labels import direction_label
from tiltmap.writers.language import _

_ARROWS = "↑↗→↘↓↙←↖"
_FLAT = 0.5
"""A tilt that is printed as 0° faces no way."""


def arrow(azimuth: float) -> str:
    return _ARROWS[round(azimuth / 45) % 8]


def main_azimuth(result: xr.Dataset) -> float:
    """The way in which most of a result's positive tilts face."""
    facing = str(result.attrs.get("facing", "equator"))
    if facing in ("equator", "best"):
        return 180.0 if result["lat"].values.mean() >= 0 else 0.0
    return float(facing)


def as_mapped(result: xr.Dataset, tilts: xr.DataArray) -> xr.DataArray:
    """The tilts, with the coordinate `azimuth` unless all face the main way.

    They are then positive towards that way, which is in the attribute `ahead`. If some face across
    it, all are positive.
    """
    if tilts.name == "tilt_weighted" and "azimuth_weighted" in result:
        result = result.assign(azimuth_annual=result["azimuth_weighted"])
    reference, ahead = reference_azimuth(result).variable, main_azimuth(result)
    azimuths = true_azimuth(tilts, reference.set_dims(dict(tilts.sizes))).astype(np.float32)
    azimuths[~(np.abs(tilts.values) >= _FLAT)] = np.nan
    along = np.cos(np.radians(azimuths - ahead))
    slopes = tilts.copy(data=np.abs(tilts.values))
    if not (along < np.cos(np.radians(22.5))).any():
        return slopes
    slopes = slopes.assign_coords(azimuth=(tilts.dims, azimuths))
    if (abs(along) < np.cos(np.radians(45))).any():
        return slopes
    return slopes.copy(data=np.where(along < 0, -slopes.values, slopes.values)).assign_attrs(
        ahead=ahead
    )


def facing_sentence(result: xr.Dataset, tilts: xr.DataArray, with_arrows: bool) -> str:
    """For a page that shows tilts `as_mapped`, or what they give."""
    is_free, ahead = result.attrs.get("facing") == "best", main_azimuth(result)
    ways = {"way": direction_label(ahead), "other": direction_label(ahead + 180)}
    if "azimuth" not in tilts.coords and "ahead" not in tilts.attrs:
        if is_free:
            return _("Panels face each place's best direction, about {way}.", **ways)
        return _("Panels face {way}.", **ways)
    if is_free:
        sentence = _("Panels face each place's best direction.")
        return f"{sentence} {_('Arrows show it, with north up.')}" if with_arrows else sentence
    if with_arrows:
        ways = {
            "way": f"{ways['way']} {arrow(ahead)}",
            "other": f"{ways['other']} {arrow(ahead + 180)}",
        }
        return _("Panels face {way} or {other}, as the arrows show.", **ways)
    return _("Panels face {way} or {other}, as on the map of their tilt.", **ways)
