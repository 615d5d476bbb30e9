"""Compressed files in each layout, against only reading them; and the kernel on two workers."""

from functools import partial
from pathlib import Path

import dask
import xarray as xr

import tiltmap
from benchmarks.speed.measure import Row, race, require_agreement, solve
from benchmarks.speed.weather import SIDE, WIDE, hourly_weather, save_era5


def measure(folder: Path) -> list[Row]:
    rows = []
    weather = hourly_weather(2019)
    plain = save_era5(weather, folder / "plain.nc")
    wide = hourly_weather(2019, *WIDE)
    expected = {SIDE: solve(plain), WIDE[0]: solve(save_era5(wide, folder / "wide.nc"))}
    a_map = (1, SIDE, SIDE)
    layouts = {
        "chunked by map": [save_era5(weather, folder / "maps.nc", a_map)],
        "chunked by series": [save_era5(weather, folder / "series.nc", (8760, 8, 8))],
        # These are the NetCDF library's own chunks for that shape.
        "of three times the cells, in chunks of four months": [
            save_era5(wide, folder / "deep.nc", (2920, 30, 42))
        ],
        "as 365 daily files": [
            save_era5(
                weather.isel(time=slice(24 * day, 24 * day + 24)), folder / f"d{day:03}.nc", a_map
            )
            for day in range(365)
        ],
    }
    for layout, files in layouts.items():
        (ours, reading), (result, _) = race(partial(solve, files), partial(_read, files), repeats=3)
        require_agreement(result["poa"], expected[result.sizes["lat"]]["poa"], 0, layout)
        tasks = len(tiltmap.optimize(tiltmap.open_radiation(files)).__dask_graph__())
        rows.append(
            Row(
                f"zlib NetCDF {layout}, against only reading it with xarray",
                f"{ours / reading:.2f} × the time",
                "2 ×",
                ours <= 2 * reading,
                f"{ours:.2f} s and {reading:.2f} s; {tasks} tasks; same result as uncompressed",
            )
        )
    rows.append(
        _two_workers(
            [save_era5(hourly_weather(year), folder / f"{year}.nc") for year in (2017, 2018, 2019)]
        )
    )
    return rows


def _read(files: list[Path]) -> None:
    for path in files:
        xr.load_dataset(path)


def _two_workers(files: list[Path]) -> Row:
    result = tiltmap.optimize(tiltmap.open_radiation(files).persist())

    def on(workers: int) -> xr.Dataset:
        with dask.config.set(scheduler="threads", num_workers=workers):
            return result.compute()

    (one, two), (alone, together) = race(partial(on, 1), partial(on, 2), repeats=9)
    require_agreement(alone["poa"], together["poa"], 0, "Two workers")
    return Row(
        "Two workers against one, on the kernel: three years in memory",
        f"{one / two:.2f} × faster",
        "1.7 ×",
        one >= 1.7 * two,
        f"{one:.2f} s and {two:.2f} s; same result",
    )
