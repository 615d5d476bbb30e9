"""A month's diffuse share from its global radiation: tiltmap's estimate, and its two parts."""

from pathlib import Path

import numpy as np
import pandas as pd

import tiltmap
from benchmarks.markdown import Section, table
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import MONTHS, radiation_of, solve
from tiltmap import climate
from tiltmap.climate.sunlight import extraterrestrial
from tiltmap.solar.decomposition import erbs_monthly
from tiltmap.solar.sun import ephemeris, sunset_hour_angle
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT

_GULF = "nasa_power/POWER_Regional_Monthly_2020_2025{}.csv"
_IN_THE_GULF = (23.5, 53.5)
_ESTIMATES = ("tiltmap", "Erbs alone", "haze alone")

Record = tuple[tuple[float, float], pd.DataFrame]
"""A place, and its twelve months of `ghi` and `dhi` in W/m²."""


def measure(samples: Path, groups: dict[str, list[Year]]) -> Section:
    gulf = tiltmap.open_radiation([samples / _GULF.format(end) for end in ("", "-4")])
    power = gulf[["ghi", "dhi"]].sel(lat=_IN_THE_GULF[0], lon=_IN_THE_GULF[1]).to_dataframe()
    records = {
        f"{name} years": [((year.lat, year.lon), _by_month(year.frame)) for year in years]
        for name, years in groups.items()
    }
    records["Saudi stations, measured"] = _saudi_stations(samples)
    records["cell of the Gulf, from POWER"] = [(_IN_THE_GULF, _by_month(power))]
    rows = []
    for name, group in records.items():
        shares, tilts = np.mean([_errors(*record) for record in group], axis=0)
        cells = (f"{share:.3f}, {tilt:.2f}°" for share, tilt in zip(shares, tilts, strict=True))
        rows.append([f"{len(group)} {name}", *cells])
    return Section({"diffuse": table(["Records", *_ESTIMATES], rows)})


def _saudi_stations(samples: Path) -> list[Record]:
    frame = pd.read_csv(samples / "measured_years" / "saudi_stations_monthly.csv")
    return [
        (place, months.sort_values("month")[["ghi", "dhi"]] / KWH_PER_DAY_PER_WATT)
        for place, months in frame.groupby(["lat", "lon"])
        if len(months) == 12
    ]


def _by_month(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[["ghi", "dhi"]].groupby(frame.index.month).mean()


def _errors(place: tuple[float, float], months: pd.DataFrame) -> np.ndarray:
    """The sizes of the errors in the share and in the tilt, for each of `_ESTIMATES`."""
    ghi, dhi = months["ghi"].to_numpy(), months["dhi"].to_numpy()
    given = solve(radiation_of(MONTHS, *place, ghi=ghi, dhi=dhi))
    clearness = ghi / extraterrestrial(place[0]).ravel()
    sunset = sunset_hour_angle(np.radians(place[0]), ephemeris(MONTHS.middle).declination)
    shares = erbs_monthly(clearness, sunset), 1 - climate.beam_slope(*place).ravel() * clearness
    errors = []
    for estimate in ({}, *({"dhi": ghi * share} for share in shares)):
        result = solve(radiation_of(MONTHS, *place, ghi=ghi, **estimate))
        share_error = abs(result["dhi"] / result["ghi"] - dhi / ghi).mean()
        errors.append([share_error, abs(result["tilt_annual"] - given["tilt_annual"])])
    return np.array(errors).T
