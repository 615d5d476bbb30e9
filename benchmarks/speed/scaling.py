"""How time and peak memory grow with the length of the record and with the number of cells."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed.measure import Cost, Row, alone, require_agreement, solve
from benchmarks.speed.weather import SIDE, hourly_weather, save_era5


def measure(folder: Path) -> list[Row]:
    rows = []
    years, means = [], []
    for year in range(2010, 2020):
        weather = hourly_weather(year)
        years.append(save_era5(weather, folder / f"{year}.nc"))
        means.append((weather["direct"] + weather["diffuse"])[:744].mean("time").values * 0.024)
    tiny = save_era5(hourly_weather(2019, 2, 2), folder / "tiny.nc")
    one, first_poa = _cost(years[-1:], tiny)
    ten, _ = _cost(years, tiny)
    require_agreement(solve(years)["ghi"].sel(month=1), np.mean(means, axis=0), 1e-4, "Ten years")
    times, peaks = ten.seconds / one.seconds, ten.gigabytes / one.gigabytes
    rows.append(
        Row(
            "Ten years of hourly files, against one",
            f"{times:.1f} × the time, {peaks:.2f} × the memory",
            "11 × and 1.3 ×",
            times <= 11 and peaks <= 1.3,
            f"{_describe(ten)} and {_describe(one)}; January's mean equals NumPy's",
        )
    )
    weather = hourly_weather(2019, 10 * SIDE, SIDE)
    wide = save_era5(weather, folder / "wide.nc")
    del weather
    many, many_poa = _cost([wide], tiny)
    gap = require_agreement(many_poa, first_poa, 0.01, "Ten times the cells")
    rows.append(
        Row(
            "Ten times the cells",
            f"{many.seconds / one.seconds:.1f} × the time, {many.gigabytes:.2f} GB",
            "11 ×, under 2 GB",
            many.seconds <= 11 * one.seconds and many.gigabytes < 2,
            f"{_describe(many)}; the region's mean energy within {gap:.2%}",
        )
    )
    return rows


def _mean_poa(files: list[Path]) -> float:
    return float(solve(files)["poa_annual"].mean())


def _cost(files: list[Path], tiny: Path) -> tuple[Cost, float]:
    """The least time and the highest peak of three runs."""
    runs = [alone(partial(_mean_poa, files), partial(_mean_poa, [tiny])) for _ in range(3)]
    seconds, gigabytes = zip(*(cost for cost, _ in runs), strict=True)
    return Cost(min(seconds), max(gigabytes)), runs[0][1]


def _describe(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s in {cost.gigabytes:.2f} GB"
