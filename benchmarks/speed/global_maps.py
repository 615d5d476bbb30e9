"""Global hourly maps at 0.25°, compressed one map to a chunk, as ERA5 comes."""

import shutil
import warnings
from functools import partial
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import xarray as xr
from distributed import LocalCluster

import tiltmap
from benchmarks.speed.measure import Row, race, require_agreement
from benchmarks.speed.weather import save_era5, weather_at
from tiltmap.running.local_cluster import WORKER_ENVIRONMENT

DAYS = 7
STARTED = "worker processes that it starts"
"""This has no limit, as it includes Python's start-up, which reading does not."""
LAT, LON = np.linspace(-90, 90, 721), np.arange(1440) / 4


def measure(folder: Path) -> list[Row]:
    chance, files = np.random.default_rng(0), []
    for day in pd.date_range("2019-03-12", periods=DAYS):
        weather = weather_at(pd.date_range(day, periods=25, freq="h")[1:], LAT, LON, chance)
        files.append(save_era5(weather, folder / f"{day:%d}.nc", (1, len(LAT), len(LON))))
    # As docs/clusters.md tells those who start their own workers.
    allocator = {
        f"distributed.nanny.pre-spawn-environ.{k}": v for k, v in WORKER_ENVIRONMENT.items()
    }
    with (
        dask.config.set(allocator),
        LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
    ):
        places = {
            "threads": {},
            "running worker processes": {"scheduler": cluster.scheduler_address},
            STARTED: {"cluster": {"kind": "local"}},
        }
        runs = [partial(_run, files, folder / name, where) for name, where in places.items()]
        (reading, *times), (mean, *_) = race(partial(_read, files), *runs, repeats=3)
    rows = []
    for name, seconds in zip(places, times, strict=True):
        with xr.open_dataset(folder / name / "tiltmap.nc") as result:
            ghi = result["ghi"].sel(month=3, lat=33, lon=44)
            require_agreement(ghi, mean * 0.024 / 3600, 0.02, "Global maps")
        rows.append(
            Row(
                f"A week of global hourly 0.25° maps to NetCDF on {name}, against only reading",
                f"{seconds / reading:.1f} × the time",
                "" if name == STARTED else "2 ×",
                seconds <= 2 * reading or name == STARTED,
                f"{seconds:.1f} s and {reading:.1f} s",
            )
        )
    return rows


def _read(files: list[Path]) -> float:
    """Gives one cell's mean, to check the runs by."""
    days = (xr.load_dataset(path)["ssrd"].sel(latitude=33, longitude=44) for path in files)
    return float(np.mean([day.mean() for day in days]))


def _run(files: list[Path], out: Path, where: dict) -> None:
    shutil.rmtree(out, ignore_errors=True)
    # A changed file is another input, so nothing that an earlier run unpacked can serve.
    files[0].touch()
    result = tiltmap.optimize(tiltmap.open_radiation(files), min_coverage=0.1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "There is no result for January")
        tiltmap.write(result, out, formats="netcdf", **where)
