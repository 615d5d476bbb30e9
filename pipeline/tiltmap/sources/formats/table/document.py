"""What a provider is given of a file, what it makes of it, and the steps that providers share."""

import json
import re
import tempfile
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tiltmap.errors import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.formats.table.tidying import without_added_rows
from tiltmap.sources.provider import RADIATION, Provider
from tiltmap.sources.stamps import Times
from tiltmap.tabular import Sheet, Table, key
from tiltmap.tabular.cells import TEXT, CellError
from tiltmap.tabular.dates import parse_times
from tiltmap.tabular.sheets import read_content, text_sheet
from tiltmap.tabular.text import quoted

_OPENING_LETTERS, _OPENING_ROWS = 8_000, 30

_HEADERS = ("ghi", "dhi", "dni", "temp_air (degC)", "wind_speed (m/s)")


@dataclass(frozen=True)
class Document:
    """A file, parsed only as far as the providers ask."""

    name: str
    content: str | list[Sheet]
    settings: ReadSettings

    @classmethod
    def open(cls, path: Path, settings: ReadSettings) -> Self:
        content = read_content(path, encoding=settings.encoding, sheet=settings.sheet)
        return cls(path.name, content, settings)

    @property
    def text(self) -> str:
        """Empty for a workbook."""
        return self.content if isinstance(self.content, str) else ""

    @cached_property
    def json(self) -> Any:
        """The parsed JSON with its keys in lower case, or None for any other file."""
        if not re.match(r"\s*(\{|\[\s*[\[{])", self.text):
            return None
        try:
            return json.loads(self.text, object_pairs_hook=_lower_keys)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.name} is damaged or incomplete JSON (line {error.lineno}: {error.msg})."
            ) from None
        except (RecursionError, ValueError):
            raise InputError(f"{self.name} is JSON that cannot be read.") from None

    @cached_property
    def sheets(self) -> list[Sheet]:
        if not isinstance(self.content, str):
            return self.content
        if re.match(r"\s*<(!doctype|html|\?xml)", self.content, re.IGNORECASE):
            raise InputError(
                f"{self.name} is a web page or XML, not a table. If it is a download, it failed."
            )
        return [text_sheet(self.content, self.name)]

    def table_with(self, *names: str) -> Table | None:
        """The table under the first row that has all these column names, if one does."""
        wanted = {key(name) for name in names}
        found = [
            (sheet, rows[0])
            for sheet, keys in zip(self.sheets, self._top_keys, strict=True)
            if (rows := [index for index, row in enumerate(keys) if wanted <= row])
        ]
        # Several such sheets are left to the reader of people's own tables, which asks for one.
        if len(found) != 1:
            return None
        return without_added_rows(Table.below(*found[0], self.settings.decimal))

    def opening(self, pattern: str) -> re.Match[str] | None:
        """Search the first lines, in any letter case, without splitting a text into cells."""
        if isinstance(self.content, str):
            text = self.text[:_OPENING_LETTERS]
        else:
            rows = (row for sheet in self.sheets for row in sheet.cells[:_OPENING_ROWS].tolist())
            text = "\n".join(",".join(row).rstrip(",") for row in rows)
        return re.search(pattern, text, re.IGNORECASE | re.MULTILINE)

    def pick(self, table: Table, **patterns: str) -> dict[str, str]:
        """The column of each quantity that has one. Of rivals for radiation, none is guessed."""
        picked = {}
        for quantity, pattern in patterns.items():
            is_light = quantity in RADIATION
            if quantity in self.settings.variable or (is_light and self.settings.from_sunshine):
                continue
            names = table.matching(pattern)
            if is_light and len(names) > 1:
                raise InputError(
                    f"{table.name}: several columns could be {quantity}: "
                    f"{', '.join(map(quoted, names))}. Choose with --variable {quantity}=NAME."
                )
            if names:
                picked[quantity] = names[0]
        return picked

    def in_date_order(
        self, table: Table, column: int, order: str | Callable[[Times], bool]
    ) -> Table:
        """Dates that could be read in several orders, written out in the provider's.

        `order` is that, or a test of the stamps. Unless just one order passes it, they are left.
        """
        cells = table.column(column)
        if self.settings.date_order or not _is_ambiguous(cells):
            return table
        readings = []
        for one in [order] if isinstance(order, str) else ["dmy", "mdy", "ymd"]:
            with suppress(CellError):
                stamps = parse_times(cells, one).stamps
                readings += [stamps] if isinstance(order, str) or order(stamps) else []
        return table.with_column(table.header[column], *readings) if len(readings) == 1 else table

    @cached_property
    def _top_keys(self) -> list[list[set[str]]]:
        """For each sheet, the names in the rows that may be a header. The last row may not."""
        return [
            [set(map(key, row)) for row in sheet.top()[: len(sheet.cells) - 1]]
            for sheet in self.sheets
        ]


@dataclass(frozen=True)
class Description:
    """One long table, with a row for each time and place, and what the file states about it."""

    table: Table
    provider: Provider
    position: tuple[float, float] | None = None
    """Latitude and longitude, for a table without columns of them."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The column of each quantity, where its name does not tell."""
    column_units: Mapping[str, str] = field(default_factory=dict)
    """By the key of a column's name."""
    cell_corner: float = 0.0
    """Degrees from the coordinates in the table to the centres of their cells."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def variable_names(self) -> list[str]:
        """The header, with repeated names numbered so that --variable can tell them apart."""
        header, names = self.table.header, []
        for index, name in enumerate(header):
            number = header[: index + 1].count(name)
            is_chosen = number == 1 and name in self.columns.values()
            is_repeat = name and header.count(name) > 1 and not is_chosen
            names.append(f"{name} #{number}" if is_repeat else name)
        return names


def _lower_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in pairs}


def _is_ambiguous(dates: list[str]) -> bool:
    try:
        parse_times(list(dict.fromkeys(re.split(r" +(?=\d\d?:)", cell)[0] for cell in dates)))
    except CellError:
        return True
    return False


def read_with(reader: str, text: str, name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The data and the header. pvlib is given a copy, as it takes some names for addresses."""
    from pvlib import iotools

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*deprecated")  # pvlib's own use of pandas
        copy = Path(folder).resolve() / "station.dat"
        copy.write_text(text, encoding="ascii", errors="replace")
        try:
            data, header = getattr(iotools, reader)(str(copy))
        except (ValueError, LookupError, TypeError, UnboundLocalError):
            data, header = pd.DataFrame(), {}
    if data.empty or data.index.hasnans:
        raise InputError(f"{name} is damaged, or has no rows of radiation. Download it again.")
    return data, header


def as_table(data: pd.DataFrame, name: str, first_line: int, lines_a_row: int = 1) -> Table:
    """Times in UTC, radiation and weather. A value whose quality flag is set is missing."""
    columns = {"time": data.index.tz_convert(None).to_numpy().astype("datetime64[s]").astype(TEXT)}
    for header in _HEADERS:
        if (quantity := header.split()[0]) in data:
            flagged = data.get(f"{quantity}_flag", 0) != 0
            columns[header] = np.where(flagged, "", data[quantity].to_numpy().astype(TEXT))
    lines = first_line + lines_a_row * np.arange(len(data))
    return Table(name, list(columns), np.column_stack(list(columns.values())), lines, [], " ", ".")
