"""The search against pvlib, which evaluates each tilt at each hour."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib
import xarray as xr
from pvlib import irradiance
from scipy.interpolate import CubicSpline

from benchmarks.markdown import Section, paragraph, percent_off, span, worst
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import solve
from tiltmap.vocabulary import DESIGN_SKY, KWH_PER_DAY_PER_WATT, MONTH_DAYS

MODELS = {"cloudy": "isotropic", "semi_cloudy": "klucher", "all_sky": "perez"}
_TILTS = np.arange(0.0, 91, 2)
_STEPS_PER_DEGREE = 10


class Sweep(NamedTuple):
    curves: np.ndarray
    """pvlib's kWh/m²/day for each month and then the year, at each tenth of a degree."""

    @property
    def tilt(self) -> float:
        return self.curves[-1].argmax() / _STEPS_PER_DEGREE

    def errors(self, result: xr.Dataset) -> dict[str, float]:
        """How far one place's result is from the sweep, in degrees and percent."""
        tilts, poa = (np.append(result[key], result[f"{key}_annual"]) for key in ("tilt", "poa"))
        tilt_errors = tilts - self.curves.argmax(axis=1) / _STEPS_PER_DEGREE
        poa_errors = percent_off(poa, self.curves.max(axis=1))
        year = self.curves[-1]
        return {
            "tilt": tilt_errors[-1],
            "poa": poa_errors[-1],
            "loss": -percent_off(year[round(tilts[-1] * _STEPS_PER_DEGREE)], year.max()),
            "month_tilt": worst(tilt_errors[:-1]),
            "month_tilt_mean": np.abs(tilt_errors[:-1]).mean(),
            "month_poa": worst(poa_errors[:-1]),
        }


def measure(years: list[Year]) -> Section:
    errors = pd.DataFrame(
        sweep(year, sky).errors(solve(year.radiation, sky)) for year in years for sky in MODELS
    )
    figures = span(errors["tilt"], "°"), span(errors["poa"], "%")
    text = paragraph(
        f"Against pvlib {pvlib.__version__}, on {len(years)} years under {len(MODELS)} skies, the"
        f" yearly tilt is off by {figures[0]} and its energy by {figures[1]}. The worst month is"
        f" {abs(worst(errors['month_tilt'])):.1f}° and {abs(worst(errors['month_poa'])):.1f}% off."
    )
    return Section({"pvlib": text}, [(f"{len(years)} hourly years", "A pvlib sweep", *figures)])


def estimated_diffuse(ghi: pd.Series, zenith: pd.Series) -> pd.Series:
    """The mean of pvlib's Erbs and DISC."""
    beam = irradiance.disc(ghi, zenith, ghi.index)["dni"] * np.cos(np.radians(zenith))
    return (irradiance.erbs(ghi, zenith, ghi.index)["dhi"] + ghi - beam) / 2


def sweep(year: Year, sky: str = DESIGN_SKY) -> Sweep:
    return _sweep(year, MODELS[sky])


@cache
def _sweep(year: Year, model: str) -> Sweep:
    frame = year.frame.tz_localize("UTC")
    sun = pvlib.solarposition.get_solarposition(frame.index, year.lat, year.lon)
    ghi, zenith = frame["ghi"], sun["zenith"]
    dhi = frame["dhi"] if "dhi" in frame else estimated_diffuse(ghi, zenith)
    dhi = dhi.clip(0, ghi)
    hours = {
        "solar_zenith": zenith,
        "solar_azimuth": sun["azimuth"],
        "dni": irradiance.dni(ghi, dhi, zenith).fillna(0),
        "ghi": ghi,
        "dhi": dhi,
        "dni_extra": irradiance.get_extra_radiation(frame.index),
    }
    planes = {
        tilt: irradiance.get_total_irradiance(
            tilt, 180 if year.lat >= 0 else 0, **hours, albedo=0.2, model=model
        )["poa_global"]
        for tilt in _TILTS
    }
    local_month = (frame.index + pd.Timedelta(hours=year.lon / 15)).month
    monthly = pd.DataFrame(planes).fillna(0).groupby(local_month).mean() * KWH_PER_DAY_PER_WATT
    periods = np.vstack([monthly, np.average(monthly, axis=0, weights=MONTH_DAYS)])
    fine = np.arange(90 * _STEPS_PER_DEGREE + 1) / _STEPS_PER_DEGREE
    return Sweep(CubicSpline(_TILTS, periods, axis=1)(fine))
