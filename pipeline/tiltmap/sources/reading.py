"""What a reader makes of one file, before files are combined."""

from dataclasses import dataclass

import xarray as xr


@dataclass(frozen=True)
class Reading:
    """One file's values, with the provider's quirks settled.

    `data` holds any of `ghi`, `dhi`, `bhi` (direct horizontal) and `dni` in W/m², and `albedo`, on
    (time, lat, lon), with the coordinates of `radiation.Steps`. A point has a 1 x 1 grid.
    """

    data: xr.Dataset
    name: str
    """The file, as messages should name it."""
    source: str
    credit: str
    variables: dict[str, str]
    """For each quantity, its name and units in the file, such as `ssrd (J m**-2)`."""
    stamps: str
    """What the file's stamps mark and on which clock, such as `end of the hour, UTC`."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    places: tuple[tuple[str, float, float], ...] = ()
    """Name, latitude and longitude of each place of a table that names its places."""
    climatology: bool = False
    """Whether the steps are long-term means or a typical year, placed in 2001."""
