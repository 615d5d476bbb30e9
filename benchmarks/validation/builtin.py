"""The built-in data against NASA's SSE table and the Global Solar Atlas, over the home region."""

from pathlib import Path

import numpy as np
import pandas as pd
import rioxarray
import xarray as xr

import tiltmap
from benchmarks.markdown import Section, percent_off, table
from benchmarks.validation.series import (
    MONTHS,
    loss_at,
    radiation_of,
    solve,
    yearly_curve,
    yearly_mean,
)
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_NAMES
from tiltmap.writers.labels import coordinates_label

_CENTRES = {"lat": np.arange(25.5, 40), "lon": np.arange(35.5, 50)}


def measure(samples: Path) -> Section:
    home = tiltmap.open_radiation()[["ghi"]].compute()
    ours = solve(home)
    sse = _sse(samples)
    # The Atlas gives the year only, so it takes the built-in data's seasons.
    factor = _atlas(samples, ours) / yearly_mean(ours["ghi"])
    references = {
        "NASA SSE": radiation_of(MONTHS, **_CENTRES, ghi=sse / KWH_PER_DAY_PER_WATT),
        "Global Solar Atlas": home.assign(ghi=home["ghi"] * factor.drop_vars("sky")),
    }
    errors = {name: _errors(ours, radiation) for name, radiation in references.items()}
    rows = [["Cells", *(str(int(found["ghi"].count())) for found in errors.values())]]
    quantities = {
        "ghi": "Horizontal radiation (%)",
        "poa": "Energy on the plane (%)",
        "tilt": "Yearly tilt (°)",
        "gain": "Yearly gain (points)",
    }
    for key, name in quantities.items():
        rows.append([name, *(_spread(found[key]) for found in errors.values())])
    rows.append(["Most lost (%)", *(f"{found['loss'].max():.2f}" for found in errors.values())])
    rows.append(["Too bright most of all at", *(_peak(found["ghi"]) for found in errors.values())])
    monthly = percent_off(ours["ghi"].sel(_CENTRES), sse).mean(["lat", "lon"]).values
    months = table([name[:3] for name in MONTH_NAMES], [[f"{off:+z.0f}%" for off in monthly]])
    trust = [
        (
            f"The built-in data, against {name} (mean ± scatter)",
            f"{_mean(found['tilt'], '°')}, losing up to {found['loss'].max():.2f}%",
            _mean(found["poa"], "%"),
        )
        for name, found in errors.items()
    ]
    return Section({"builtin": table(["", *errors], rows), "builtin-months": months}, trust)


def _errors(ours: xr.Dataset, reference: xr.Dataset) -> dict[str, xr.DataArray]:
    theirs = solve(reference)
    ours = ours.sel(lat=theirs["lat"], lon=theirs["lon"])
    tilt = ours["tilt_annual"] - theirs["tilt_annual"]
    loss = loss_at(yearly_curve(reference).fillna(1), ours["tilt_annual"].fillna(0))
    return {
        "ghi": percent_off(yearly_mean(ours["ghi"]), yearly_mean(theirs["ghi"])),
        "poa": percent_off(ours["poa_annual"], theirs["poa_annual"]),
        "tilt": tilt,
        "gain": ours["gain_annual"] - theirs["gain_annual"],
        "loss": loss.where(tilt.notnull()),
    }


def _sse(samples: Path) -> xr.DataArray:
    """kWh/m²/day. The table gives each cell by its south-west corner."""
    frame = pd.read_csv(samples / "nasa_sse" / "22yr_swv_dwn.gz", sep=r"\s+", skiprows=13)
    frame = frame.assign(lat=frame["Lat"] + 0.5, lon=frame["Lon"] + 0.5).set_index(["lat", "lon"])
    monthly = frame.loc[:, "Jan":"Dec"].to_xarray().to_dataarray("month")
    return monthly.assign_coords(month=np.arange(1, 13)).sel(_CENTRES)


def _atlas(samples: Path, grid: xr.Dataset) -> xr.DataArray:
    path = samples / "global_solar_atlas" / "GSA_GHI_mean_ERA5_pixel.tif"
    with rioxarray.open_rasterio(path) as raster:
        year = raster.squeeze().reset_coords(drop=True).rename(y="lat", x="lon")
        return year.reindex_like(grid, method="nearest", tolerance=0.01).load()


def _mean(errors: xr.DataArray, unit: str = "") -> str:
    return f"{errors.mean():+z.1f}{unit} ± {errors.std():.1f}{unit}"


def _spread(errors: xr.DataArray) -> str:
    return f"{_mean(errors)}, from {errors.min():+z.1f} to {errors.max():+z.1f}"


def _peak(errors: xr.DataArray) -> str:
    cell = errors.isel(errors.argmax(["lat", "lon"]))
    return coordinates_label(float(cell["lat"]), float(cell["lon"]))
