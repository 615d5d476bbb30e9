"""Writing: each format and the studies, on a usual job and on one ten times its size."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr

import tiltmap
from benchmarks.speed.measure import Row, alone, race

HOME = (35, 25, 55, 40)
FINE = 0.25 / np.sqrt(10)
"""Degrees: ten times the cells of the built-in grid."""
FORMATS = {
    "Figures": "png", "The brief": "pdf", "The atlas": "html", "The workbook": "xlsx",
    "GeoTIFFs": "geotiff", "The GeoPackage": "gpkg", "Zarr": "zarr",
}  # fmt: skip
REPEATS, MOST = 3, 11


def measure(folder: Path) -> list[Row]:
    def write(result: xr.Dataset, formats: str, **settings: Any) -> Callable[[], Any]:
        return partial(
            tiltmap.write, result, folder / "out", formats=formats, overwrite=True, **settings
        )

    def run(*options: str) -> Callable[[], Any]:
        return partial(_command, "run", "--sky=all_sky", "--formats=csv", *options, folder=folder)

    def hourly(size: float) -> None:
        study = tiltmap.studies.hourly(resolution=size, months=[1], hours=(10, 12))
        study.write(folder / "study", overwrite=True)

    usual, fine = _result(bbox=HOME), _result(bbox=HOME, resolution=FINE)
    world = _result(bbox=(-180, -56, 180, 84), resolution=0.5)
    few, many = _zones(500, folder), _zones(5000, folder)
    pages = {"layers": "tilt_annual,gain_annual"}
    rows = [
        _grown(f"{name}: ten times the cells", *(write(one, kind) for one in (usual, fine)))
        for name, kind in FORMATS.items()
    ]
    return [
        *rows,
        _grown(
            "Two pages of maps: the world at 0.5°, against the home region",
            *(write(one, "png", **pages) for one in (usual, world)),
        ),
        _grown(
            "The workbook and the atlas: 5,000 zones, against 500",
            *(write(usual, "xlsx,html", zones=zones) for zones in (few, many)),
        ),
        _grown(
            "`run` to tables: 5,000 zones, against 500",
            *(run("--zones", str(zones)) for zones in (few, many)),
        ),
        _grown(
            "`run` to tables: Russia by province, against Iraq",
            *(run("--country", name, "--zones=provinces") for name in ("Iraq", "Russia")),
        ),
        _grown(
            "The hourly study: ten times the cells", partial(hourly, 0.25), partial(hourly, FINE)
        ),
        *_studies(folder),
        _memory(folder),
    ]


def _grown(work: str, usual: Callable[[], Any], large: Callable[[], Any]) -> Row:
    (base, seconds), _ = race(usual, large, repeats=REPEATS)
    return _row(work, seconds, base, MOST)


def _row(work: str, seconds: float, base: float, most: int) -> Row:
    detail = f"{seconds:.2f} s and {base:.2f} s"
    return Row(
        work, f"{seconds / base:.1f} × the time", f"{most} ×", seconds <= most * base, detail
    )


def _studies(folder: Path) -> list[Row]:
    names = "monthly-mean", "clear-day", "tracker"
    imports = partial(subprocess.run, [sys.executable, "-c", "import xarray, matplotlib.figure"])
    jobs = (partial(_command, "study", name, folder=folder) for name in names)
    (base, *times), _ = race(imports, *jobs, repeats=REPEATS)
    return [
        _row(f"`study {name}`, against importing xarray and Matplotlib", seconds, base, 5)
        for name, seconds in zip(names, times, strict=True)
    ]


def _memory(folder: Path) -> Row:
    base, peak = (
        alone(partial(_write_all, size, folder), tiltmap.open_radiation)[0].gigabytes
        for size in (0.25, FINE)
    )
    work, detail = (
        "Memory of the default formats: ten times the cells",
        f"{peak:.2f} and {base:.2f} GB",
    )
    return Row(work, f"{peak / base:.1f} ×", "2 ×", peak <= 2 * base, detail)


def _write_all(size: float, folder: Path) -> None:
    result = tiltmap.optimize(tiltmap.open_radiation(bbox=HOME, resolution=size), sky="all_sky")
    tiltmap.write(result, folder / "all", overwrite=True, workers=1)


def _result(**region: Any) -> xr.Dataset:
    return tiltmap.optimize(tiltmap.open_radiation(**region), sky="all_sky").compute()


def _command(*arguments: str, folder: Path) -> None:
    command = [sys.executable, "-m", "tiltmap", *arguments, "--overwrite"]
    subprocess.run([*command, "--out", folder / "command"], check=True, capture_output=True)


def _zones(count: int, folder: Path) -> Path:
    """Districts that fill the region, with winding borders."""
    seats = np.random.default_rng(0).uniform(HOME[:2], HOME[2:], (count, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seats)))
    cells = shapely.segmentize(cells & shapely.box(*HOME), 0.02)
    shapes = shapely.transform(cells, lambda xy: xy + 0.01 * np.sin(40 * xy[:, ::-1]))
    zones = gpd.GeoDataFrame({"name": np.arange(count)}, geometry=shapes, crs=4326)
    zones.to_file(path := folder / f"zones_{count}.gpkg")
    return path
