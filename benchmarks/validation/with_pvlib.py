"""The search against pvlib, which evaluates each tilt at each hour."""

import numpy as np
import pandas as pd
import pvlib
from pvlib import irradiance
from scipy.interpolate import CubicSpline

from benchmarks.markdown import Section, percent_off, span, table, worst
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import solve
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_DAYS

MODELS = {"cloudy": "isotropic", "semi_cloudy": "klucher", "all_sky": "perez"}
_TILTS = np.arange(0.0, 91, 2)


def measure(years: list[Year]) -> Section:
    rows, tilt_errors, energy_errors = [], [], []
    for year in years:
        for sky, model in MODELS.items():
            ours, (tilt, poa) = solve(year.radiation, sky), pvlib_optima(year, model)
            tilt_error = np.append(ours["tilt"], ours["tilt_annual"]) - tilt
            energy_error = percent_off(np.append(ours["poa"], ours["poa_annual"]), poa)
            tilt_errors.append(tilt_error[-1])
            energy_errors.append(energy_error[-1])
            rows.append(
                [
                    year.name if sky == "cloudy" else "",
                    model.capitalize(),
                    f"{ours['tilt_annual']:.1f}°",
                    f"{tilt[-1]:.1f}°",
                    f"{energy_error[-1]:+z.2f}%",
                    f"{worst(tilt_error[:-1]):+z.1f}°",
                    f"{worst(energy_error[:-1]):+z.2f}%",
                ]
            )
    header = ["Year", "Sky", "Tilt", "pvlib's", "Energy", "Worst month: tilt", "energy"]
    doubt = f"The arithmetic, against pvlib {pvlib.__version__} on {len(years)} hourly years"
    trust = doubt, span(tilt_errors, "°"), span(energy_errors, "%")
    return Section({"pvlib": table(header, rows)}, [trust])


def pvlib_optima(year: Year, model: str) -> tuple[np.ndarray, np.ndarray]:
    """The best tilt and its kWh/m²/day for each month, and then for the year."""
    frame = year.frame.tz_localize("UTC")
    sun = pvlib.solarposition.get_solarposition(frame.index, year.lat, year.lon)
    ghi, zenith = frame["ghi"], sun["zenith"]
    dhi = frame["dhi"] if "dhi" in frame else irradiance.erbs(ghi, zenith, frame.index)["dhi"]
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
    curves = CubicSpline(_TILTS, periods, axis=1)(np.arange(901) / 10)
    return curves.argmax(axis=1) / 10, curves.max(axis=1)
