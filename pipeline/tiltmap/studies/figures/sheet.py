"""A page of charts with a study's notes below. Lengths are in inches."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes

from tiltmap.studies.report import Study
from tiltmap.vocabulary import MONTH_NAMES
from tiltmap.writers.figures.page import MARGIN, WIDTH, Caption, Page
from tiltmap.writers.figures.style import report_style

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
MONTHS = range(1, 13)

_LEFT, _ABOVE, _BELOW, _HEIGHT = 0.55, 0.25, 0.45, 1.9


def small_print(study: Study) -> tuple[str, ...]:
    cautions = (f"Caution: {doubt}" for doubt in study.warnings[:3])
    notes = (note.replace("`", "") for note in study.notes)
    return (" ".join(notes), *cautions, study.data.attrs.get("credit", ""))


@contextmanager
def sheet(
    path: Path, study: Study, title: str, subtitle: str, rows: int, columns: int = 1
) -> Iterator[list[Axes]]:
    """Give empty charts, row by row, and save the page once they are drawn."""
    with report_style():
        pitch, width = _ABOVE + _HEIGHT + _BELOW, (WIDTH - 2 * MARGIN) / columns
        page = Page(Caption(title, subtitle, notes=small_print(study)), rows * pitch)
        charts = [
            page.figure.add_axes(
                page.box(
                    MARGIN + column * width + _LEFT,
                    row * pitch + _ABOVE,
                    width - _LEFT - 0.08,
                    _HEIGHT,
                )
            )
            for row in range(rows)
            for column in range(columns)
        ]
        for axes in charts:
            axes.set_prop_cycle(color=COLOURS)
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid()
            axes.set_axisbelow(True)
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
