"""Radiation Datasets from plain values, and the search's answers for them."""

from typing import Any

import numpy as np
import xarray as xr

import tiltmap
from tiltmap.radiation import Steps
from tiltmap.search.curves import tilt_curves
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import DESIGN_SKY, MONTH_DAYS

_EDGES = np.arange("2001-01", "2002-02", dtype="datetime64[M]")
MONTHS = Steps.between(_EDGES[:-1], _EDGES[1:])


def radiation_of(steps: Steps, lat: Any, lon: Any, **fluxes: Any) -> xr.Dataset:
    """`fluxes` are in W/m², as (time, lat, lon) or, for one place, as a series."""
    axes = {"lat": np.atleast_1d(lat), "lon": np.atleast_1d(lon)}
    shape = len(steps.start), *map(len, axes.values())
    variables = {
        name: (("time", "lat", "lon"), np.reshape(np.asarray(values, np.float32), shape))
        for name, values in fluxes.items()
    }
    return xr.Dataset(variables, steps.coords() | axes)


def solve(radiation: xr.Dataset, sky: str = DESIGN_SKY) -> xr.Dataset:
    return tiltmap.optimize(radiation, sky=sky).compute().squeeze()


def yearly_curve(radiation: xr.Dataset) -> xr.DataArray:
    """kWh/m²/day against tilt, under the sky to build by."""
    curves = tilt_curves(radiation, SearchSettings(sky=(DESIGN_SKY,)))
    return curves.isel(period=-1).compute().squeeze()


def loss_at(curve: xr.DataArray, tilt: Any) -> xr.DataArray:
    """The percent of the curve's top that is lost by building at `tilt`."""
    fine = curve.interp(tilt=np.arange(901) / 10, method="cubic")
    there = fine.sel(tilt=tilt, method="nearest").drop_vars("tilt")
    return 100 * (1 - there / fine.max("tilt"))


def yearly_mean(monthly: xr.DataArray) -> xr.DataArray:
    return monthly.weighted(xr.DataArray(list(MONTH_DAYS), dims="month")).mean(
        "month", skipna=False
    )
