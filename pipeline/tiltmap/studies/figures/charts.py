"""What the studies' figures share: a page of charts with notes below. Lengths are in inches."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import xarray as xr
from matplotlib.axes import Axes

from tiltmap.studies.study import DAILY, Study
from tiltmap.vocabulary import MONTH_NAMES
from tiltmap.writers.figures.page import MARGIN, WIDTH, Caption, Page
from tiltmap.writers.figures.style import report_style

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
MONTHS = range(1, 13)

_LEFT, _ABOVE, _BELOW, _HEIGHT = 0.55, 0.25, 0.45, 1.9


def small_print(study: Study) -> tuple[str, ...]:
    cautions = (f"Caution: {warning}" for warning in study.warnings[:3])
    notes = (note.replace("`", "") for note in study.notes)
    return (" ".join(notes), *cautions, study.data.attrs.get("credit", ""))


@contextmanager
def chart_page(
    path: Path, study: Study, title: str, subtitle: str, rows: int, columns: int = 1
) -> Iterator[list[Axes]]:
    """Give empty charts, row by row, and save the page once they are drawn."""
    with report_style():
        pitch, width = _ABOVE + _HEIGHT + _BELOW, (WIDTH - 2 * MARGIN) / columns
        page = Page(Caption(title, subtitle, notes=small_print(study)), rows * pitch)
        charts = []
        for row, column in product(range(rows), range(columns)):
            left, top = MARGIN + column * width + _LEFT, row * pitch + _ABOVE
            axes = page.figure.add_axes(page.box(left, top, width - _LEFT - 0.08, _HEIGHT))
            axes.set_prop_cycle(color=COLOURS)
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid()
            axes.set_axisbelow(True)
            charts.append(axes)
        yield charts
        page.save(path)


def label(axes: Axes, title: str, x: str, y: str, *, legend_columns: int = 1) -> None:
    """Name a drawn chart, its axes and its lines."""
    axes.set_title(title, loc="left", size=8.5, weight="bold")
    axes.set(xlabel=x, ylabel=y)
    if x == "Month":
        axes.set_xticks(MONTHS, [name[0] for name in MONTH_NAMES])
        axes.set_xlim(0.5, 12.5)
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    if lines:
        names = [str(line.get_label()) for line in lines]
        axes.legend(lines, names, fontsize=7, ncols=legend_columns, columnspacing=1)


def plot_tilt_curves(halves: list[Axes], poa: xr.DataArray) -> None:
    """A line for each month of `poa` (tilt, month), with a dot at its peak."""
    for axes, months in zip(halves, (MONTHS[:6], MONTHS[6:]), strict=True):
        for month in months:
            curve = poa.sel(month=month)
            peak = [int(curve.values.argmax())] if curve.max() > 0 else []
            name = MONTH_NAMES[month - 1][:3]
            axes.plot(curve["tilt"], curve, "o-", markevery=peak, ms=4, label=name, clip_on=False)
        axes.set(xlim=(0, 90), ylim=(0, 1.25 * float(poa.max())), xticks=range(0, 91, 15))
        span = f"{MONTH_NAMES[months[0] - 1]} to {MONTH_NAMES[months[-1] - 1]}"
        label(axes, f"On the plane, {span}", "Tilt (°)", DAILY, legend_columns=3)
