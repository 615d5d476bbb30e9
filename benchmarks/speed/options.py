"""What each option costs, on the year of hours over 61 × 61 cells."""

from functools import partial
from pathlib import Path

from benchmarks.markdown import table
from benchmarks.speed.measure import race, solve
from benchmarks.speed.weather import hourly_weather, save_era5

OPTIONS = {
    "none": {},
    "`--sky all_sky`": {"sky": "all_sky"},
    "`--schedules`": {"schedules": True},
    "`--azimuth 200`": {"azimuth": 200},
    "`--min-tilt -90`": {"min_tilt": -90},
    "`--trackers`": {"trackers": True},
    "`--classify-days`": {"classify_days": True},
    "`--gcr 0.4`": {"gcr": 0.4},
    "`--azimuth best`": {"azimuth": "best"},
}


def measure(folder: Path) -> str:
    path = save_era5(hourly_weather(2019), folder / "plain.nc")
    times, _ = race(*(partial(solve, path, **settings) for settings in OPTIONS.values()), repeats=2)
    rows = [
        (name, f"{seconds / times[0]:.1f} ×", f"{seconds:.2f}")
        for name, seconds in zip(OPTIONS, times, strict=True)
    ]
    return table(["Option", "Time, against the default", "Seconds"], rows)
