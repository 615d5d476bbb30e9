"""What is lost when an hourly year is given as daily or monthly means, or without its diffuse."""

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.markdown import Section, percent_off, span, table, worst
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import loss_at, radiation_of, solve, yearly_curve
from tiltmap.radiation import Steps

_PERIODS = {"Hourly": None, "Daily": "D", "Monthly": "M"}


def measure(years: list[Year]) -> Section:
    errors = pd.DataFrame([row for year in years for row in _errors(year)])
    summary, trust = [], []
    for kind, rows in errors.groupby("kind", sort=False):
        summary.append(
            [
                kind,
                str(len(rows)),
                f"{rows['tilt'].mean():+z.1f}°",
                f"{worst(rows['tilt']):+z.1f}°",
                f"{rows['loss'].max():.2f}%",
                f"{rows['poa'].mean():+z.1f}%",
                f"{worst(rows['poa']):+z.1f}%",
                f"{worst(rows['month_tilt']):+z.1f}°",
                f"{worst(rows['month_poa']):+z.1f}%",
            ]
        )
        tilts = f"{span(rows['tilt'], '°')}, losing up to {rows['loss'].max():.2f}%"
        trust.append((f"Input that is {kind.lower()}", tilts, span(rows["poa"], "%")))
    header = ["Input", "Years", "Tilt: mean", "worst", "Most lost", "Energy: mean", "worst"]
    blocks = {
        "coarse": table([*header, "Worst month: tilt", "energy"], summary),
        "coarse-sites": _by_site(errors),
    }
    return Section(blocks, trust)


def _errors(year: Year) -> list[dict]:
    truth, curve = solve(year.radiation), yearly_curve(year.radiation)
    rows = []
    for step, period in _PERIODS.items():
        full = _means(year, period) if period else year.radiation
        inputs = {"with diffuse": full} if period and "dhi" in full else {}
        if period or "dhi" in full:
            inputs["global only"] = full.drop_vars("dhi", errors="ignore")
        for given, radiation in inputs.items():
            found = solve(radiation)
            rows.append(
                {
                    "site": year.name,
                    "kind": f"{step}, {given}",
                    "hourly_tilt": float(truth["tilt_annual"]),
                    "tilt": float(found["tilt_annual"] - truth["tilt_annual"]),
                    "loss": float(loss_at(curve, found["tilt_annual"])),
                    "poa": float(percent_off(found["poa_annual"], truth["poa_annual"])),
                    "month_tilt": worst(found["tilt"] - truth["tilt"]),
                    "month_poa": worst(percent_off(found["poa"], truth["poa"])),
                }
            )
    return rows


def _means(year: Year, period: str) -> xr.Dataset:
    """Means over local days or months, from whole days only."""
    days = year.frame.shift(freq=pd.Timedelta(hours=round(year.lon / 15))).resample("D")
    whole = days.mean()[days.size() == 24]
    means = whole.groupby(whole.index.to_period(period)).mean()
    steps = Steps.between(means.index.start_time.values, (means.index + 1).start_time.values)
    return radiation_of(steps, year.lat, year.lon, **means)


def _by_site(errors: pd.DataFrame) -> str:
    kinds, rows = list(errors["kind"].unique()), []
    for site, found in errors.groupby("site", sort=False):
        found = found.set_index("kind").reindex(kinds)
        cells = [
            "" if np.isnan(tilt) else f"{tilt:+z.1f}°, {poa:+z.1f}%"
            for tilt, poa in zip(found["tilt"], found["poa"], strict=True)
        ]
        rows.append([site, f"{found['hourly_tilt'].max():.1f}°", *cells])
    return table(["Year", "Tilt from the full year", *kinds], rows)
