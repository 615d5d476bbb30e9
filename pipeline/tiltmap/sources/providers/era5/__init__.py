"""ERA5, ERA5-Land and AgERA5. The first two share names and units, but not their periods."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.interpret.time_axis import read_time
from tiltmap.sources.lazy import is_dask
from tiltmap.sources.origin import with_origin
from tiltmap.sources.provider import Provider
from tiltmap.sources.providers.era5 import periods
from tiltmap.sources.stamps import DAY, infer_step

CREDIT = Note(
    "credit_c3s",
    "Contains modified Copernicus Climate Change Service information ({product})",
    product="ERA5",
)
ARCO = "gs://gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3"
PRIORITY = -1

_FINAL_EXPERIMENT = 1

ERA5 = Provider(
    "ECMWF ERA5",
    CREDIT,
    {
        "ghi": "ssrd|avg_sdswrf|msdwswrf|surface_solar_radiation_downwards"
        "|mean_surface_downward_short_wave_radiation_flux",
        "bhi": "fdir|avg_sdirswrf|msdrswrf|total_sky_direct_solar_radiation_at_surface"
        "|mean_surface_direct_short_wave_radiation_flux",
        "albedo": "fal|forecast_albedo",
        "temp_air": "t2m|2m_temperature",
        "wind_east": "u10|10m_u_component_of_wind",
        "wind_north": "v10|10m_v_component_of_wind",
    },
    names_hold_anywhere=True,
    look_alikes={
        "net": "ssr|msnswrf|avg_snswrf",
        "top of atmosphere": "tisr",
        "clear sky": r"ssrdc\w*|cdir",
    },
    label="end",
    intervals=periods.intervals,
    if_too_dark=Note(
        "era5_land_means",
        "They may be means of ERA5-Land's hours, which are totals since 00 UTC. If so, give the "
        "hours themselves, or the value at 00:00 of each day.",
    ),
)
HOUR_BY_HOUR = replace(ERA5, intervals=periods.hour_by_hour)
"""ERA5 itself, which on a grid of 0.1° could else be taken for ERA5-Land."""
AGERA5 = Provider(
    "AgERA5",
    Note(CREDIT.id, CREDIT.message, product="AgERA5"),
    {
        "ghi": "solar_radiation_flux",
        "temp_air": "temperature_air_2m_mean_24h",
        "wind_speed": "wind_speed_10m_mean|wind_speed_10m_mean_24h",
    },
    names_hold_anywhere=True,
    units="J m-2 day-1",
)
"""Local days, which come as one file for each variable and day."""
PROVIDERS = (ERA5, AGERA5)


def adapt(data: xr.Dataset) -> xr.Dataset:
    """Old downloads hold the final and the preliminary data side by side."""
    if {"valid_time_start", "valid_time_stop"} <= data.attrs.keys() and "time" in data.dims:
        return _from_arco(data)
    if "expver" not in data.dims:
        return data
    listed = data.variables.get("expver")
    numbers = (
        np.arange(data.sizes["expver"]) + 1 if listed is None or is_dask(listed) else listed.values
    )
    return with_origin(data, versions={"expver": [int(n) == _FINAL_EXPERIMENT for n in numbers]})


def stores(name: str) -> list[str]:
    return [ARCO] if name == "arco-era5" else []


def _from_arco(data: xr.Dataset) -> xr.Dataset:
    """Its axis of time begins in 1900, and two attributes bound the days that it holds."""
    first, last = (np.datetime64(data.attrs[f"valid_time_{end}"], "D") for end in ("start", "stop"))
    stamps = read_time(data, data["time"], use_bounds=False).stamps
    held = slice(*stamps.searchsorted([first, last + DAY]))
    return with_origin(data.isel(time=held), running=False)


def read_table(document: Document) -> Description | None:
    """The Climate Data Store's time series for a point."""
    table = document.table_with("valid_time", "latitude", "longitude")
    column = table.find("valid_time") if table else None
    if table is None or column is None or table.find("ssrd", "fdir") is None:
        return None
    if infer_step(table.times(table.column(column), document.settings.date_order).stamps) >= DAY:
        return None  # somebody's daily or monthly table, which follows other conventions
    units = {"t2m": "K", "u10": "m/s", "v10": "m/s"}
    return Description(table, replace(ERA5, units="J/m2", clock="UTC"), column_units=units)
