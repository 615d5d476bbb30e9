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
            "11 × and 1.15 ×",
            times <= 11 and peaks <= 1.15,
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
    return [*rows, _daily_files(folder, tiny)]


def _daily_files(folder: Path, tiny: Path) -> Row:
    files = []
    for year in range(2010, 2020):
        weather = hourly_weather(year, 2, 2)
        for hour in range(0, weather.sizes["time"], 24):
            day = weather.isel(time=slice(hour, hour + 24))
            files.append(save_era5(day, folder / f"{year}-{hour:04}.nc"))
    (one, first_poa), (ten, poa) = (_cost(part, tiny, 1) for part in (files[:365], files))
    require_agreement(poa, first_poa, 0.02, "Daily files")
    return Row(
        "Ten years of small daily files, against one",
        f"{ten.seconds / one.seconds:.1f} × the time,"
        f" {ten.gigabytes / one.gigabytes:.2f} × the memory",
        "1.3 × the memory",
        ten.gigabytes <= 1.3 * one.gigabytes,
        f"{_describe(ten)} and {_describe(one)}",
    )


def _mean_poa(files: list[Path]) -> float:
    return float(solve(files)["poa_annual"].mean())


def _cost(files: list[Path], tiny: Path, turns: int = 3) -> tuple[Cost, float]:
    """The median time and the highest peak of several runs."""
    runs = [alone(partial(_mean_poa, files), partial(_mean_poa, [tiny])) for _ in range(turns)]
    seconds, gigabytes = zip(*(cost for cost, _ in runs), strict=True)
    return Cost(float(np.median(seconds)), max(gigabytes)), runs[0][1]


def _describe(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s in {cost.gigabytes:.2f} GB"
