"""A person's own table: a time series, or twelve monthly values down or across."""

import re
from dataclasses import replace

from tiltmap.errors import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.stamps import parse_clock
from tiltmap.sources.tables import tidying
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.months import (
    VALUE,
    melt_months,
    melt_places,
    month_columns,
    names_radiation,
)
from tiltmap.sources.tables.notes import noted, noted_below, noted_position, notes_text
from tiltmap.sources.tables.quantities import read_name, speaks_of_light, units_in, unusable
from tiltmap.sources.tables.time_columns import role_of, time_roles
from tiltmap.tabular import Table, find_table, key
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.words import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    PLACE_NAMES,
    keys,
    month_number,
    words,
)

_POSITION = LATITUDE_NAMES + LONGITUDE_NAMES
_OTHER_MEASURES = set(
    keys(
        "diffuse direct dhi dni beam albedo reflected longwave uv ultraviolet sunshine temperature"
    )
)


def from_any_table(document: Document) -> Description:
    table = tidying.with_units_row(_find_table(document))
    table.check_widths()
    months = month_columns(table.header)
    if months:
        table, left_out = tidying.without_summaries(table, months)
        table = _across(tidying.filled_down(table), months)
    else:
        table = tidying.with_named_times(melt_places(table) or table)
        table, left_out = tidying.without_summaries(table, list(time_roles(table).values()))
        table = tidying.filled_down(table)
    units = _noted_units(table)
    columns, assumed = _unnamed_radiation(table, document.settings)
    return Description(
        table,
        "Table",
        document.name,
        noted_position(table),
        columns,
        units,
        clock=_noted_clock(table),
        assumptions=left_out + assumed,
    )


def _find_table(document: Document) -> Table:
    named = {key(name) for name in document.settings.variable.values()}
    decimal = document.settings.decimal
    across = [
        (sheet, rows[0])
        for sheet in document.sheets
        if (rows := [index for index, row in enumerate(sheet.top()) if month_columns(row)])
    ]
    if len(across) == len(document.sheets) == 1:
        return Table.below(*across[0], decimal)

    def is_known(name: str) -> bool:
        known = role_of(name) or read_name(name).quantity or unusable(name) or key(name) in named
        return bool(known or (across and month_number(name)))

    table = find_table(document.sheets, is_known, decimal=decimal)
    if any(map(is_number, table.header)) and not any(map(is_known, table.header)):
        raise InputError(
            f"{table.name} has no header that tiltmap knows. Put a row of column names above the "
            "values, such as time,ghi or month,ghi."
        )
    return table


def _across(table: Table, months: list[int]) -> Table:
    """A row's text names its place or its quantity. Places without positions become columns."""
    others = [column for column in range(len(table.header)) if column not in months]
    keep = [i for i in others if key(table.header[i]) in _POSITION]
    # After the months, `Year` is their mean or total.
    keep += [i for i in others if role_of(table.header[i]) == "year" and i < min(months)]
    texts = [
        i for i in others if i not in keep and any(c and not is_number(c) for c in table.column(i))
    ]
    labels = [column for column in texts if names_radiation(table.column(column))]
    place = table.find(*PLACE_NAMES)
    if table.find(*LATITUDE_NAMES) is not None:
        place = next((i for i in texts if i not in labels), None) if place is None else place
    elif not labels and (place is None or len(set(table.column(place))) > 1):
        labels, place = texts[:1] if place is None else [place], None
    header = list(table.header)
    if place is not None:
        header[place] = "place"
        keep, labels = [*keep, place], [column for column in labels if column != place]
    names = [" ".join(filter(None, row)) or VALUE for row in table.cells[:, labels].tolist()]
    table = replace(table, header=header, notes=[*table.notes, table.header])
    return melt_months(table, months, keep, names)


def _noted_units(table: Table) -> str | None:
    """The unit of radiation that the titles, the month columns or a column of units give."""
    texts = {cell for row in table.notes for cell in row if cell}
    texts |= {" ".join(row) for row in table.notes if table.separator == " "}
    if (column := table.find("units", "unit")) is not None:
        texts = set(table.column(column))
    found = {units.lower(): units for text in sorted(texts) if (units := units_in(text))}
    if len(found) > 1 and column is not None:
        raise InputError(f"{table.name} mixes units ({', '.join(found.values())}). Use one.")
    return found.popitem()[1] if len(found) == 1 else None


def _noted_clock(table: Table) -> str | None:
    if (seconds := noted_below(table, "utcoffsetseconds")) and re.fullmatch(r"-?\d+", seconds):
        return f"{int(seconds) / 3600:+g}"
    text = noted_below(table, "timezone") or noted(table, r"(?m:^)[# ]*(?:time ?zone|clock)")
    try:
        return text if text and parse_clock(text, 0) else None
    except InputError:
        return None  # the options or the sun may still settle it


def _unnamed_radiation(
    table: Table, settings: ReadSettings
) -> tuple[dict[str, str], tuple[str, ...]]:
    """The only column of values, if it has no name, or a title about radiation is above it."""
    if settings.variable or any(read_name(name).quantity for name in table.header):
        return {}, ()
    known = (*_POSITION, *PLACE_NAMES, "units", "unit")
    others = [
        name for name in table.header if name and not role_of(name) and key(name) not in known
    ]
    if len(others) != 1 or unusable(others[0]):
        return {}, ()
    name, title = others[0], notes_text(table)
    is_bare = key(name) in (VALUE, "values") or units_in(name) == name.strip("()[]")
    is_place = speaks_of_light(title) and not speaks_of_light(name) and not read_name(name).units
    if not (is_bare or is_place):
        return {}, ()
    said = set(words(f"{title} {name}"))
    other_part = said & _OTHER_MEASURES
    if not said & {"ghi", "global"} and (other_part or unusable(title)):
        raise InputError(
            f"{table.name} holds {unusable(title) or min(other_part)} by its title or header, and "
            f"no global horizontal radiation. If that is wrong, give --variable 'ghi={name}'."
        )
    return {"ghi": name}, ("The table's only values are taken as global horizontal radiation.",)
