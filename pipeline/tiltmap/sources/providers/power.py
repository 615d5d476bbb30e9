"""NASA POWER, in every format and at every step, and the global tables of its forerunner, SSE."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.remote import is_url
from tiltmap.sources.cf import file_name, global_text, named, stored_chunks
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import noted, noted_position, notes_text
from tiltmap.sources.formats.table.reshaping import melt_months, month_columns
from tiltmap.sources.glossary import PLAIN, read_name
from tiltmap.sources.interpret.decoding import unpacked
from tiltmap.sources.interpret.time_axis import read_time
from tiltmap.sources.lazy import is_dask
from tiltmap.sources.origin import origin_of, with_origin
from tiltmap.sources.provider import Provider
from tiltmap.tabular import Table, key
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.words import month_number

POWER = Provider(
    "NASA POWER",
    Note(
        "credit_power", "NASA Langley Research Center POWER project, funded by NASA Earth Science"
    ),
    {
        "ghi": "allsky_sfc_sw_dwn",
        "dhi": "allsky_sfc_sw_diff",
        "bhi": "allsky_sfc_sw_dirh",
        "dni": "allsky_sfc_sw_dni",
        "albedo": "allsky_srf_alb",
        "temp_air": "t2m",
        "wind_speed": "ws10m|ws2m",
    },
    names_hold_anywhere=True,
    look_alikes={"clear sky": r"clrsky\w*", "tilted": r"si_(ef_)?tilted\w*"},
    label="start",
)
PROVIDERS = (POWER,)
STORES = "https://nasa-power.s3.us-west-2.amazonaws.com"
PRIORITY = -1
"""Its names and ERA5's need no mark, and go before those that several providers use."""

_PARAMETER = re.compile(r"^(\w+)\s.*\(([^()]*)\)\s*$", re.MULTILINE)
_CLOCK = re.compile(r"(?: in |_)(LST|UTC)\b", re.IGNORECASE)

SSE = Provider(
    "NASA SSE", "NASA Langley Research Center, Surface meteorology and Solar Energy (SSE)"
)


def adapt(data: xr.Dataset) -> xr.Dataset:
    """POWER's default clock, LST, is named in the attributes or only in the file's name."""
    in_name = re.search(r"(?i)_lst(\.|$| )", file_name(data))
    local = in_name or re.search(r"\bLST\b", global_text(data, "time_standard"))
    data = _without_empty_ends(data)
    return with_origin(data, named_clock="lst") if local else data


def stores(name: str) -> list[str]:
    """Its store of radiation, and that of the weather beside it."""
    if level := re.fullmatch("power-(monthly|daily|hourly)", name):
        clock = "utc" if level[1] == "hourly" else "lst"
        name = f"{STORES}/syn1deg/temporal/power_syn1deg_{level[1]}_temporal_{clock}.zarr"
    own = is_url(name) and re.search(r"/syn1deg/(\w+)/power_syn1deg_", name)
    return [name, name.replace(own[0], f"/merra2/{own[1]}/power_merra2_")] if own else []


def _without_empty_ends(data: xr.Dataset) -> xr.Dataset:
    """A store's axis of time runs years ahead, and is empty at its ends."""
    light, years = named(data, "ALLSKY_SFC_SW_DWN"), origin_of(data).settings.years
    if light is None or is_dask(light) or "time" not in light.dims or "time" not in data.variables:
        return data
    stamps = read_time(data, data["time"], use_bounds=False).stamps
    is_store = origin_of(data).is_remote or (stamps >= np.datetime64("now")).any()
    if len(stamps) < data.sizes["time"] or not is_store:
        return data
    asked = (f"{years[0]}", f"{years[1] + 1}") if years else (stamps[0], "now")
    begin, end = (stamps.searchsorted(np.datetime64(edge)) for edge in asked)
    cell = unpacked(light).isel({dim: n // 2 for dim, n in light.sizes.items() if dim != "time"})
    depth = stored_chunks(light).get("time", 1)

    def held(first: int) -> list[int]:
        return (first + np.flatnonzero(np.isfinite(cell[first : first + depth].values))).tolist()

    # Inward from both ends of what is asked for, a stored chunk at a time.
    chunks = range(begin // depth * depth, end, depth)
    if earliest := next(filter(None, map(held, chunks)), None):
        return data.isel(
            time=slice(earliest[0], next(filter(None, map(held, chunks[::-1])))[-1] + 1)
        )
    raise NoRadiationError("It has no values yet, or none in those --years.")


def read_table(document: Document) -> Description | None:
    return _from_power(document) or _from_sse(document)


def _from_power(document: Document) -> Description | None:
    table = document.table_with("parameter", "jan", "dec") or document.table_with("year")
    if table is None or not re.search("NASA/POWER|-END HEADER-", notes_text(table), re.I):
        return None
    notes = notes_text(table)
    months, parameter = month_columns(table.header), table.find("parameter")
    if months and parameter is not None:
        keep = [i for name in ("year", "lat", "lon") if (i := table.find(name)) is not None]
        table = melt_months(table, months, keep, table.column(parameter))
    units = {key(code): unit for code, unit in _PARAMETER.findall(notes)}
    clock = _CLOCK.search(notes) or _CLOCK.search(document.name)
    return _described(table, noted_position(table), units, clock[1] if clock else None)


def read_json(document: Document) -> Description | None:
    reply = document.json
    features = reply.get("features") or ([reply] if "geometry" in reply else [])
    if not features:
        if "messages" in reply or "detail" in reply:
            said = str(reply.get("messages") or reply.get("detail"))[:300]
            raise InputError(f"{document.name} is an error reply of NASA POWER, not data: {said}")
        return None
    units = {key(code): about["units"] for code, about in reply["parameters"].items()}
    in_name = _CLOCK.search(document.name)
    clock = reply.get("header", {}).get("time_standard") or (in_name[1] if in_name else None)
    columns = _columns(features, document.name)
    position = (float(columns["lat"][0]), float(columns["lon"][0]))
    return _described(Table.of(document.name, columns), position, units, clock)


def _columns(features: list[Any], name: str) -> dict[str, list[Any]]:
    codes = list(features[0]["properties"]["parameter"])
    columns: dict[str, list[Any]] = {"time": [], "lat": [], "lon": []}
    columns |= {code.upper(): [] for code in codes}
    for feature in features:
        lon, lat, *_ = feature["geometry"]["coordinates"]
        series = feature["properties"]["parameter"]
        stamps = list(filter(_is_step, {stamp: 0 for one in series.values() for stamp in one}))
        columns["time"] += stamps
        columns["lat"] += [lat] * len(stamps)
        columns["lon"] += [lon] * len(stamps)
        check_shape(name, len(columns["time"]), len(columns))
        for code in codes:
            columns[code.upper()] += [series[code].get(stamp) for stamp in stamps]
    return columns


def _is_step(stamp: str) -> bool:
    """Whether a key is a time step, and not the year as `ANN` or as a thirteenth month."""
    return not re.fullmatch(r"\d{4}13", stamp) if stamp.isdigit() else bool(month_number(stamp))


def _described(
    table: Table, position: tuple[float, float] | None, units: dict[str, str], clock: str | None
) -> Description:
    # POWER's LST is the nearest whole hour. Which way it rounds between two is not documented.
    on_edge = position is not None and abs(position[1] % 15 - 7.5) < 0.01
    if clock and clock.strip().upper() == "LST" and on_edge:
        clock = None
    return Description(table, replace(POWER, clock=clock), position, column_units=units)


def _from_sse(document: Document) -> Description | None:
    table = document.table_with("lat", "lon", "jan", "dec")
    if table is None or not re.search(r"\(SSE\)", notes_text(table), re.IGNORECASE):
        return None
    months = month_columns(table.header)
    if months is None:
        return None
    keep = [column for name in ("lat", "lon") if (column := table.find(name)) is not None]
    parameter = " ".join((noted(table, "Parameter") or "value").split())
    corners = re.search(r"lower\s+left\s+corner", notes_text(table), re.IGNORECASE)
    return Description(
        melt_months(table, months, keep, [parameter] * len(table)),
        SSE,
        columns={"ghi": parameter} if read_name(parameter).quantity == PLAIN else {},
        cell_corner=0.5 if corners else 0.0,
    )
