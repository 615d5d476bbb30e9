"""Made-up weather over the home region, and files of it in the layouts that users have."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

from tiltmap.solar.atmosphere import clear_beam_share
from tiltmap.solar.sun import daily_mean_cos_zenith, ephemeris, sun_direction

SEED = 2026
SIDE = 61
WIDE = 90, 125
"""Three times the cells, which no longer go in one tile."""
WATTS = {"units": "W m**-2"}


def axes(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    return np.linspace(25, 40, rows), np.linspace(35, 50, columns)


def hourly_weather(year: int, rows: int = SIDE, columns: int = SIDE) -> xr.Dataset:
    """A year of W/m² and the sun's angles, stamped at the end of each hour as ERA5 is."""
    ends = pd.date_range(f"{year}-01-01 01:00", f"{year + 1}-01-01", freq="h")
    chance = np.random.default_rng([SEED, year])
    months = [part for _, part in ends.groupby((ends - pd.Timedelta("30min")).month).items()]
    return xr.concat([weather_at(part, *axes(rows, columns), chance) for part in months], "time")


def weather_at(
    ends: pd.DatetimeIndex, lat: np.ndarray, lon: np.ndarray, chance: np.random.Generator
) -> xr.Dataset:
    sun = ephemeris(ends.values - np.timedelta64(30, "m"))
    hour_angle = sun.greenwich_hour_angle[:, None, None] + np.radians(lon)
    angles = np.radians(lat)[:, None], sun.declination[:, None, None], hour_angle
    up, east, north = sun_direction(*(angle.astype(np.float32) for angle in angles))
    height = np.clip(up, 0, 1)
    noise = gaussian_filter(chance.standard_normal(up.shape, np.float32), (2, 1, 1))
    sunshine = np.clip(0.7 + 0.4 * noise / noise.std(), 0, 1)
    top = sun.dni_extra[:, None, None].astype(np.float32) * height
    fields = {
        "direct": top * clear_beam_share(height) * sunshine,
        "diffuse": top * (0.1 + 0.5 * sunshine * (1 - sunshine) + 0.12 * (1 - sunshine)),
        "top": top,
        "altitude": np.arcsin(np.clip(up, -1, 1)),
        "azimuth": np.arctan2(east, north) % (2 * np.pi),
    }
    return xr.Dataset(
        {name: (("time", "lat", "lon"), v.astype(np.float32)) for name, v in fields.items()},
        {"time": ends, "lat": lat, "lon": lon},
    )


def save_cutout(weather: xr.Dataset, path: Path) -> Path:
    """An uncompressed atlite cutout, with the sun's position stored as atlite stores it."""
    source = {"module": "era5", "feature": "influx"}
    cutout = xr.Dataset(
        {
            "influx_direct": weather["direct"].assign_attrs(WATTS | source),
            "influx_diffuse": weather["diffuse"].assign_attrs(WATTS | source),
            "influx_toa": weather["top"].assign_attrs(WATTS | source),
            "albedo": xr.full_like(weather["top"], 0.2).assign_attrs(source, units="(0 - 1)"),
            "solar_altitude": weather["altitude"].assign_attrs(source, units="rad"),
            "solar_azimuth": weather["azimuth"].assign_attrs(source, units="rad"),
        },
        attrs={"module": "era5", "prepared_features": ["influx"]},
    ).rename(lat="y", lon="x")
    cutout.assign_coords(lat=("y", cutout["y"].values), lon=("x", cutout["x"].values)).to_netcdf(
        path
    )
    return path


def save_era5(weather: xr.Dataset, path: Path, chunks: tuple[int, int, int] | None = None) -> Path:
    """`ssrd` and `fdir` in J/m², compressed with zlib if `chunks` are given."""
    joules = {"ssrd": weather["direct"] + weather["diffuse"], "fdir": weather["direct"]}
    era5 = xr.Dataset(
        {name: (v * 3600).assign_attrs(units="J m**-2") for name, v in joules.items()}
    )
    era5 = era5.rename(time="valid_time", lat="latitude", lon="longitude")
    packing = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
    era5.isel(latitude=slice(None, None, -1)).to_netcdf(
        path, encoding=dict.fromkeys(joules, packing) if chunks else None
    )
    return path


def save_monthly(path: Path, side: int) -> Path:
    """Twelve monthly means of global radiation, with detail down to the cell."""
    lat, lon = axes(side, side)
    starts = pd.date_range("2001", periods=12, freq="MS")
    sun = ephemeris(starts.values + np.timedelta64(15, "D"))
    top = sun.dni_extra[:, None] * daily_mean_cos_zenith(np.radians(lat), sun.declination[:, None])
    noise = np.random.default_rng(SEED).standard_normal((12, side, side), np.float32)
    noise = gaussian_filter(noise, (1, 4, 4))
    clearness = np.clip(0.6 + 0.04 * noise / noise.std(), 0.4, 0.75)
    ghi = (top[..., None] * clearness).astype(np.float32)
    named = WATTS | {"standard_name": "surface_downwelling_shortwave_flux_in_air"}
    coords = {"time": starts, "lat": lat, "lon": lon}
    xr.Dataset({"rsds": (("time", "lat", "lon"), ghi, named)}, coords).to_netcdf(path)
    return path
