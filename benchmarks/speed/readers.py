"""Scattered places against a grid's cells; and ten times the tiles, values or sites."""

import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from rasterio.transform import from_origin

import tiltmap
from benchmarks.speed.measure import Row, race, require_agreement, solve
from benchmarks.speed.weather import SEED, WATTS, axes, save_monthly, weather_at
from tiltmap.geography.countries import touching_land

PLACES = 15, 20
ENDS = pd.date_range("2019-01-01 01:00", "2020-01-01", freq="h")
TILE = 10
NEAR, FAR = (39, 30, 47, 37), (-125, -45, 150, 60)
Save = Callable[[xr.DataArray, Path], Any]


def measure(folder: Path) -> list[Row]:
    with warnings.catch_warnings(action="ignore", category=tiltmap.TiltmapWarning):
        return [
            *_places("a year in NetCDF", in_netcdf, ENDS, folder),
            *_places("a month in a long table", in_csv, ENDS[:744], folder),
            _tiles("NetCDF", in_netcdf, folder),
            _tiles("GeoTIFF", in_geotiff, folder),
            *_formats(folder),
            _sites("in Iraq", NEAR, folder),
            _sites("over the continents", FAR, folder),
        ]


def _row(work: str, seconds: list[float], most: float) -> Row:
    base, ours = seconds
    measured, detail = f"{ours / base:.1f} × the time", f"{ours:.2f} s and {base:.2f} s"
    return Row(work, measured, f"{most:g} ×", ours <= most * base, detail)


def _command(*arguments: object) -> None:
    words = [sys.executable, "-m", "tiltmap", *map(str, arguments)]
    subprocess.run(words, capture_output=True, check=True)


def _places(what: str, save: Save, ends: pd.DatetimeIndex, folder: Path) -> list[Row]:
    cells = hours(*PLACES, ends)
    stations = scattered(cells)
    files = save(cells, folder / "cells"), save(stations, folder / "stations")

    def run(file: Path) -> Path:
        out = folder / f"from_{file.name}"
        _command("run", file, "--formats", "netcdf", "--out", out, "--overwrite")
        return out / "tiltmap.nc"

    python, results = race(*(partial(solve, file) for file in files), repeats=3)
    command, paths = race(*(partial(run, file) for file in files), repeats=3)
    for on_grid, at_places in (results, map(xr.load_dataset, paths)):
        own = at_places["poa"].sel(month=1, lat=stations["lat"], lon=stations["lon"])
        theirs = on_grid["poa"].sel(month=1).stack(station=("lat", "lon"))
        require_agreement(own, theirs, 0.02, what)  # A cell's albedo is a mean, and a place's not.
    work = f"300 hourly places against 300 cells: {what}"
    return [_row(work, python, 3), _row("The same through the command", command, 3)]


def _tiles(what: str, save: Save, folder: Path) -> Row:
    wholes = [months(side * TILE, folder) for side in (10, 32)]
    folders = [in_tiles(save, ghi, folder / f"{what}{ghi.size}") for ghi in wholes]
    seconds, results = race(*(partial(solve, tiles, sky="all_sky") for tiles in folders), repeats=3)
    whole = solve(wholes[1], sky="all_sky")
    require_agreement(results[1]["poa"], whole["poa"], 1e-3, f"{what} tiles")
    return _row(f"1,024 {what} tiles against 100", seconds, 13)


def _formats(folder: Path) -> Iterator[Row]:
    """The large input's result must be that of the same values in memory."""
    maps = hours(10, 15), hours(30, 50)
    for what, save, pair in (
        ("cells, NetCDF", in_netcdf, maps),
        ("cells, Zarr", in_zarr, maps),
        ("cells, NetCDF in a zip", in_zip, maps),
        ("cells, GeoTIFF", in_geotiff, [months(side, folder) for side in (64, 202)]),
        ("hours, GRIB", in_grib, [hours(16, 16, ENDS[:count]) for count in (72, 720)]),
        ("rows, CSV", in_csv, (hours(1, 2), hours(4, 5))),
        ("rows, workbook", in_workbook, [hours(*cells, ENDS[:2160]) for cells in ((1, 2), (4, 5))]),
        ("files, EPW", in_epws, (hours(1, 1), hours(2, 5))),
    ):
        files = [save(ghi, folder / f"{save.__name__}{ghi.size}") for ghi in pair]
        jobs = (partial(solve, file, min_coverage=0.05) for file in files)
        seconds, (_, result) = race(*jobs, repeats=3)
        expected = solve(pair[1], min_coverage=0.05)
        require_agreement(result["ghi"][0], expected["ghi"][0], 1e-3, what)
        yield _row(f"Ten times the {what}", seconds, 11)
        if save is in_netcdf:
            seconds, _ = race(*(partial(_command, "inspect", file) for file in files), repeats=3)
            yield _row("The same, `tiltmap inspect`", seconds, 11)


def _sites(where: str, box: tuple[int, ...], folder: Path) -> Row:
    """On the built-in data. The fewer sites are the first of the others."""
    lat, lon = np.arange(*box[1::2], 0.1), np.arange(*box[::2], 0.1)
    chance = np.random.default_rng(SEED)
    rows, columns = chance.choice(np.argwhere(touching_land(lat, lon, None, None)), 5000).T
    roofs = {"tilt": chance.integers(5, 45, 5000), "azimuth": chance.integers(90, 270, 5000)}
    sites = pd.DataFrame({"lat": lat[rows], "lon": lon[columns], **roofs}).round(2)

    def run(count: int) -> pd.Series:
        path, out = folder / "sites.csv", folder / f"sites{count}"
        sites[:count].to_csv(path, index=False)
        _command(
            "run",
            "--sites",
            path,
            "--sky",
            "all_sky",
            "--formats",
            "csv",
            "--out",
            out,
            "--overwrite",
        )
        table = pd.read_csv(out / "tables" / "sites.csv").query("period == 'Year'")
        return table["poa_roof_kwh_m2_day"].dropna()

    seconds, (few, many) = race(partial(run, 500), partial(run, 5000), repeats=3)
    require_agreement(few, many[: len(few)], 1e-3, f"Sites {where}")
    return _row(f"5,000 sites with roofs {where} against 500, by the command", seconds, 11)


def hours(rows: int, columns: int, ends: pd.DatetimeIndex = ENDS) -> xr.DataArray:
    """Global radiation to 0.1 W/m², stamped in the middle of each hour."""
    weather = weather_at(ends, *axes(rows, columns), np.random.default_rng(SEED))
    ghi = (weather["direct"] + weather["diffuse"]).round(1).assign_attrs(WATTS).rename("ghi")
    return ghi.assign_coords(time=ends - pd.Timedelta("30min"))


def scattered(ghi: xr.DataArray) -> xr.DataArray:
    """The cells as stations, each moved a little, so that no two share a row or a column."""
    stations = ghi.stack(station=("lat", "lon")).reset_index("station")
    moves = np.random.default_rng(SEED).permutation(stations.sizes["station"]) * 2e-5
    moved = {axis: ("station", (stations[axis].values + moves).round(5)) for axis in ("lat", "lon")}
    return stations.assign_coords(**moved, name=("station", [f"S{n}" for n in range(len(moves))]))


def in_netcdf(ghi: xr.DataArray, stem: Path) -> Path:
    ghi.to_netcdf(path := stem.with_suffix(".nc"))
    return path


def in_zarr(ghi: xr.DataArray, stem: Path) -> Path:
    ghi.chunk(time=168).to_zarr(path := stem.with_suffix(".zarr"), consolidated=False)
    return path


def in_grib(ghi: xr.DataArray, stem: Path) -> Path:
    """As ERA5's forecasts of one hour."""
    import eccodes

    message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
    keys = {"Nj": ghi.shape[1], "Ni": ghi.shape[2], "jScansPositively": 1, "bitsPerValue": 16}
    for axis, name, letter in (("lat", "latitude", "j"), ("lon", "longitude", "i")):
        values = ghi[axis].values
        keys[f"{name}OfFirstGridPointInDegrees"] = values[0]
        keys[f"{name}OfLastGridPointInDegrees"] = values[-1]
        keys[f"{letter}DirectionIncrementInDegrees"] = values[1] - values[0]
    eccodes.codes_set_key_vals(message, keys | {"paramId": 169, "stepType": "accum"})
    eccodes.codes_set(message, "stepRange", "0-1")
    with (path := stem.with_suffix(".grib")).open("wb") as file:
        for start, values in zip(ghi.indexes["time"].floor("h"), ghi.values, strict=True):
            when = {"dataDate": int(f"{start:%Y%m%d}"), "dataTime": 100 * start.hour}
            eccodes.codes_set_key_vals(message, when)
            eccodes.codes_set_values(message, 3600.0 * values.ravel())
            eccodes.codes_write(message, file)
    return path


def _table(ghi: xr.DataArray) -> pd.DataFrame:
    stamps = np.datetime_as_string(ghi["time"].values, "m", "UTC")
    rows = ghi.assign_coords(time=stamps).to_dataframe("ghi (W/m2)").reset_index()
    return rows.drop(columns="station", errors="ignore").round({"lat": 5, "lon": 5})


def in_csv(ghi: xr.DataArray, stem: Path) -> Path:
    _table(ghi).to_csv(path := stem.with_suffix(".csv"), index=False)
    return path


def in_workbook(ghi: xr.DataArray, stem: Path) -> Path:
    _table(ghi).to_excel(path := stem.with_suffix(".xlsx"), index=False)
    return path


def in_epws(ghi: xr.DataArray, folder: Path) -> Path:
    """A file a cell."""
    folder.mkdir()
    when = [
        f"2019,{t.month},{t.day},{t.hour + 1},60,?,20,9,50,101325,0,0,300" for t in ENDS - ENDS.freq
    ]
    for number, (lat, lon) in enumerate(product(ghi["lat"].values, ghi["lon"].values)):
        head = [
            f"LOCATION,P{number},-,IRQ,made up,0,{lat},{lon},0,30",
            *["COMMENTS"] * 6,
            "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
        ]
        values = ghi.sel(lat=lat, lon=lon).values
        rest = ",9999,9999,0,0,0,0,180,2" + ",0" * 13
        lines = (f"{start},{value:.1f}{rest}" for start, value in zip(when, values, strict=True))
        (folder / f"{number}.epw").write_text("\n".join([*head, *lines]))
    return folder


def in_zip(ghi: xr.DataArray, stem: Path) -> Path:
    """A NetCDF file a month."""
    with zipfile.ZipFile(
        path := stem.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for month, values in ghi.groupby("time.month"):
            archive.write(in_netcdf(values, stem), f"{month}.nc")
    return path


def in_geotiff(ghi: xr.DataArray, stem: Path) -> Path:
    lat, lon = ghi["lat"].values, ghi["lon"].values
    height, width = lat[1] - lat[0], lon[1] - lon[0]
    corner = from_origin(lon[0] - width / 2, lat[-1] + height / 2, width, height)
    path = stem.with_name(f"ghi_{stem.name}.tif")
    with rasterio.open(path, "w", "GTiff", len(lon), len(lat), 12, 4326, corner, "float32") as out:
        out.write(ghi.values[:, ::-1])
        out.units = ["W m-2"] * 12
    return path


def months(side: int, folder: Path) -> xr.DataArray:
    return xr.load_dataarray(save_monthly(folder / "months.nc", side))


def in_tiles(save: Save, ghi: xr.DataArray, folder: Path) -> Path:
    folder.mkdir()
    for row, column in product(range(0, ghi.sizes["lat"], TILE), repeat=2):
        save(ghi[:, row : row + TILE, column : column + TILE], folder / f"y{row}x{column}")
    return folder
