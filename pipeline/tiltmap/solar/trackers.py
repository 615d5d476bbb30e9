"""How a tracker turns."""

import math

from tiltmap.solar.formula import formula


@formula
def one_axis_tilt(cos_zenith: float, sideways: float, limit: float, gcr: float) -> float:
    """The tilt toward the sun, in radians, of a tracker on a level north-south axis.

    `sideways` is the size of the sun's east-west component. With `gcr` above 0 the tracker turns
    back until no row shades the next (Lorenzo, Narvarte and Muñoz (2011), Progress in
    Photovoltaics 19(6), 747-753).
    """
    tilt = math.atan2(sideways, cos_zenith)
    cos_tilt = cos_zenith / math.hypot(sideways, cos_zenith)
    if cos_tilt < gcr:
        tilt -= math.acos(cos_tilt / gcr)
    return min(tilt, limit)
