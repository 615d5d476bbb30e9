"""How a tracker turns. Angles are in radians, and the sun is up."""

import numpy as np

from tiltmap.solar.formula import Values


def one_axis_tilt(cos_zenith: Values, sideways: Values, limit: float, gcr: float) -> Values:
    """The tilt toward the sun of a tracker on a level north-south axis.

    `sideways` is the size of the sun's east-west component. With `gcr` above 0 the tracker turns
    back until no row shades the next (Lorenzo, Narvarte and Muñoz (2011), Progress in
    Photovoltaics 19(6), 747-753).
    """
    tilt = np.arctan2(sideways, cos_zenith)
    if gcr:
        tilt = tilt - np.arccos(np.clip(np.cos(tilt) / gcr, 0, 1))
    return np.minimum(tilt, limit)
