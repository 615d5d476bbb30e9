"""The built-in maps against the Global Solar Atlas, and their months against NASA's SSE."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import tiltmap
from benchmarks.markdown import Section, paragraph, percent_off, span, table, worst
from benchmarks.validation import references
from benchmarks.validation.references import REGIONS
from benchmarks.validation.series import shape_error, solve, yearly_mean
from tiltmap import climate
from tiltmap.geography.countries import touching_land
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_NAMES

HOME = "Home"
_ATLAS = "The Global Solar Atlas"


def compare_regions(samples: Path) -> dict[str, xr.Dataset]:
    """For each region's land: the Atlas's tilt, ours in three ways, and our error in `ghi` (%)."""
    atlas_ghi, regions = references.atlas_ghi(samples), {}
    for name in REGIONS:
        radiation = tiltmap.open_radiation(bbox=references.region_bbox(samples, name))
        ours = solve(radiation).drop_vars("sky")
        ghi = yearly_mean(ours["ghi"]) / KWH_PER_DAY_PER_WATT
        both = {
            "atlas": references.atlas_tilt(samples, name, radiation),
            "ours": ours["tilt_annual"],
            "estimated": solve(radiation.drop_vars("dhi"))["tilt_annual"].drop_vars("sky"),
            "plain": solve(radiation.assign(albedo=0.2))["tilt_annual"].drop_vars("sky"),
            "ghi": percent_off(ghi, atlas_ghi),
        }
        regions[name] = on_land(xr.Dataset(both), 0.25)
    return regions


def mean_errors(regions: dict[str, xr.Dataset]) -> pd.DataFrame:
    """The mean absolute errors of `tilt` and `ghi`, by region."""
    return pd.DataFrame(
        {
            name: {
                "tilt": _mean_size(found["ours"] - found["atlas"]),
                "ghi": _mean_size(found["ghi"]),
            }
            for name, found in regions.items()
        }
    ).T


def measure(samples: Path, regions: dict[str, xr.Dataset]) -> Section:
    means, sse = mean_errors(regions), references.sse_ghi(samples)
    lat, lon = sse["lat"].values, sse["lon"].values
    months = sse.copy(data=climate.monthly_ghi(lat, lon, 1))
    shapes = on_land(shape_error(months, sse), 1)
    rows = []
    for name, found in regions.items():
        tilt = found["ours"] - found["atlas"]
        rows.append(
            [
                name,
                f"{means['tilt'][name]:.2f}° ({tilt.mean():+z.1f}°)",
                f"{worst(tilt):+z.1f}°",
                f"{means['ghi'][name]:.1f}% ({found['ghi'].mean():+z.1f}%)",
                f"{shapes.where(_inside(shapes, found)).mean():.1f}%",
            ]
        )
    header = ["Region", "Tilt: mean error (bias)", "Worst cell", "GHI", "Months' shape"]
    at_home = percent_off(months, sse).where(_inside(sse, regions[HOME])).mean(["lat", "lon"])
    by_month = (
        f"At home the months are {span(at_home, '%', '+z.0f')} from SSE's, most in"
        f" {MONTH_NAMES[abs(at_home.values).argmax()]}."
    )
    blocks = {
        "builtin": f"{table(header, rows)}\n\n{paragraph(f'{_parts(regions)} {by_month}')}",
        "builtin-elsewhere": _elsewhere(samples, regions, shapes),
    }
    return Section(blocks, _summaries(regions, means))


def _summaries(regions: dict[str, xr.Dataset], means: pd.DataFrame) -> list[tuple[str, ...]]:
    home, tilts = regions[HOME], means["tilt"]
    every = np.concatenate([np.ravel(found["ours"] - found["atlas"]) for found in regions.values()])
    return [
        (
            "The built-in data, at home†",
            _ATLAS,
            f"{tilts[HOME]:.1f}° on average; {span(home['ours'] - home['atlas'], '°')}",
            f"{means['ghi'][HOME]:.1f}% on average, on the horizontal",
        ),
        (
            f"The built-in data, in {len(regions)} regions†",
            _ATLAS,
            f"{tilts.min():.1f}° to {tilts.max():.1f}° on average; {span(every, '°')}",
            f"{means['ghi'].min():.1f}% to {means['ghi'].max():.1f}% on average, on the horizontal",
        ),
    ]


def _parts(regions: dict[str, xr.Dataset]) -> str:
    def error(key: str) -> str:
        means = {name: _mean_size(abs(one[key]) - one["atlas"]) for name, one in regions.items()}
        return f"{np.mean(list(means.values())):.2f}°"

    return (
        f"The regions' mean is {error('ours')}. It would be {error('estimated')} with the diffuse"
        f" that a file gets, {error('plain')} with an albedo of 0.2, and {error('lat')} for a tilt"
        " equal to the latitude."
    )


def ghi_errors_everywhere(samples: Path) -> xr.DataArray:
    """Our yearly GHI less the Atlas's in percent, at every other land cell that it covers."""
    atlas = references.atlas_ghi(samples)[::2, ::2].dropna("lat", how="all")
    months = climate.monthly_ghi(atlas["lat"], atlas["lon"])
    ours = yearly_mean(xr.DataArray(months, atlas.coords, ("month", *atlas.dims)))
    return on_land(percent_off(ours, atlas), 0.5)


def _elsewhere(samples: Path, regions: dict[str, xr.Dataset], shapes: xr.DataArray) -> str:
    def outside(values: xr.DataArray, known: bool) -> xr.DataArray:
        compared = sum(_inside(values, region) for region in regions.values())
        has_seasons = climate.seasons_are_known(values["lat"], values["lon"])
        return values.where((compared == 0) & (abs(values["lat"]) < 60) & (has_seasons == known))

    ghi, rows = ghi_errors_everywhere(samples), []
    for name, known in {"Other land, up to 60°": True, "Remote islands": False}.items():
        errors = outside(ghi, known)
        rows.append(
            [
                name,
                f"{_mean_size(errors):.1f}% ({errors.mean():+z.1f}%)",
                span(np.nanpercentile(errors, [5, 95]), "%"),
                f"{outside(shapes, known).mean():.1f}%",
            ]
        )
    return table(["", "GHI", "9 cells in 10", "Months' shape"], rows)


def on_land(values: xr.DataArray | xr.Dataset, size: float) -> xr.DataArray | xr.Dataset:
    land = touching_land(values["lat"].values, values["lon"].values, size, size)
    return values.where(xr.Variable(("lat", "lon"), land))


def _inside(values: xr.DataArray, region: xr.Dataset) -> xr.DataArray:
    rows, columns = (
        (values[axis] >= region[axis].min()) & (values[axis] <= region[axis].max())
        for axis in ("lat", "lon")
    )
    return rows & columns


def _mean_size(errors: xr.DataArray) -> float:
    return float(abs(errors).mean())
