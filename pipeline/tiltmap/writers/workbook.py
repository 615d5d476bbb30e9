"""One Excel workbook for people: a sheet for each quantity, places down and months across."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from openpyxl import Workbook

from tiltmap.geography.countries import arabic_name_of
from tiltmap.geography.shapes import Overlays
from tiltmap.settings.writing import WriteSettings
from tiltmap.writers.columns import ResultColumn, columns_of
from tiltmap.writers.facing import REFERENCE, turned
from tiltmap.writers.labels import (
    direction_initials,
    layer_label,
    listed,
    months_label,
    name_order,
    primary_sky,
    unit_label,
    with_units,
)
from tiltmap.writers.land import exclusions, generation_curve, land_sentences, ranking
from tiltmap.writers.language import N_, _, in_use, using
from tiltmap.writers.measures import Period, periods_of
from tiltmap.writers.sheet import SheetColumn, add_chart, add_sheet
from tiltmap.writers.spreadsheet import Cell
from tiltmap.writers.zonal_tables import ZonalTable, about, ranked_areas, zonal_tables

MOST_ROWS_IN_FULL = 2000
"""With more rows, only the tilt and the year's figures are written: the CSVs have the rest."""

_BY_MONTH = {
    "energy_fixed": (
        N_("Energy"), N_("Electricity from the system, fixed at the year's best tilt"),
    ),
    "pv_yield_fixed_total": (
        N_("Yield"), N_("Electricity from 1 kWp, fixed at the year's best tilt"),
    ),
    "energy_roof": (N_("Roof energy"), N_("Electricity from the system on the roof")),
    "pv_yield_roof_total": (N_("Roof yield"), N_("Electricity from 1 kWp on the roof")),
    "poa_roof": (N_("Roof irradiation"), N_("Mean daily irradiation on the roof")),
    "tilt_schedule_2": (N_("2 settings"), N_("Each place's tilt from the first of each month")),
    "tilt_schedule_4": (N_("4 settings"), N_("Each place's tilt from the first of each month")),
    "gain": (N_("Gain"), N_("What each period's own best tilt gains over lying flat")),
    "poa": (N_("Irradiation"), N_("Mean daily irradiation at each period's own best tilt")),
    "ghi": (N_("Horizontal"), N_("Mean daily irradiation on flat ground (GHI)")),
    "loss_limit": (N_("Cost of limits"), N_("What the limits on the tilt cost")),
}  # fmt: skip
"""The columns that get a sheet with the months across: its name, and what it holds."""
_OTHER_SKIES = {
    "clear": N_("Tilt, clear sky"),
    "semi_cloudy": N_("Tilt, semi-cloudy sky"),
    "cloudy": N_("Tilt, cloudy sky"),
}
_KINDS = {
    "places": N_("place"), "sites": N_("site"), "zones": N_("zone"),
    "countries": N_("country"), "provinces": N_("province"), "towns": N_("town"),
}  # fmt: skip
_POSITION = {
    "latitude": (N_("Latitude (°)"), 3),
    "longitude": (N_("Longitude (°)"), 3),
    "area_km2": (N_("Area (km²)"), 0),
}
_ROOF = {
    "roof_tilt_deg": (N_("Roof's tilt (°)"), 1),
    "roof_azimuth_deg": (N_("Roof's azimuth (°)"), 1),
    "kwp": (N_("Size (kWp)"), 2),
}
_ITEMS = {
    "source": N_("Source"), "facing": N_("Facing"), "gain": N_("Gain"), "areas": N_("Areas"),
    "provinces": N_("Provinces"), "typical_error": N_("Typical error"), "skies": N_("Skies"),
    "assumption": N_("Assumption"), "warning": N_("Warning"), "credit": N_("Credit"),
}  # fmt: skip
_SUMS = ("kWh m-2", "kWh kW-1", "kWh ha-1", "kWh")


def write_workbook(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    """Write `tables/tiltmap.xlsx`."""
    book = Workbook(write_only=True)
    book.properties.creator = "tiltmap"
    with using(settings.language) as language:
        tables = list(zonal_tables(result, overlays))
        tables.sort(key=lambda table: list(_KINDS).index(table.kind))
        notes = []
        for name, meaning, fields in _sheets(result, _Rows(tables)) if tables else ():
            add_sheet(book, name, fields)
            notes.append((_("Sheet: {name}", name=name), f"{meaning}."))
        if "capacity" in result:
            notes += _add_land(book, result, overlays)
        notes += [
            (_(_ITEMS[key]), text) for key, text in about(result, overlays, {}) if key in _ITEMS
        ]
        if language.notice:
            notes.append((language.name, language.notice))
        items, texts = (list(cells) for cells in zip(*notes, strict=True))
        fields = [SheetColumn(_("Item"), items), SheetColumn(_("Text"), texts)]
        add_sheet(book, _("About"), fields, wrap=True)
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    book.save(folder / "tables" / "tiltmap.xlsx")


def _add_land(book: Workbook, result: xr.Dataset, overlays: Overlays) -> list[tuple[str, str]]:
    """The sheets of `--potential`. Returns what is to be said of them."""
    notes, areas = (
        [(_("Usable land"), " ".join(land_sentences(result)))],
        ranked_areas(result, overlays),
    )
    ranked = [ranking(result, areas)] if len(areas) > 1 else []
    for title, columns, remarks in [*ranked, exclusions(result), generation_curve(result)]:
        fields = [
            SheetColumn(header, list(cells), digits) for header, (cells, digits) in columns.items()
        ]
        add_sheet(book, title, fields)
        notes += [(_("Sheet: {name}", name=title), remark) for remark in remarks]
    add_chart(book.worksheets[-1], fields)
    return notes


class _Rows:
    """The rows of all tables, by kind and then by name, without built-in ones that are empty."""

    def __init__(self, tables: list[ZonalTable]) -> None:
        self.tables = tables
        self.order: list[int] = []
        start = 0
        for table in tables:
            count = len(table.regions)
            keys = [
                (name_order(country), name_order(name))
                for country, name in zip(_countries(table), _names(table), strict=True)
            ]
            built_in = table.kind in ("countries", "towns") or "country" in table.other_names
            has_data = table.means["poa"].notnull().any(["sky", "month"]).values
            kept = [index for index in range(count) if has_data[index] or not built_in]
            self.order += [start + index for index in sorted(kept, key=keys.__getitem__)]
            start += count

    def cells(self, of: Callable[..., Iterable[Any] | None]) -> list[Any]:
        """In the rows' order. `of` gives a table's cells, or None if it has none."""
        cells = [
            cell
            for table in self.tables
            for part in [of(table)]
            for cell in ([None] * len(table.regions) if part is None else part)
        ]
        return [cells[index] for index in self.order]

    def numbers(self, headers: dict[str, tuple[str, int]]) -> Iterator[SheetColumn]:
        """Those of these columns, which say what a row is, that any table has."""
        for key, (header, decimals) in headers.items():
            cells = self.cells(lambda one, key=key: (one.described | one.roofs).get(key))
            if any(cell is not None for cell in cells):
                yield SheetColumn(_(header), cells, decimals)

    def columns(self, sky: str, periods: list[Period]) -> dict[str, ResultColumn]:
        """With the rows in order, and NaN in those of a table that lacks a column."""
        each = [
            {column.key: column for column in columns_of(_as_faced(one, sky), periods)}
            for one in self.tables
        ]
        joined = {key: column for one in each[::-1] for key, column in one.items()}
        for key, column in joined.items():
            parts = [one[key].values if key in one else one["tilt"].values * np.nan for one in each]
            joined[key] = column._replace(values=np.vstack(parts)[self.order])
        return joined

    def names(self) -> list[SheetColumn]:
        other = SheetColumn(_("Arabic name"), self.cells(_arabic))
        if _is_arabic():
            other = SheetColumn(_("English name"), self.cells(_english))
        fields = [SheetColumn(_("Name"), self.cells(_names)), other]
        for table in self.tables:
            for title, cells in table.carried:
                own = self.cells(lambda one, cells=cells: cells if one.carried else None)
                fields.append(SheetColumn(title, own))
        fields.append(
            SheetColumn(_("Kind"), self.cells(lambda one: [_kind(one)] * len(one.regions)))
        )
        if len(set(countries := self.cells(_countries)) - {""}) > 1:
            fields.append(SheetColumn(_("Country"), countries))
        return [field for field in fields if field is not other or any(field.cells)]

    def facing(self, sky: str, year: Period) -> SheetColumn:
        ways = self.cells(lambda one: one.facings(sky, [year]))
        return SheetColumn(_("Facing"), [way for (way,) in ways])

    def tilts(self, sky: str, column: ResultColumn, fields: list[SheetColumn]) -> list[SheetColumn]:
        """Where any tilt faces the other way, each shows its way in place of a sign."""
        if not column.key.startswith("tilt") or not (column.values < 0).any():
            return fields
        formats = [
            f'0.0" {direction_initials(way)}";0.0" {direction_initials(way + 180)}";0.0'
            for way in self.cells(lambda one: _as_faced(one, sky)[REFERENCE].values)
        ]
        return [field._replace(formats=formats) for field in fields]


def _as_faced(table: ZonalTable, sky: str) -> xr.Dataset:
    """With each row's tilts measured towards the side that it faces for the year."""
    means = table.by_sky[sky]
    return turned(means, backward) if (backward := means["tilt_annual"] < 0).any() else means


def _sheets(result: xr.Dataset, rows: _Rows) -> Iterator[tuple[str, str, list[SheetColumn]]]:
    year, *others = periods_of(result)
    periods = [year, *sorted(others, key=lambda period: period.span != "month")]
    sky, names = primary_sky(result), rows.names()
    columns, facing = rows.columns(sky, periods), rows.facing(sky, year)
    notes = SheetColumn(_("Note"), rows.cells(lambda table: _notes(table, sky, periods)))

    def under(meaning: str, sky: str = sky) -> str:
        return _("{meaning}; sky: {sky}", meaning=meaning, sky=layer_label("sky", sky))

    def across(column: ResultColumn, sky: str = sky) -> list[SheetColumn]:
        fields = [
            SheetColumn(with_units(period.label, column.units), values.tolist(), _decimals(column))
            for period, values in zip(periods, column.values.T, strict=True)
            if period.span == "month" or not column.key.startswith("tilt_schedule")
        ]
        return rows.tilts(sky, column, fields)

    meaning = _("The best tilt from the horizontal, for the year, each month and each season")
    yield _("Tilt"), under(meaning), [*names, facing, *across(columns["tilt"]), notes]
    yearly = [
        field
        for column in _for_the_year(rows.columns(sky, [year]))
        for field in rows.tilts(sky, column, [_yearly_field(column)])
    ]
    fields = [*names, *rows.numbers(_ROOF), facing, *yearly, *rows.numbers(_POSITION), notes]
    yield _("Year"), under(_("Every figure for the whole year")), fields
    if len(rows.order) > MOST_ROWS_IN_FULL:
        return
    for key, (name, holds) in _BY_MONTH.items():
        if key in columns:
            way = [facing] if key.startswith("tilt") else []
            yield _(name), under(_(holds)), [*names, *way, *across(columns[key])]
    for other, name in _OTHER_SKIES.items():
        if other != sky and other in result["sky"]:
            tilts = across(rows.columns(other, periods)["tilt"], other)
            yield _(name), under(meaning, other), [*names, rows.facing(other, year), *tilts]


def _for_the_year(columns: dict[str, ResultColumn]) -> Iterator[ResultColumn]:
    """Each daily mean with its sums beside it. The fixed plane's yield is the year's own."""
    for key, column in columns.items():
        if (
            column.units not in _SUMS
            and key != "pv_yield_fixed"
            and np.isfinite(column.values).any()
        ):
            yield column
            for other in (f"{key}_total", key.replace("pv_yield", "energy")):
                if other != key and other in columns:
                    yield columns[other]


def _yearly_field(column: ResultColumn) -> SheetColumn:
    header = with_units(column.title, column.units)
    if column.units in _SUMS:
        header = _("{title} ({unit} per year)", title=column.title, unit=unit_label(column.units))
    return SheetColumn(header, column.values[:, 0].tolist(), _decimals(column))


def _decimals(column: ResultColumn) -> int:
    return 0 if column.units in (*_SUMS, "km2", "MW", "GWh year-1") else column.decimals


def _notes(table: ZonalTable, sky: str, periods: list[Period]) -> Iterator[str]:
    """The year's note, and the months in which a limit decides the tilt."""
    months = [period for period in periods if period.span == "month"]
    held = table.held(sky, [periods[0], *months])
    for (note,), (all_year, *by_month) in zip(table.notes(sky, periods[:1]), held, strict=True):
        limited = [period.months[0] for period in compress(months, by_month)]
        when = _("held at the tilt limit in {months}", months=months_label(limited))
        yield _("; ").join(filter(None, [note, when if limited and not all_year else ""]))


def _is_arabic() -> bool:
    return in_use().code == "ar"


def _arabic(table: ZonalTable) -> list[Cell]:
    return table.other_names.get("name_arabic", [""] * len(table.regions))


def _english(table: ZonalTable) -> list[str]:
    """Of those that are shown by an Arabic name."""
    pairs = zip(table.regions, _arabic(table), strict=True)
    return [region.name if arabic else "" for region, arabic in pairs]


def _names(table: ZonalTable) -> list[str]:
    return [
        listed(filter(None, [arabic if arabic and _is_arabic() else region.name, region.part]))
        for region, arabic in zip(table.regions, _arabic(table), strict=True)
    ]


def _countries(table: ZonalTable) -> list[str]:
    names = map(str, table.other_names.get("country", [""] * len(table.regions)))
    return [(arabic_name_of(name) if name and _is_arabic() else "") or name for name in names]


def _kind(table: ZonalTable) -> str:
    return _(_KINDS["provinces" if "country" in table.other_names else table.kind])
