"""Voids that a DEM does not declare."""

import numpy as np
from numpy.typing import NDArray

from tiltmap.sources.terrain.formats import Heights

ALWAYS = (-9999.0, -999.0)
"""With anything from 32767 up or down."""
DOUBTFUL = {0.0: 50.0, 9999.0: 300.0}
"""Marks that can be heights too, and the step in metres by which the ground round a void shows."""


def stands_apart(values: Heights, mark: float, step: float) -> NDArray[np.bool_] | None:
    """The patches of one value that three quarters of their rim are more than `step` from.

    A shore or a contour meets its level gently. None if nothing but `mark` is there.
    """
    from scipy import ndimage  # Slow to import, and most DEMs have no such mark.

    marked = values == mark
    if not (ground := ~marked & np.isfinite(values)).any():
        return None
    patches, count = ndimage.label(marked)
    beside = ndimage.grey_dilation(patches, size=3)[ground]
    far = np.bincount(beside, np.abs(values[ground] - mark) > step, count + 1)
    apart = far > 0.75 * np.bincount(beside, minlength=count + 1)
    return np.asarray(apart[patches] & marked)
