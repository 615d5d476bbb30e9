"""Against atlite and pvlib, on one year of hours over 61 × 61 cells, and over more."""

import time
from functools import partial
from pathlib import Path

import atlite
import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from benchmarks.speed.measure import QUICK_REPEATS, REPEATS, Row, race, require_agreement, solve
from benchmarks.speed.weather import SIDE, WIDE, hourly_weather, save_cutout

FIXED_TILT = 30
PVLIB_MODELS = {"cloudy": "isotropic", "semi_cloudy": "klucher", "all_sky": "perez"}


def measure(folder: Path) -> list[Row]:
    weather = hourly_weather(2019)
    work = "Every tilt, month and sky, against atlite's one fixed tilt"
    row, ours, result = _atlite_row(work, save_cutout(weather, folder / "cutout.nc"), QUICK_REPEATS)
    rows = [row]
    seconds, gap = _pvlib_row(weather.isel(lat=SIDE // 2), result.isel(lat=SIDE // 2))
    rows.append(
        Row(
            "The same, against a pvlib sweep of 91 tilts under three skies",
            f"{SIDE * seconds / ours:,.0f} × faster",
            "300 ×",
            SIDE * seconds >= 300 * ours,
            f"pvlib took {seconds:.1f} s for one row of the {SIDE}, on one core;"
            f" energy within {gap:.2%}",
        )
    )
    wide = save_cutout(hourly_weather(2019, *WIDE), folder / "wide.nc")
    return [*rows, _atlite_row("Three times the cells, against atlite", wide, REPEATS)[0]]


def _atlite_row(work: str, path: Path, repeats: int) -> tuple[Row, float, xr.Dataset]:
    """With our time and result."""
    # atlite gets the better of its default chunks and larger ones.
    peers = [partial(_atlite_mean, path, hours) for hours in (100, 730)]
    (ours, *theirs), (result, mean, _) = race(partial(solve, path), *peers, repeats=repeats)
    fixed = solve(path, sky="cloudy", min_tilt=FIXED_TILT, max_tilt=FIXED_TILT)["poa_annual"][0]
    gap = require_agreement(fixed, mean * 0.024, 0.005, "atlite")
    detail = f"{ours:.2f} s and {min(theirs):.2f} s; energy at {FIXED_TILT}° within {gap:.2%}"
    ratio = ours / min(theirs)
    return Row(work, f"{ratio:.3f} × its time", "0.3 ×", ratio <= 0.3, detail), ours, result


def _atlite_mean(path: Path, hours_a_chunk: int) -> np.ndarray:
    cutout = atlite.Cutout(path, chunks={"time": hours_a_chunk})
    plane = {"slope": FIXED_TILT, "azimuth": 180}
    return cutout.irradiation(orientation=plane, aggregate_time="mean").values


def _pvlib_row(weather: xr.Dataset, result: xr.Dataset) -> tuple[float, float]:
    """Only the sweep is timed: pvlib is handed the sun's position and the data in memory."""
    zenith, azimuth = (
        90 - np.degrees(weather["altitude"].values),
        np.degrees(weather["azimuth"].values),
    )
    beam, dhi = weather["direct"].values, weather["diffuse"].values
    dni = np.divide(beam, np.cos(np.radians(zenith)), out=np.zeros_like(beam), where=zenith < 87)
    extra = pvlib.irradiance.get_extra_radiation(pd.DatetimeIndex(weather["time"])).to_numpy()[
        :, None
    ]
    light = (
        zenith,
        azimuth,
        dni,
        beam + dhi,
        dhi,
        extra,
        pvlib.atmosphere.get_relative_airmass(zenith),
    )
    gaps, start = [], time.perf_counter()
    for sky, model in PVLIB_MODELS.items():
        sums = []
        for tilt in range(91):
            with np.errstate(all="ignore"):
                plane = pvlib.irradiance.get_total_irradiance(
                    tilt, 180, *light, albedo=0.2, model=model
                )
            sums.append(np.nansum(plane["poa_global"], axis=0, dtype=float))
        best = np.max(sums, axis=0) / 365_000
        gaps.append(require_agreement(result["poa_annual"].sel(sky=sky), best, 0.005, "pvlib"))
    return time.perf_counter() - start, max(gaps)
