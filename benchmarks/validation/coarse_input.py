"""What is lost when an hourly year is given as longer means, or without its diffuse."""

import pandas as pd

from benchmarks.markdown import Section, span, table, worst
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import solve
from benchmarks.validation.with_pvlib import sweep

_HEADLINES = {
    "Hours, global only": "Hourly global radiation alone†",
    "Months, global only": "Monthly global radiation alone†",
}


def measure(groups: dict[str, list[Year]]) -> Section:
    errors = pd.concat(errors_of(years).assign(group=name) for name, years in groups.items())
    summary, headline = [], []
    for kind, rows in errors.groupby("kind", sort=False):
        summary.append([kind, *_summary(rows)])
        if kind in _HEADLINES:
            figures = (
                f"{rows[key].abs().mean():.1f}{unit} on average; {span(rows[key], unit)}"
                for key, unit in (("tilt", "°"), ("poa", "%"))
            )
            headline.append((_HEADLINES[kind], f"pvlib on {len(rows)} full years", *figures))
    header = ["Input", "Mean error", "Measured years only", "Worst year", "Worst month"]
    return Section({"coarse": table([*header, "Most lost"], summary)}, headline)


def errors_of(years: list[Year]) -> pd.DataFrame:
    rows = []
    for year in years:
        steps = {"Days": year.means("D"), "Months": year.means("M"), "Mean days": year.mean_days()}
        inputs = {"Hours, global only": year.radiation.drop_vars("dhi")}
        for name, full in steps.items():
            inputs |= {f"{name}, with diffuse": full, f"{name}, global only": full.drop_vars("dhi")}
        rows += [{"kind": kind} | sweep(year).errors(solve(one)) for kind, one in inputs.items()]
    return pd.DataFrame(rows)


def _summary(rows: pd.DataFrame) -> list[str]:
    every = rows[["tilt", "poa"]].abs()
    mean, measured = every.mean(), every[rows["group"] == "measured"].mean()
    return [
        f"{mean['tilt']:.1f}°, {mean['poa']:.1f}%",
        f"{measured['tilt']:.2f}°, {measured['poa']:.2f}%",
        f"{worst(rows['tilt']):+z.1f}°, {worst(rows['poa']):+z.1f}%",
        f"{worst(rows['month_tilt']):+z.1f}°, {worst(rows['month_poa']):+z.0f}%",
        f"{rows['loss'].max():.2f}%",
    ]
