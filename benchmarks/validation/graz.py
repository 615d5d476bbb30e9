"""A measured year on one plane at Graz, against the search from each kind of input."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

import tiltmap
from benchmarks.markdown import Section, paragraph, percent_off, span
from benchmarks.validation.hourly_years import Year
from tiltmap.vocabulary import DESIGN_SKY, KWH_PER_DAY_PER_WATT, MONTH_DAYS

GRAZ = (47.0472, 15.4364)
TILT = 30
_SENSOR_SLACK = 20
"""W/m², for twilight and a sensor's offset."""


def year() -> Year:
    return Year.of_hours("Graz", GRAZ, _hours()[0])


def measure() -> Section:
    (hours, whole_days), graz = _hours(), year()
    inputs = [graz.radiation, graz.means("M")]
    inputs += [given.drop_vars("dhi") for given in (*inputs, graz.means("D"))]
    months = hours["poa"].groupby(hours.index.month).mean().to_numpy() * KWH_PER_DAY_PER_WATT
    measured = np.append(months, np.average(months, weights=MONTH_DAYS))
    own = percent_off(np.array([_on_plane(given) for given in inputs]), measured)
    builtin = percent_off(_on_plane(tiltmap.open_radiation(at=GRAZ)), measured)
    yearly = span(own[:, 12], "%")
    text = paragraph(
        f"From the site's own hours, days or months ({whole_days} whole days), the year is off by"
        f" {yearly}, February to October by {span(own[:, 1:10], '%', '+z.0f')}, and the winter"
        f" months by {span(own[:, [10, 11, 0]], '%', '+z.0f')}. The built-in climate has"
        f" {builtin[12]:+z.1f}% for that year, and {span(builtin[:12], '%', '+z.0f')} by month."
    )
    row = "A year at Graz, as hours, days or months", f"A plane measured at {TILT}°", "", yearly
    return Section({"graz": text}, [row])


def _on_plane(radiation: xr.Dataset) -> np.ndarray:
    result = tiltmap.optimize(radiation, sky=DESIGN_SKY, min_tilt=TILT, max_tilt=TILT).compute()
    return np.append(result["poa"], result["poa_annual"])


@cache
def _hours() -> tuple[pd.DataFrame, int]:
    """`ghi`, `dhi` and `poa` in W/m² by the start of each hour of 2017, and the days measured.

    A day with a gap is replaced by the nearest whole day. Half of April is such days.
    """
    from sunpeek_exampledata import DEMO_DATA_PATH_1YEAR  # 200 MB, which only this needs.

    names = {"timestamps_UTC": "time", "rd_ghi": "ghi", "rd_dni": "dni", "rd_gti": "poa"}
    minutes = pd.read_csv(DEMO_DATA_PATH_1YEAR, sep=";", usecols=list(names), parse_dates=[0])
    minutes = minutes.rename(columns=names).set_index("time").loc["2017"].clip(0)
    sun = pvlib.solarposition.get_solarposition(minutes.index, *GRAZ, method="ephemeris")
    up = np.cos(np.radians(sun["zenith"])).clip(0)
    beam = minutes.pop("dni") * up
    minutes["dhi"] = (minutes["ghi"] - beam).clip(0)
    minutes[sun["zenith"] > 92] = 0.0
    # In January the horizontal sensor at times reads more than there is above the atmosphere.
    above = pvlib.irradiance.get_extra_radiation(minutes.index) * up
    impossible = (minutes["ghi"] - above).resample("h").transform("mean") > _SENSOR_SLACK
    minutes = minutes[~impossible]
    times = pd.date_range("2017-01-01", periods=365 * 24, freq="h")
    hours = minutes.dropna().resample("h")
    means = hours.mean()[hours.size() >= 55].reindex(times).to_numpy(copy=True)
    means[-1] = 0  # The file ends an hour before midnight in UTC.
    days = means.reshape(365, 24, -1)
    whole = np.flatnonzero(np.isfinite(days).all(axis=(1, 2)))
    nearest = whole[np.abs(np.arange(365)[:, None] - whole).argmin(axis=1)]
    return pd.DataFrame(days[nearest].reshape(len(times), -1), times, minutes.columns), len(whole)
