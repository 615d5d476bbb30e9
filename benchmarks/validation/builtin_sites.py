"""The built-in data at the places of the hourly years, and its temperatures at typical years'."""

import warnings
from pathlib import Path

import pandas as pd
import pvlib
import xarray as xr

import tiltmap
from benchmarks.markdown import Section, paragraph, percent_off, span
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import shape_error, solve, yearly_mean
from benchmarks.validation.with_pvlib import sweep
from tiltmap import climate
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT

_WEATHER_FILES = (
    "epw/IRN_ES_Kashan.*.epw",
    "epw/IRN_Tabriz.*.epw",
    "epw/SAU_RI_Riyadh-*.epw",
    "epw/EGY_Cairo_ETMY.epw",
    "epw/AUS_NT_Alice.Springs_RMY.epw",
    "pvgis_twins/tmy_37.116_14.561_2005_2020.epw",
    "pvgis_twins/tmy_39.783_-104.892_2005_2015.epw",
)


def measure(samples: Path, years: list[Year]) -> Section:
    errors = pd.DataFrame(map(site_errors, years))
    mean = errors.abs().mean()
    sites = paragraph(
        f"Against pvlib on {len(years)} hourly years, the yearly tilt is {mean['tilt']:.1f}° off"
        f" ({span(errors['tilt'], '°')}, losing up to {errors['loss'].max():.2f}%) and a month's"
        f" {mean['month_tilt_mean']:.1f}°. The energy is {mean['poa']:.1f}% off"
        f" ({span(errors['poa'], '%')}), GHI {mean['ghi']:.1f}% and the months' shape"
        f" {mean['shape']:.1f}%."
    )
    return Section({"builtin-sites": sites, "builtin-temperature": _temperatures(samples)})


def site_errors(year: Year) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=tiltmap.TiltmapWarning):
        radiation = tiltmap.open_radiation(at=(year.lat, year.lon), albedo=0.2).compute()
    ours = solve(radiation)
    ghi = year.frame["ghi"].shift(freq=pd.Timedelta(hours=round(year.lon / 15)))
    months = ghi.groupby(ghi.index.month).mean().to_numpy()
    theirs = xr.DataArray(months * KWH_PER_DAY_PER_WATT, dims="month")
    return sweep(year).errors(ours) | {
        "ghi": float(percent_off(yearly_mean(ours["ghi"]), yearly_mean(theirs))),
        "shape": float(shape_error(ours["ghi"], theirs)),
    }


def _temperatures(samples: Path) -> str:
    errors = []
    for pattern in _WEATHER_FILES:
        hours, about = pvlib.iotools.read_epw(next(samples.glob(pattern)), coerce_year=2001)
        days = hours["temp_air"].resample("D").agg(["mean", "min", "max"])
        months = days.groupby(days.index.month).mean()
        place = about["latitude"], about["longitude"]
        means = climate.air_temperature(*place).ravel() - months["mean"]
        ranges = climate.daily_temperature_range(*place).ravel() - (months["max"] - months["min"])
        errors.append((means.mean(), means.abs().max(), ranges.mean()))
    year, month, daily_range = zip(*errors, strict=True)
    return paragraph(
        f"In {len(errors)} typical years, the yearly air temperature is off by {span(year, ' K')},"
        f" the worst month's by {max(month):.1f} K, and the daily range† by"
        f" {span(daily_range, ' K')}."
    )
