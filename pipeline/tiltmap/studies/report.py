"""What every study returns."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.settings.base import did_you_mean
from tiltmap.studies.settings import SaveSettings

DEGREE, DAILY, FLUX, PERCENT, CELSIUS = "°", "MJ/m²/day", "W/m²", "%", "°C"


class Column(NamedTuple):
    heading: str
    unit: str = ""
    decimals: int | None = None
    """How many are printed. None for text."""
    shown: bool = True
    """Whether the terminal shows it. JSON and CSV hold every column."""


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    columns: Mapping[str, Column]
    shown: bool = True

    @classmethod
    def of(
        cls, title: str, values: Any, columns: Mapping[str, Column], *, shown: bool = True
    ) -> "Table":
        """The `columns` of anything that makes a DataFrame."""
        frame = pd.DataFrame(values)[list(columns)].reset_index(drop=True)
        return cls(title, frame, columns, shown)

    def rows(self) -> list[list[Any]]:
        """The values as they are printed: rounded, with None where there is none."""
        return [
            [_cell(value, column) for value, column in zip(row, self.columns.values(), strict=True)]
            for row in self.frame.itertuples(index=False)
        ]


def _cell(value: Any, column: Column) -> str | float | None:
    if column.decimals is None:
        return None if pd.isna(value) else str(value)
    if not math.isfinite(value):
        return None
    return round(float(value), column.decimals) + 0.0 if column.decimals else round(value)


@dataclass(frozen=True, repr=False)
class Study:
    """A study's result.

    `tables` hold its answers, which `table` gives as DataFrames. `data` holds the curves and maps
    behind its figures, each with its units. `notes` say what was assumed, and `warnings` what is
    doubtful.
    """

    name: str
    title: str
    tables: Mapping[str, Table]
    data: xr.Dataset
    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Study {self.title!r} with tables {', '.join(self.tables)}>"

    def table(self, name: str | None = None) -> pd.DataFrame:
        """One table, unrounded; the first by default. Its `attrs["units"]` gives the units."""
        table = self.tables[self.table_name(name)]
        frame = table.frame.copy()
        frame.attrs["units"] = {key: column.unit for key, column in table.columns.items()}
        return frame

    def table_name(self, name: str | None) -> str:
        if name is not None and name not in self.tables:
            raise InputError(f"This study has no table '{name}'.{did_you_mean(name, self.tables)}")
        return name or next(iter(self.tables))

    def summary(self, tables: Iterable[str] | None = None) -> dict[str, Any]:
        """Everything but `data`, as JSON can hold it."""
        chosen = {name: self.tables[name] for name in (self.tables if tables is None else tables)}
        return {
            "study": self.name,
            "title": self.title,
            "settings": dict(self.settings),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "units": {
                key: column.unit
                for table in self.tables.values()
                for key, column in table.columns.items()
                if column.unit
            },
            "tables": {
                name: [dict(zip(table.columns, row, strict=True)) for row in table.rows()]
                for name, table in chosen.items()
            },
        }

    def write(self, out: str | Path | None = None, **settings: Any) -> Path:
        """Write the tables, data and figures into `out`/studies/NAME, and return that folder.

        `formats` chooses among netcdf, geotiff, png and csv. Earlier files of this study that came
        from other settings or input are replaced only with `overwrite=True`.
        """
        from tiltmap.studies.saving import save

        return save(self, SaveSettings.of({"out": out, **settings}))


def warn(doubts: Iterable[str]) -> tuple[str, ...]:
    """Raise each doubt as a warning at the study's caller, and return them for the record."""
    doubts = tuple(doubts)
    for doubt in doubts:
        warnings.warn(doubt, TiltmapWarning, stacklevel=3)
    return doubts
