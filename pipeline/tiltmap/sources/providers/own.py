"""A person's own table, and any provider's that needs nothing more, such as NSRDB's."""

import re
from dataclasses import replace

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources import glossary
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.formats.table import reshaping, tidying
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import SUNSHINE, Titles, noted, noted_below, noted_position
from tiltmap.sources.formats.table.time_columns import role_of, time_roles
from tiltmap.sources.glossary import PLAIN, not_global, read_loosely, read_name, units_in
from tiltmap.sources.interpret.quantities import SUNSHINE_ADVICE
from tiltmap.sources.provider import RADIATION, Provider
from tiltmap.sources.stamps import Label, parse_clock
from tiltmap.tabular import Table, find_table, key
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.text import quoted
from tiltmap.tabular.words import PLACE_NAMES, month_number, says

PRIORITY = 100
"""It takes any table, so it is asked last."""

_NOT_VALUES = (*reshaping.WHERE, "units", "unit")
_HOURS = r"[+-]?1?\d(\.\d+)?"
_BACKWARDS = "radiation_backwards preceding_hour"


def read_table(document: Document) -> Description:
    table = tidying.with_noted_units(tidying.with_units_row(_find_table(document)))
    table.check_widths()
    above, header = _lines(table), table.header
    years_down = all(map(reshaping.year_in, filter(None, table.cells[:50, 0].tolist())))
    if years_down and not role_of(header[0]) and reshaping.month_columns(header):
        above.append(header[0])  # a title in the corner
    table, footnotes = _long(table)
    # Across a table, the header's corner and its months' brackets serve as a title too.
    gone = [name for name in header if name and name not in table.header]
    sheet = next((one.title for one in document.sheets if one.name == table.name), "")
    titles = Titles(above, gone + footnotes, sheet)
    label: Label | None = "end" if any(says(n, _BACKWARDS) for n in table.header) else None
    provider = Provider(
        Note("table", "Table"), document.name, clock=_noted_clock(table), label=label
    )
    stated = Description(table, provider, noted_position(table))
    stated = _with_meaning(stated, titles, document.settings)
    return _with_units(stated, titles, document.settings)


def _find_table(document: Document) -> Table:
    named = {key(name) for name in document.settings.variable.values()}
    decimal = document.settings.decimal
    across = [
        (sheet, rows[0])
        for sheet in document.sheets
        if (
            rows := [index for index, row in enumerate(sheet.top()) if reshaping.month_columns(row)]
        )
    ]
    if len(across) == len(document.sheets) == 1:
        return tidying.with_upper_header(Table.below(*across[0], decimal))

    def is_known(name: str) -> bool:
        known = role_of(name) or read_name(name).quantity or not_global(name) or key(name) in named
        return bool(known or read_loosely(name) or (across and month_number(name)))

    table = find_table(document.sheets, lambda n: not is_number(n) and is_known(n), decimal=decimal)
    numbers = [name for name in table.header if is_number(name) and not reshaping.year_in(name)]
    if numbers and not any(map(is_known, table.header)):
        raise InputError(
            f"{table.name} has no header that tiltmap knows. Put a row of column names above the "
            "values, such as time,ghi or month,ghi."
        )
    if reshaping.month_columns(table.header):
        return tidying.with_upper_header(table)
    return tidying.under_names(table)


def _lines(table: Table) -> list[str]:
    """The lines of the titles. A separator may have cut one, or cells may be titles each."""
    cells = [[cell for cell in row if cell] for row in table.notes]
    apart = (row for row in cells if len(row) > 1 and table.separator != " ")
    return [" ".join(row) for row in cells] + [c for row in apart for c in row if units_in(c)]


def _long(table: Table) -> tuple[Table, list[str]]:
    """A row for each time and place, and the notes that were among the rows."""
    if months := reshaping.month_columns(table.header):
        table, notes = tidying.without_summaries(table, months)
        return reshaping.months_across(tidying.filled_down(table), months), notes
    table = tidying.with_named_times(reshaping.places_across(table) or table)
    table, notes = tidying.without_summaries(table, list(time_roles(table).values()))
    table = tidying.filled_down(table)
    return reshaping.years_or_days_across(table) or table, notes


def _noted_clock(table: Table) -> str | None:
    if (seconds := noted_below(table, "utcoffsetseconds")) and re.fullmatch(r"-?\d+", seconds):
        return f"{int(seconds) / 3600:+g}"
    for label, *cells in table.notes:
        hours = set(filter(None, cells))
        if key(label) == "utcoffset" and len(hours) == 1 and re.fullmatch(_HOURS, min(hours)):
            return f"{float(min(hours)):+g}"
    text = noted_below(table, "timezone") or noted(table, r"(?m:^)[# ]*(?:time ?zone|clock)")
    try:
        return text if text and parse_clock(text, 0) else None
    except InputError:
        return None  # the options or the sun may still settle it


def _with_meaning(stated: Description, titles: Titles, settings: ReadSettings) -> Description:
    """Let the titles say what the values are, where their column's name leaves that open."""
    table = stated.table
    meanings = {name: read_name(name).quantity for name in table.header}
    if not {"ghi", PLAIN} & set(meanings.values()):
        meanings |= {name: loose[0] for name in table.header if (loose := read_loosely(name))}
    if {"ghi", "sunshine"} & set(settings.variable):
        other = titles.other_radiation or titles.other_measure
        chosen = settings.variable.get("ghi", "")
        if not (other and chosen) or read_name(chosen).quantity == "ghi":
            return stated
        said = {"file": table.name, "other": other}
        warning = Note("title_differs", "{file}: By its title it holds {other}.", **said)
        return _warned(stated, warning)
    if {*RADIATION, PLAIN, "sunshine", "albedo"} & set(meanings.values()):
        vague = [
            n for n, q in meanings.items() if q == PLAIN or (q == "ghi" and key(n) == "global")
        ]
        plain = vague and not any(q == "ghi" and n not in vague for n, q in meanings.items())
        if not plain or says(vague[0], glossary.HORIZONTAL) or _explained(table, titles):
            return stated
        if titles.other_measure == SUNSHINE and not read_name(vague[0]).units:
            return _as_sunshine(stated, vague[0], settings)
        return _unless_other_radiation(stated, titles)
    others = [n for n in table.header if n and not role_of(n) and key(n) not in _NOT_VALUES]
    if settings.variable or len(others) != 1 or not_global(others[0]) or meanings[others[0]]:
        return stated
    return _with_only_values(stated, others[0], titles, settings)


def _explained(table: Table, titles: Titles) -> bool:
    """Whether the other radiation that the titles name has a column of its own."""
    other = titles.other_radiation
    return bool(other) and any(Titles([name], []).other_radiation == other for name in table.header)


def _with_only_values(
    stated: Description, name: str, titles: Titles, settings: ReadSettings
) -> Description:
    """The table has one column of values, with no name or with that of a place."""
    table, own = stated.table, Titles([name], [])
    is_bare = key(name) in (reshaping.VALUE, "values") or units_in(name) == name.strip("()[]")
    described = titles.speak_of_light or titles.other_measure or titles.other_radiation
    is_place = not (own.other_measure or own.other_radiation or own.speak_of_light)
    if not (is_bare or (described and is_place and not read_name(name).units)):
        return stated
    has_unit = bool(titles.units or units_in(name) or settings.units)
    measure = titles.other_measure
    if not (described or has_unit):
        measure = Titles([table.name], []).other_measure
    if measure == SUNSHINE or (settings.from_sunshine and not (described or titles.units)):
        return _as_sunshine(stated, name, settings)
    if measure:
        raise NoRadiationError(
            f"{table.name} holds {measure} by its title or name, and no radiation."
        )
    stated = _unless_other_radiation(stated, titles)
    column = table.find(*PLACE_NAMES)
    places = {name, *(table.column(column) if column is not None else ())}
    if not titles.speak_of_light and (title := titles.not_understood(places)):
        if not has_unit:
            raise NoRadiationError(
                f"{table.name}: Its title, {quoted(title)}, is not understood, and nothing else "
                "says what its values are. If they are global horizontal radiation, give their "
                "unit with --units."
            )
        warning = Note(
            "title_unknown",
            "{file}: Its title, {title}, is not understood. Check that it means global horizontal "
            "radiation.",
            file=table.name,
            title=quoted(title),
        )
        stated = _warned(stated, warning)
    taken = Note("only_values", "The table's only values are taken as global horizontal radiation.")
    return replace(stated, columns={"ghi": name}, assumptions=(*stated.assumptions, taken))


def _unless_other_radiation(stated: Description, titles: Titles) -> Description:
    other, file = titles.other_radiation, stated.table.name
    if other and titles.also_say_global:
        warning = Note(
            "title_names_both",
            "{file}: Its title also names {other}. Check what its values are.",
            file=file,
            other=other,
        )
        return _warned(stated, warning)
    if other:
        raise NoRadiationError(
            f"{file} holds, by its title, {other}. Give global horizontal radiation."
        )
    if title := titles.ambiguous_line:
        warning = Note(
            "title_doubtful",
            "{file}: Check that {title} is the mean on level ground.",
            file=file,
            title=quoted(title),
        )
        return _warned(stated, warning)
    return stated


def _as_sunshine(stated: Description, name: str, settings: ReadSettings) -> Description:
    if not settings.from_sunshine:
        raise NoRadiationError(
            f"{stated.table.name} holds {SUNSHINE} by its title or name, and not radiation. "
            f"{SUNSHINE_ADVICE}"
        )
    return replace(stated, columns={"sunshine": name})


def _with_units(stated: Description, titles: Titles, settings: ReadSettings) -> Description:
    """The unit that a column of units, the titles or the months' names give."""
    table, found, unknown = stated.table, titles.units, titles.unknown_unit
    if (column := table.find("units", "unit")) is not None:
        cells = sorted(set(table.column(column)) - {""})
        found, unknown = Titles(cells, []).units, cells[0] if cells else unknown
        if len(found) > 1:
            raise InputError(f"{table.name} mixes units ({', '.join(found.values())}). Use one.")
    sunshine = "sunshine" in stated.columns
    if len(found) == 1 and not sunshine:
        units = next(iter(found.values()))
    elif (
        unknown and not found and (sunshine or column is not None or titles.unknown_unit_is_certain)
    ):
        units = unknown  # It is refused by name, and no other is guessed in its place.
    else:
        named = any(units_in(name) for name in table.header)
        if (said := ", ".join(found.values()) or unknown) and not (named or settings.units):
            warning = Note(
                "title_unit_unused",
                "{file}: Its titles give {units}, which is not taken as its unit. See --units.",
                file=table.name,
                units=quoted(said),
            )
            stated = stated if settings.from_sunshine else _warned(stated, warning)
        return stated
    return replace(stated, provider=replace(stated.provider, units=units))


def _warned(stated: Description, warning: Note) -> Description:
    return replace(stated, warnings=(*stated.warnings, warning))
