"""The last stage of opening an input."""

import warnings

import xarray as xr

from tiltmap.errors import TiltmapWarning
from tiltmap.sources.checks.deferred import checked_when_computed
from tiltmap.sources.checks.examine import doubts_of, examine
from tiltmap.sources.checks.hours_of_day import too_few_hours
from tiltmap.sources.checks.peek import Peek
from tiltmap.sources.checks.remedies import Understanding
from tiltmap.sources.checks.sampling import quantities, take_sample


def check_against_sun(radiation: xr.Dataset, peek: Peek | None = None) -> xr.Dataset:
    """Raise InputError for values that cannot be right, and warn of doubtful ones.

    A sample is read with `peek`, and the warnings are added to the `warnings` attribute. Without
    `peek`, or where a sample would be much of the reading, Dask-backed data is checked when it is
    computed instead. Direct radiation is dropped once it has been compared with the diffuse.
    """
    read, lazy = Understanding.of(radiation), radiation["ghi"].chunks is not None
    doubts = doubts_of(too_few_hours(radiation), read.name)
    if peek is None and not lazy:
        peek = Peek.through_graph(radiation)
    sample = take_sample(radiation, peek) if peek else None
    checked = radiation.drop_vars(["dni", "bhi"] if "dhi" in radiation else [], errors="ignore")
    if sample is not None:
        doubts += doubts_of(examine(sample, read), read.name)
    elif lazy:
        checked = checked.assign(ghi=checked_when_computed(checked, quantities(checked)))
    for doubt in doubts:
        warnings.warn(doubt, TiltmapWarning, stacklevel=4)
    earlier = radiation.attrs.get("warnings", "").splitlines()
    return checked.assign_attrs(warnings="\n".join(earlier + doubts)) if doubts else checked
