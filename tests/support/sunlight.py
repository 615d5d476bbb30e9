"""Radiation Datasets for the checks, made with pvlib alone or from its measured typical years."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from tiltmap.radiation import Steps

TYPICAL_YEARS = {"greensboro": "723170TYA.CSV", "sand_point": "703165TY.csv", "miami": "12839.tm2"}
ATTRS = {
    "inputs": "station.csv",
    "variables": "ghi: G (W/m2)",
    "stamps": "end of the hour, UTC",
    "source_resolution": "point",
}


def point(steps, lat, lon, **values):
    return xr.Dataset(
        {
            name: (("time", "lat", "lon"), np.array(series, np.float32).reshape(-1, 1, 1))
            for name, series in values.items()
        },
        {**steps.coords(), "lat": [float(lat)], "lon": [float(lon)]},
        ATTRS,
    )


def even_steps(first, count, minutes):
    length = np.timedelta64(minutes, "m")
    start = np.datetime64(first, "s") + np.arange(count) * length
    return Steps.between(start, start + length)


@cache
def typical_year(name):
    path = Path(pvlib.__file__).parent / "data" / TYPICAL_YEARS[name]
    read = pvlib.iotools.read_tmy2 if path.suffix == ".tm2" else pvlib.iotools.read_tmy3
    table, place = read(path)
    table = table.rename(columns=str.lower)
    first = np.datetime64("2001-01-01T00") - np.timedelta64(int(place["TZ"]), "h")
    steps = replace(even_steps(first, 8760, 60), solar_offset=place["TZ"])
    components = {name: table[name] for name in ("ghi", "dhi", "dni")}
    return point(steps, place["latitude"], place["longitude"], **components)


@cache
def clear_sky(lat, lon, first="2001-01-01", days=365, minutes=60):
    """Haurwitz's clear sky, with refraction and some twilight, averaged over each step."""
    parts = max(1, minutes // 15)
    steps = even_steps(first, days * 1440 // minutes, minutes)
    offsets = ((np.arange(parts) + 0.5) * minutes * 60 / parts).astype("timedelta64[s]")
    times = pd.DatetimeIndex((steps.start[:, None] + offsets).ravel(), tz="UTC")
    zenith = pvlib.solarposition.ephemeris(times, lat, lon)["apparent_zenith"]
    ghi = pvlib.clearsky.haurwitz(zenith)["ghi"] + np.clip(96 - zenith, 0, 6)
    return point(steps, lat, lon, ghi=ghi.to_numpy().reshape(-1, parts).mean(axis=1))


def late(radiation, hours):
    """The same values, with their intervals misplaced by `hours`."""
    steps, shift = Steps.of(radiation), np.timedelta64(round(hours * 3600), "s")
    moved = replace(steps, start=steps.start + shift, end=steps.end + shift)
    return radiation.assign_coords(moved.coords())


def means(radiation, period):
    """Daily ("D") or monthly ("M") means of a year of hours that begins on 1 January 2001."""
    edges = np.arange("2001-01", "2002-02", dtype=f"datetime64[{period}]")
    edges = edges[edges <= np.datetime64("2002-01-01")]
    steps = Steps.between(edges[:-1], edges[1:])
    firsts = (np.cumsum(steps.hours) - steps.hours).astype(int)
    values = {
        name: np.add.reduceat(series.values.ravel(), firsts) / steps.hours
        for name, series in radiation.data_vars.items()
    }
    return point(steps, radiation.lat.item(), radiation.lon.item(), **values)


def times(radiation, factor, names=None):
    """The named quantities, or all, multiplied by a number or by one for each step."""
    factor = np.reshape(factor, (-1, 1, 1))
    return radiation.assign({name: radiation[name] * factor for name in names or radiation})


def spread(radiation, rows, columns):
    """A point's global radiation on a grid so fine that the sun is the same all over it."""
    lat = radiation.lat.item() + 0.001 * np.arange(rows)
    lon = radiation.lon.item() + 0.001 * np.arange(columns)
    grid = radiation[["ghi"]].reindex(lat=lat, lon=lon, method="nearest")
    return grid.assign_attrs(inputs="grid.nc", source_resolution="0.001°")
