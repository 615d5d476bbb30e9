"""What each option costs, on the year of hours over 61 × 61 cells."""

import math
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.speed.measure import QUICK_REPEATS, Row, race, solve
from benchmarks.speed.weather import hourly_weather, save_era5


class Option(NamedTuple):
    settings: dict[str, Any]
    most: float = math.inf
    """The ratio to the default above which the benchmark fails."""


_SUMMER_PEAK = Path(__file__).parents[2] / "configs" / "summer-peak.csv"
_DEMAND = np.tile(2 + np.cos((np.arange(24) - 16) * np.pi / 12), (12, 1))
OPTIONS = {
    "--sky all_sky": Option({"sky": "all_sky"}),
    "--pv --sky all_sky": Option({"pv": True, "sky": "all_sky"}, 3),
    "--pv": Option({"pv": True}, 2),
    "--roof 15 225": Option({"roof": (15, 225)}),
    "--schedules": Option({"schedules": True}),
    "--min-tilt -90": Option({"min_tilt": -90}),
    "--worst-month": Option({"worst_month": True}, 1.3),
    "--weights summer-peak.csv": Option({"weights": _SUMMER_PEAK}, 1.3),
    "--weights every-hour.csv": Option({"weights": _DEMAND}, 1.3),
    "--trackers": Option({"trackers": True}),
    "--classify-days": Option({"classify_days": True}, 2.5),
    "--gcr 0.4": Option({"gcr": 0.4}, 2.2),
    "--azimuth 200": Option({"azimuth": 200}),
    "--azimuth best": Option({"azimuth": "best"}, 3.5),
}


def measure(folder: Path) -> list[Row]:
    path = save_era5(hourly_weather(2019), folder / "plain.nc")
    jobs = [partial(solve, path, **option.settings) for option in OPTIONS.values()]
    (default, *times), _ = race(partial(solve, path), *jobs, repeats=QUICK_REPEATS)
    return [
        Row(
            f"`{flags}`",
            f"{seconds / default:.2f} × the time",
            f"{option.most:g} ×" if math.isfinite(option.most) else "",
            seconds <= option.most * default,
            f"{seconds:.2f} s",
        )
        for (flags, option), seconds in zip(OPTIONS.items(), times, strict=True)
    ]
