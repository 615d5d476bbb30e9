"""The monthly-mean study's input: twelve horizontal values for each of its places."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import tiltmap
from tiltmap.errors import InputError
from tiltmap.grid import Grid
from tiltmap.sources.stamps import climatology_steps
from tiltmap.sources.units import flux_factor
from tiltmap.studies import liu_jordan
from tiltmap.studies.comparison import Array
from tiltmap.studies.liu_jordan import MJ_PER_DAY_PER_WATT
from tiltmap.studies.published import CITIES
from tiltmap.studies.settings import MonthlyMeanSettings
from tiltmap.vocabulary import DEFAULT_ALBEDO, KWH_PER_DAY_PER_WATT
from tiltmap.writers.file_names import without_folders
from tiltmap.writers.labels import coordinates_label, source_sentence

MAX_PLACES = 50
SAME_CITY_DEGREES = 0.2


class PlaceRadiation(NamedTuple):
    name: str
    lat: float
    lon: float
    ghi: Array
    """MJ/m²/day for each month; NaN where the input has too little of it."""

    @property
    def city(self) -> str | None:
        return _city_at(self.lat, self.lon)


class MonthlyInput(NamedTuple):
    places: list[PlaceRadiation]
    notes: list[str]
    warnings: list[str]
    credit: str = ""


def read_input(source: Any, settings: MonthlyMeanSettings, reading: dict[str, Any]) -> MonthlyInput:
    if sum([source is not None, settings.ghi is not None, settings.builtin]) > 1:
        raise InputError("Give one source of radiation: a file, --ghi or --builtin.")
    if source is not None or settings.builtin or (settings.at and not settings.ghi):
        return _from_radiation(source, settings.at, reading)
    units = reading.pop("units", None) if settings.ghi else None
    if reading:
        flag = "--" + next(iter(reading)).replace("_", "-")
        raise InputError(f"{flag} describes an input file, and none is given.")
    if settings.ghi and settings.at:
        return _from_values(np.array(settings.ghi), settings.at, units)
    return _from_paper()


def _from_paper() -> MonthlyInput:
    places = []
    for name, (lat, lon, tilt, poa) in CITIES.items():
        ghi = liu_jordan.horizontal_from(np.array(poa), np.array(tilt), lat, DEFAULT_ALBEDO)
        places.append(PlaceRadiation(name, lat, lon, ghi))
    note = (
        "Data: Sultan and Ali's, 1981-1985. They print no horizontal values, so these are worked"
        " back from their Table 2."
    )
    return MonthlyInput(places, [note], [])


def _from_values(values: Array, at: tuple[float, float], units: str | None) -> MonthlyInput:
    if units:
        values = values * flux_factor(units, climatology_steps()) * MJ_PER_DAY_PER_WATT
    # No climate is this dark all year, and every climate's kWh taken for MJ is.
    elif values.sum() < 0.23 * liu_jordan.extraterrestrial(at[0]).sum():
        raise InputError(
            "The values of --ghi are too small for MJ/m2/day at this latitude. Name their unit,"
            " as in --units kWh/m2/day."
        )
    note = f"Data: the twelve values given, in {units or 'MJ/m2/day'}."
    return MonthlyInput([PlaceRadiation(_name(*at), *at, values)], [note], [])


def _from_radiation(
    source: Any, at: tuple[float, float] | None, reading: dict[str, Any]
) -> MonthlyInput:
    radiation = without_folders(tiltmap.open_radiation(source, at=at, **reading))
    grid = Grid.of(radiation)
    places = [
        PlaceRadiation(
            name, lat, lon, _monthly_ghi(radiation.sel(lat=[lat], lon=[lon], method="nearest"))
        )
        for name, lat, lon in _sites(grid, at)
    ]
    notes = [source_sentence(radiation.attrs)]
    if "dhi" in radiation or "dni" in radiation:
        notes.append("The method takes its diffuse from Erbs' correlation, not from the input.")
    input_warnings = radiation.attrs.get("warnings", "").splitlines()
    return MonthlyInput(places, notes, input_warnings, radiation.attrs.get("credit", ""))


def _sites(grid: Grid, at: tuple[float, float] | None) -> list[tuple[str, float, float]]:
    if len(grid.places) > MAX_PLACES:
        raise InputError(
            f"The table has {len(grid.places)} places, and this study draws {MAX_PLACES} at most."
            " Choose one with --at, or use `tiltmap run` for them all."
        )
    if grid.places:
        return [(site.name, site.lat, site.lon) for site in grid.places]
    if not grid.is_map:
        lat, lon = at or (float(grid.lat[0]), float(grid.lon[0]))
        return [(_name(lat, lon), lat, lon)]
    west, south, east, north = grid.bounds
    cities = [
        (name, city.lat, grid.unwrap(city.lon))
        for name, city in CITIES.items()
        if south <= city.lat <= north and west <= grid.unwrap(city.lon) <= east
    ]
    if not cities:
        raise InputError("The input covers none of Mosul, Rutba and Basra. Add --at LAT LON.")
    return cities


def _monthly_ghi(cell: xr.Dataset) -> Array:
    """The search's own monthly means, so that gaps count here as they do everywhere."""
    daily_kwh = tiltmap.optimize(cell, sky="cloudy")["ghi"].values.ravel().astype(np.float64)
    return daily_kwh / KWH_PER_DAY_PER_WATT * MJ_PER_DAY_PER_WATT


def _name(lat: float, lon: float) -> str:
    return _city_at(lat, lon) or coordinates_label(lat, lon)


def _city_at(lat: float, lon: float) -> str | None:
    near = (
        name
        for name, city in CITIES.items()
        if math.hypot(lat - city.lat, lon - city.lon) <= SAME_CITY_DEGREES
    )
    return next(near, None)
