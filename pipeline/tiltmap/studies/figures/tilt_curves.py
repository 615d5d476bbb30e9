"""Radiation against tilt for each month, which two of the papers draw."""

import xarray as xr
from matplotlib.axes import Axes

from tiltmap.studies.figures.sheet import label
from tiltmap.studies.report import DAILY
from tiltmap.vocabulary import MONTH_NAMES


def plot_tilt_curves(first_half: Axes, second_half: Axes, poa: xr.DataArray) -> None:
    """A line for each month of `poa` (tilt, month), with a dot at its peak."""
    for axes, months in ((first_half, range(1, 7)), (second_half, range(7, 13))):
        for month in months:
            curve = poa.sel(month=month)
            peak = [int(curve.values.argmax())] if curve.max() > 0 else []
            name = MONTH_NAMES[month - 1][:3]
            axes.plot(curve["tilt"], curve, "o-", markevery=peak, ms=4, label=name, clip_on=False)
        axes.set(xlim=(0, 90), ylim=(0, 1.25 * float(poa.max())), xticks=range(0, 91, 15))
        span = f"{MONTH_NAMES[months[0] - 1]} to {MONTH_NAMES[months[-1] - 1]}"
        label(axes, f"On the plane, {span}", "Tilt (°)", DAILY, legend_columns=3)
