"""Open-Meteo's CSV, workbook and JSON, for one place or several.

A reply has a block for each length of step. Radiation is the mean of the step before its stamp,
unless its name ends in `_instant`. One offset from UTC holds for the whole reply.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.radiation import HOUR
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.tidying import without_added_rows
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import DAY, SECOND, Times, gaps_between
from tiltmap.tabular import Sheet, Table, key
from tiltmap.tabular.limits import check_shape

OPEN_METEO = Provider(
    "Open-Meteo",
    Note("credit_open_meteo", "Weather data by Open-Meteo.com (CC BY 4.0)"),
    label="end",
)

_BLOCKS = ("minutely_15", "hourly", "daily")
_LIGHT = {
    "ghi": "shortwave_radiation",
    "dhi": "diffuse_radiation",
    "bhi": "direct_radiation",
    "dni": "direct_normal_irradiance",
}
_MODEL_AND_UNIT = r"(?!_instant|_clear|_spread)(_\w+)?( ?\(.*\))?"
_HALF_HOUR = Note(
    "open_meteo_half_hour",
    "In a zone with a half hour, Open-Meteo writes its hours of UTC under whole local hours. "
    "They are moved back to their true times.",
)

Places = Mapping[str, tuple[float, ...]]
"""By its `location_id`, each place's latitude, longitude and seconds ahead of UTC."""


def read_table(document: Document) -> Description | None:
    if not document.opening("utc_offset_seconds"):
        return None
    sheet = document.sheets[0]
    headers = np.isin(np.strings.lower(sheet.cells[:, :2]), ["time", "latitude"]).any(axis=1)
    edges = [*np.flatnonzero(headers).tolist(), len(sheet.cells)]
    parts = [_part(sheet, *ends, document) for ends in pairwise(edges) if ends[1] > ends[0] + 1]
    blocks = [part for part in parts[1:] if part.find("time") is not None]
    columns = [parts[0].find(n) for n in ("latitude", "longitude", "utc_offset_seconds") if parts]
    if not blocks or None in columns:
        return None
    head, lat, lon, offset = parts[0], *(column or 0 for column in columns)
    numbered = head.find("location_id")
    ids = [""] if numbered is None else head.column(numbered)
    where = zip(
        head.coordinates(lat, "latitude"),
        head.coordinates(lon, "longitude"),
        head.numbers(offset),
        strict=True,
    )
    places = dict(zip(ids, where, strict=False))
    return _described(blocks, places, document)


def read_json(document: Document) -> Description | None:
    replies = document.json if isinstance(document.json, list) else [document.json]
    if replies[0].get("error") is True and "reason" in replies[0]:
        reason = str(replies[0]["reason"])[:300]
        raise InputError(f"{document.name} is an error reply of Open-Meteo, not data: {reason}")
    places = {
        str(number): tuple(map(float, (one["latitude"], one["longitude"], one[offset])))
        for number, one in enumerate(replies)
        if (offset := "utc_offset_seconds") in one
    }
    blocks = [_json_block(replies, b, document.name) for b in _BLOCKS if places and b in replies[0]]
    return _described(blocks, places, document) if blocks else None


def _part(sheet: Sheet, first: int, end: int, document: Document) -> Table:
    rows = replace(sheet, cells=sheet.cells[first:end], lines=sheet.lines[first:end])
    table = without_added_rows(Table.below(rows, 0, document.settings.decimal))
    table.check_widths()
    return table


def _json_block(replies: list[Any], block: str, name: str) -> Table:
    units = replies[0][f"{block}_units"]
    check_shape(name, sum(len(one[block]["time"]) for one in replies), len(units))
    columns = {"location_id": [n for n, one in enumerate(replies) for _ in one[block]["time"]]}
    for variable in replies[0][block]:
        header = variable if variable == "time" else f"{variable} ({units[variable]})"
        columns[header] = [value for one in replies for value in one[block][variable]]
    return Table.of(name, columns)


def _described(blocks: list[Table], places: Places, document: Document) -> Description:
    settings = document.settings
    timed = [(block, *_local_stamps(block, places, settings)) for block in blocks]
    table, stamps, where = max(timed, key=lambda one: _worth(one[0], one[1], settings))
    lat, lon, offset = where
    gaps = gaps_between(stamps)
    step = gaps.min() if len(gaps) else DAY
    # A value is for a whole hour of UTC, even where its stamp is not.
    on_the_hour = HOUR <= step < DAY and (stamps == stamps.astype("datetime64[h]")).all()
    late = np.fmod(offset, 3600) * on_the_hour
    if step < DAY:
        stamps = stamps + (late + offset[0] - offset).astype(int) * SECOND
    name = table.header[table.find("time") or 0]
    table = table.with_column(name, stamps).renamed({"location_id": ""})
    if len(places) > 1:
        table = table.with_column("lat", lat).with_column("lon", lon)
    chosen = settings.variable.get("ghi", "")
    means = any(table.matching(name + _MODEL_AND_UNIT) for name in _LIGHT.values())
    instant = "_instant" in chosen.lower() or not (means or step >= DAY)
    ending = "_instant" * instant + _MODEL_AND_UNIT
    if instant:  # The means are of other times.
        table = table.renamed({name + _MODEL_AND_UNIT: "" for name in _LIGHT.values()})
    columns = document.pick(
        table,
        **{quantity: name + ending for quantity, name in _LIGHT.items()},
        temp_air=r"temperature_2m(?!_m(ax|in))" + _MODEL_AND_UNIT,
        wind_speed=r"wind_?speed_10m(?!_m(ax|in))" + _MODEL_AND_UNIT,
    )
    provider = replace(
        OPEN_METEO, clock=f"{offset[0] / 3600:+g}", label="instant" if instant else "end"
    )
    notes = (_HALF_HOUR,) if late.any() else ()
    return Description(table, provider, (lat[0], lon[0]), columns, assumptions=notes)


def _local_stamps(table: Table, places: Places, settings: ReadSettings) -> tuple[Times, np.ndarray]:
    """Each row's stamp on its place's clock, and the rows' latitudes, longitudes and offsets."""
    numbered = table.find("location_id")
    ids = [next(iter(places))] * len(table) if numbered is None else table.column(numbered)
    if unknown := set(ids) - places.keys():
        raise table.error(ids.index(min(unknown)), "its location_id is not among those at the top.")
    where = np.array([places[one] for one in ids]).T
    stamps, zones = table.times(table.column(table.find("time") or 0), settings.date_order)
    if zones is not None:  # Unix times
        stamps = stamps + (where[2] - zones * 3600).astype(int) * SECOND
    return stamps, where


def _worth(table: Table, stamps: Times, settings: ReadSettings) -> tuple[bool, int, int]:
    """The block with what is asked for, then the longest, to about a week, then the finest."""
    asked = [key(name) for q, name in settings.variable.items() if q in ("ghi", "sunshine")]
    usual = "sunshine_duration.*" if settings.from_sunshine else "shortwave_radiation.*"
    has_light = table.find(*asked) is not None if asked else bool(table.matching(usual))
    return has_light, round(float((stamps.max() - stamps.min()) / DAY) / 7.1), len(table)
