"""The albedo that input without one is given, against the Atlas and against sites' own."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import tiltmap
from benchmarks.markdown import Section, table
from benchmarks.validation import references
from benchmarks.validation.builtin import HOME, on_land
from benchmarks.validation.hourly_years import Year, hourly_years
from benchmarks.validation.series import solve
from tiltmap import climate

DEFAULT, PLAIN = "The default: the map, with snow", "`--albedo 0.2`"
_WITH_MODELLED_ALBEDO = ("Riyadh", "Rome", "Burlington", "Sand Point")


def measure(samples: Path, measured: dict[Year, np.ndarray]) -> Section:
    own = {
        year: year.radiation["albedo"].values.ravel()
        for year in hourly_years(samples, albedo=None)
        if year.name.startswith(_WITH_MODELLED_ALBEDO)
    }
    sites = pd.DataFrame([_site_errors(*site) for site in (measured | own).items()])
    atlas = pd.DataFrame({name: sse_errors(samples, name) for name in references.REGIONS})
    rows = [
        [name, *(f"{x:.2f}°" for x in (regions[HOME], regions.mean(), sites[name].mean()))]
        for name, regions in atlas.iterrows()
    ]
    header = ["Albedo", "SSE against the Atlas: at home", f"in {len(atlas.columns)} regions"]
    header.append(f"{len(sites)} hourly years against their own albedo")
    return Section({"albedo-map": table(header, rows)})


def sse_errors(samples: Path, region: str) -> dict[str, float]:
    """The mean error of the yearly tilt from NASA's SSE table, over a region's land."""
    bbox = references.region_bbox(samples, region)
    radiation = tiltmap.open_radiation(samples / references.SSE, bbox=bbox).compute()
    atlas = references.atlas_tilt(samples, region, radiation)
    tilts = _yearly_tilts(radiation)
    return {name: float(abs(on_land(tilt - atlas, 1)).mean()) for name, tilt in tilts.items()}


def _site_errors(year: Year, albedo: np.ndarray) -> dict[str, float]:
    bare = year.radiation.drop_vars(["albedo", "month"], errors="ignore")
    truth = solve(bare.assign(albedo=("month", albedo)))["tilt_annual"]
    return {name: float(abs(tilt - truth)) for name, tilt in _yearly_tilts(bare).items()}


def _yearly_tilts(radiation: xr.Dataset) -> dict[str, xr.DataArray]:
    bare = climate.albedo(radiation["lat"], radiation["lon"], radiation.attrs.get("cell_height"))
    inputs = {
        DEFAULT: radiation,
        "The map without snow": radiation.assign(albedo=(("lat", "lon"), bare)),
        PLAIN: radiation.assign(albedo=0.2),
    }
    return {name: solve(given)["tilt_annual"] for name, given in inputs.items()}
