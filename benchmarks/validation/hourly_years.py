"""The real hourly years on which the search is tried."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pvlib
import xarray as xr

import tiltmap

_PVLIB_DATA = Path(pvlib.__file__).parent / "data"
_HELIOCLIM = "SoDa_HC3-METEO_lat0.329_lon32.499_2005-01-01_2005-12-31_1833724734.csv"

_FILES: dict[str, tuple[str | Path, dict[str, Any]]] = {
    "Greensboro (TMY3)": (_PVLIB_DATA / "723170TYA.CSV", {}),
    "Sand Point (TMY3)": (_PVLIB_DATA / "703165TY.csv", {}),
    "Miami (TMY2)": (_PVLIB_DATA / "12839.tm2", {}),
    "Kashan (TMYx)": ("epw/IRN_ES_Kashan.AP.407850_TMYx.2004-2018.epw", {}),
    "Piedmont (PVGIS)": ("pvgis/tmy_45.000_8.000_2005_2023.csv", {}),
    "Berlin (ERA5)": ("era5/ERA5_example_data.nc", {"at": (52.6, 13.35)}),
    "Greenwich (CAMS)": (
        "soda_cams/Greenwich_SolarTime_HourRes.csv",
        {"at": (51.48, 0.0), "clock": "solar"},
    ),
    "Malta (POWER)": ("nasa_power/nasa_power_hourly.csv", {}),
    "Kampala (HelioClim-3)": (f"soda_helioclim3/{_HELIOCLIM}", {}),
}


class Year(NamedTuple):
    name: str
    radiation: xr.Dataset
    lat: float
    lon: float

    @property
    def frame(self) -> pd.DataFrame:
        """`ghi` and any `dhi` in W/m², at the middle of each hour in UTC."""
        names = [name for name in ("ghi", "dhi") if name in self.radiation]
        return self.radiation.squeeze().to_dataframe()[names].astype(float).dropna()


def hourly_years(samples: Path) -> list[Year]:
    years = []
    for name, (path, settings) in _FILES.items():
        radiation = tiltmap.open_radiation(samples / path, albedo=0.2, **settings).compute()
        years.append(Year(name, radiation, radiation["lat"].item(), radiation["lon"].item()))
    return years
