"""The built-in data's yield against PVGIS's own, at cities all over the world."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import tiltmap
from benchmarks.markdown import Section, percent_off, span, table
from tiltmap.climate.accuracy import MIDDLE_EAST
from tiltmap.vocabulary import DESIGN_SKY, MONTH_DAYS


def measure(samples: Path) -> Section:
    regions = by_region(city_errors(samples))
    rows, headline = [], []
    for name, errors in regions.items():
        year, months = errors["year"], errors["months"]
        mean = f"{year.abs().mean():.1f}%"
        with_bias = f"{mean} ({year.mean():+z.1f}%)"
        rows.append([name, str(len(errors)), with_bias, f"{months.mean():.1f}%"])
        if name in ("The Middle East", "Elsewhere"):
            what = f"The built-in data's yield: {name[0].lower()}{name[1:]}"
            headline.append((what, "PVGIS", "", f"{mean} on average; {span(year, '%')}, in kWh"))
    header = ["Region", "Cities", "Year: mean error (bias)", "A month"]
    return Section({"pvgis-yield": table(header, rows)}, headline)


def by_region(errors: pd.DataFrame) -> dict[str, pd.DataFrame]:
    west, south, east, north = MIDDLE_EAST
    inside = errors["lat"].between(south, north) & errors["lon"].between(west, east)
    return {
        "The Middle East": errors[inside],
        "Elsewhere": errors[~inside],
        "of which beyond 45° of latitude": errors[errors["lat"].abs() > 45],
    }


def city_errors(samples: Path) -> pd.DataFrame:
    """Each city's error in percent: that of the `year`, and the mean size of the `months`'."""
    cities = pd.read_csv(samples / "pvgis_yield" / "cities.csv")
    theirs = cities.loc[:, "jan":"dec"].to_numpy()
    ours = np.array(
        [_monthly_yield(place) for place in zip(cities["lat"], cities["lon"], strict=True)]
    )
    return cities[["city", "lat", "lon"]].assign(
        year=percent_off(ours @ MONTH_DAYS, theirs @ MONTH_DAYS),
        months=np.abs(percent_off(ours, theirs)).mean(axis=1),
    )


def _monthly_yield(place: tuple[float, float]) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=tiltmap.TiltmapWarning):
        result = tiltmap.optimize(tiltmap.open_radiation(at=place), sky=DESIGN_SKY, pv=True)
    return result["pv_yield_fixed"].values.ravel()
