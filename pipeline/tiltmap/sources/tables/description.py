"""What a provider makes of a file: one long table, and what the format states about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tiltmap.sources.stamps import Label
from tiltmap.tabular import Table
from tiltmap.tabular.cells import TEXT


@dataclass(frozen=True)
class Description:
    """The table has a row for each time and place. None means that the file does not say."""

    table: Table
    source: str
    credit: str
    position: tuple[float, float] | None = None
    """Latitude and longitude, for a table without columns of them."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The column of each quantity, where its name does not tell."""
    units: str | None = None
    """Of the columns whose names give none."""
    column_units: Mapping[str, str] = field(default_factory=dict)
    """By the key of a column's name."""
    step_totals: bool = False
    """Whether a unit such as Wh/m2 is known to be the total of a whole step, even a month."""
    label: Label | None = None
    clock: str | None = None
    shift: float | None = 0.0
    """Hours to add to each stamp. With None, up to half an hour is measured from the sun."""
    step: np.timedelta64 | None = None
    typical: bool = False
    """Whether the rows are a typical year, whatever years they name."""
    cell_corner: float = 0.0
    """Degrees from the coordinates in the table to the centres of their cells."""
    assumptions: tuple[str, ...] = ()


def table_of(name: str, columns: Mapping[str, Sequence[object]], first_line: int = 1) -> Table:
    """A table of values that did not come as cells, such as those of a JSON file."""
    texts = [[_cell(value) for value in values] for values in columns.values()]
    cells = np.array(texts, dtype=TEXT).T
    return Table(name, list(columns), cells, first_line + np.arange(len(cells)), [], decimal=".")


def _cell(value: object) -> str:
    return "" if value is None else str(value).strip()
