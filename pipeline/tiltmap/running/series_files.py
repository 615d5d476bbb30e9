"""What `--series` writes: series.nc, tables/series.csv, and the output by month and hour."""

from collections.abc import Callable
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.geography.shapes import Overlays
from tiltmap.grid import Grid, wrap_longitude
from tiltmap.radiation import BLOCK_VALUES
from tiltmap.running.series import SOLAR_TIME, series_of
from tiltmap.settings.search import stored_settings
from tiltmap.writers.spreadsheet import write_csv

_DECIMALS = 4
_PLANES = ("tilt_annual", "azimuth_annual")


def write_series(
    result: xr.Dataset,
    radiation: xr.Dataset | None,
    overlays: Overlays,
    tracker: str | None,
    folder: Path,
    compute: Callable[[da.Array], da.Array],
) -> xr.DataArray:
    """Write both files for the computed `result`, and give `Overlays.output_by_hour`.

    `compute` works out a lazy array where the run computes, and gives it as read from disk.
    """
    if radiation is None:
        raise InputError(
            "A stored result no longer has its radiation, which a series needs. Give --series to"
            " `tiltmap run`, or write what `optimize` returns."
        )
    settings, path = stored_settings(result.attrs), folder / "series.nc"
    cells = xr.align(radiation, result, join="right", exclude=["month"], copy=False)[0]
    if len(places := Grid.of(result).places) > 1 and not (overlays.zones or overlays.sites):
        overlays = overlays._replace(sites=places)  # Their grid would be nearly all NaN.
    searched = None
    if settings.pv and "tilt_annual" in result:
        # They travel in the graph, as a worker may not see the tiles.
        searched = result.assign(result[[name for name in _PLANES if name in result]].compute())
    series = series_of(cells, settings, overlays, tracker, searched)
    if overlays.zones and overlays.sites:
        sites = series_of(cells, settings, overlays._replace(zones=()), tracker, searched)
        series["capacity_factor_site"] = sites["capacity_factor"]
    # Zones and sites are computed together, so that the input is read once.
    each = [values.data for values in series.values()]
    together = compute(da.concatenate(each, axis=1))
    stops = np.cumsum([values.shape[1] for values in each]).tolist()
    for values, stop in zip(series.values(), stops, strict=True):
        values.data = together[:, stop - values.shape[1] : stop]
    series.to_netcdf(path, engine="netcdf4")
    table = _table(path)
    _write_table(series, table, folder / "tables" / "series.csv")
    return _by_hour(series, table.mean(axis=1), wrap_longitude(float(cells["lon"].mean())))


def _table(path: Path) -> pd.DataFrame:
    """A column for each zone and site, or one for the mean of the cells, which may fill a disk."""
    with xr.open_dataset(path, engine="netcdf4") as stored:
        if "lat" not in stored.dims:
            return pd.concat([values.to_pandas() for values in stored.values()], axis=1)
        steps = max(BLOCK_VALUES // stored["capacity_factor"][0].size, 1)
        by_area = stored.chunk(time=steps).weighted(xr.ufuncs.cos(stored["lat"] * (np.pi / 180)))
        return by_area.mean(["lat", "lon"]).reset_coords(drop=True).to_dataframe()


def _write_table(series: xr.Dataset, table: pd.DataFrame, path: Path) -> None:
    start, end = (series[edge].values for edge in ("time_start", "time_end"))
    clock = "solar" if series["time"].attrs["clock"] == SOLAR_TIME else "utc"
    if series.attrs["mean_days"]:
        times = pd.DatetimeIndex(start).strftime("%H:%M").to_numpy()
        months = np.datetime_as_string(series["time"].values, "M")
        stamps = {"mean_day_of_month": months, f"start_{clock}": times}
    else:
        stamps = {"start_utc": start, "end_utc": end}
        if series["time"].attrs["instant"]:
            stamps = {"instant_utc": series["time"].values}
        stamps = {name: np.datetime_as_string(times, "s", "UTC") for name, times in stamps.items()}
    labels = zip(*map(np.ndarray.tolist, (*stamps.values(), series["hours"].values)), strict=True)
    values = table.to_numpy(float).round(_DECIMALS)
    rows = ([*label, *row.tolist()] for label, row in zip(labels, values, strict=True))
    path.parent.mkdir(exist_ok=True)
    write_csv(path, [*stamps, "hours", *table.columns], rows)


def _by_hour(series: xr.Dataset, output: pd.Series, lon: float) -> xr.DataArray:
    """The mean by calendar month and hour of mean solar time, at the middle of the map."""
    times = pd.DatetimeIndex(output.index)
    if series["time"].attrs["clock"] != SOLAR_TIME:
        times += pd.Timedelta(hours=lon / 15)
    means = output.groupby([times.month.rename("month"), times.hour.rename("hour")]).mean()
    return means.to_xarray().reindex(month=np.arange(1, 13), hour=np.arange(24))
