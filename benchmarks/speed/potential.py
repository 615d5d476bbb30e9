"""The potential of Iraq's 18 governorates, against atlite's `availabilitymatrix` at 100 m."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import atlite
import geopandas as gpd
import numpy as np
import rasterio
import shapely
import xarray as xr
from atlite.gis import ExclusionContainer
from rasterio.transform import from_origin

import tiltmap
from benchmarks.speed.measure import Row, alone, race, require_agreement
from tiltmap.geography.provinces import provinces_by_country
from tiltmap.grid import Box, Grid
from tiltmap.potential.cells import Cells
from tiltmap.potential.shapes import built_in
from tiltmap.potential.totals import zone_totals
from tiltmap.potential.variables import with_potential
from tiltmap.settings.search import SearchSettings

IRAQ = Box(38.5, 29.0, 49.0, 37.5)
EQUAL_AREA = "+proj=laea +lat_0=33 +lon_0=44 +ellps=WGS84"
SHAPES, BUFFER = 5000, 500


def measure(folder: Path) -> list[Row]:
    zones = [area.geometry for area in provinces_by_country(IRAQ)["Iraq"]]
    few, many = (_shapes(count, folder) for count in (SHAPES, 10 * SHAPES))
    searched = tiltmap.optimize(
        tiltmap.open_radiation(country="Iraq"), pv=True, gcr=0.4, sky="all_sky"
    ).compute()
    (ours, tenfold, command, theirs), (km2, _, _, peer) = race(
        partial(_land_step, searched, zones, few),
        partial(_land_step, searched, zones, many),
        partial(_command, few, folder),
        partial(_atlite, Grid.of(searched), zones, few, folder),
        repeats=5,
    )
    gap = require_agreement(km2, peer, 0.01, "atlite")
    cost, _ = alone(partial(_by_land_cover, _land_cover(folder)), tiltmap.open_radiation)
    return [
        Row(
            f"Usable land of 18 governorates, with {SHAPES:,} buffered shapes, against atlite",
            f"{ours / theirs:.2f} × its time",
            "0.25 ×",
            ours <= 0.25 * theirs,
            f"{ours:.2f} s and {theirs:.2f} s; each governorate's area within {gap:.2%}",
        ),
        Row(
            "The whole command, with start-up, the search and the tables",
            f"{command / theirs:.2f} × its time",
            "0.6 ×",
            command <= 0.6 * theirs,
            f"{command:.2f} s",
        ),
        Row(
            "Ten times the shapes",
            f"{tenfold / ours:.1f} × the time",
            "11 ×",
            tenfold <= 11 * ours,
            f"{tenfold:.2f} s",
        ),
        Row(
            "Iraq's land cover at 30 m",
            f"{cost.gigabytes:.2f} GB",
            "2 GB",
            cost.gigabytes < 2,
            f"{cost.seconds:.0f} s",
        ),
    ]


def _shapes(count: int, folder: Path) -> Path:
    """Fields of 0.2 to 3 km a side, at random."""
    random = np.random.default_rng(0)
    x, y = random.uniform(IRAQ[:2], IRAQ[2:], (count, 2)).T
    width, height = random.uniform(0.002, 0.03, (2, count))
    fields = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + width, y + height), crs=4326)
    fields.to_file(path := folder / f"fields_{count}.gpkg")
    return path


def _land_step(searched: xr.Dataset, zones: list[shapely.Geometry], path: Path) -> np.ndarray:
    """From the file to each zone's usable km². A touched file shares nothing with a turn before."""
    path.touch()
    settings = SearchSettings.of({"exclude": {"path": path, "buffer": BUFFER}})
    result = searched.assign_attrs(settings=settings.model_dump_json()).chunk()
    return zone_totals(with_potential(result, settings).compute(), zones)["usable_km2"].values


def _command(path: Path, folder: Path) -> None:
    (config := folder / "plan.toml").write_text(
        f"[[exclude]]\npath = '{path}'\nbuffer = {BUFFER}\n"
    )
    options = "--country Iraq --zones provinces --sky all_sky --formats netcdf,csv --overwrite"
    files = ["--config", str(config), "--out", str(folder / "plan")]
    command = [sys.executable, "-m", "tiltmap", "run", *options.split(), *files]
    # As after an install, which leaves bytecode.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run(command, env=environment, check=True, capture_output=True)


def _atlite(grid: Grid, zones: list[shapely.Geometry], path: Path, folder: Path) -> np.ndarray:
    """It is given the built-in lakes and towns too, as ready polygons."""
    if not (water := folder / "built_in.gpkg").exists():
        parts = [shapely.get_parts(one.area(grid.bounds)) for one in built_in(grid.bounds)[1:]]
        gpd.GeoDataFrame(geometry=np.concatenate(parts), crs=4326).to_file(water)
    excluder = ExclusionContainer(crs=EQUAL_AREA, res=100)
    excluder.add_geometry(str(path), buffer=BUFFER)
    excluder.add_geometry(str(water))
    axes = {"x": grid.lon, "y": grid.lat, "time": np.array(["2019"], "datetime64[ns]")}
    cells = xr.Dataset(coords=axes, attrs={"module": "era5", "prepared_features": []})
    cutout = atlite.Cutout(folder / "cells.nc", data=cells)
    shares = cutout.availabilitymatrix(gpd.GeoSeries(zones, crs=4326), excluder)
    return (shares.values * Cells.of(grid).km2).sum(axis=(1, 2))


def _land_cover(folder: Path) -> Path:
    """1,200 million pixels, in patches of ten classes."""
    random, side, pixel = np.random.default_rng(0), 512, 1 / 3600
    width, height = round((IRAQ.east - IRAQ.west) / pixel), round((IRAQ.north - IRAQ.south) / pixel)
    corner = from_origin(IRAQ.west, IRAQ.north, pixel, pixel)
    layout = {"tiled": True, "blockxsize": side, "blockysize": side, "compress": "deflate"}
    path = folder / "cover.tif"
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, 4326, corner, "uint8", **layout
    ) as file:
        for _, window in file.block_windows():
            patches = random.integers(1, 11, (8, 8), np.uint8).repeat(64, 0).repeat(64, 1) * 10
            file.write(patches[: window.height, : window.width], 1, window=window)
    return path


def _by_land_cover(path: Path) -> float:
    radiation = tiltmap.open_radiation(country="Iraq")
    result = tiltmap.optimize(radiation, exclude={"path": path, "values": [40, 50]}, sky="all_sky")
    return float(result["capacity"].sum())
