"""The result as a reader asks for it: a measure, such as tilt, for a year, a season or a month."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from tiltmap.vocabulary import MONTH_DAYS, VARIABLES
from tiltmap.writers.labels import decimals_of, month_names, season_labels, variable_title
from tiltmap.writers.language import _

DAILY = " day-1"
"""How the units of a daily mean end."""
YEAR_DAYS = sum(MONTH_DAYS)

_SUMS = {"kWh m-2": "_kwh_m2", "kWh kW-1": "_kwh_kwp", "kWh ha-1": "_kwh_ha"}
SUFFIXES = {
    **{"degree": "_deg", "percent": "_percent", "m": "_m", "kWh": "_kwh", "1": ""},
    **{"km2": "_km2", "MW": "_mw", "GWh year-1": "_gwh"},
    **_SUMS,
    **{units + DAILY: f"{suffix}_day" for units, suffix in _SUMS.items()},
}
"""Units as the end of a column's title."""


class Measure(NamedTuple):
    key: str
    """The variables' name without its period: `tilt` stands for `tilt_annual` too."""
    units: str
    decimals: int
    variables: dict[str, str]
    """The variable for each span that has one: `year`, `season` or `month`."""
    long_name: str

    @property
    def suffix(self) -> str:
        """The units, as the end of a column's title."""
        return SUFFIXES[self.units]


class Period(NamedTuple):
    span: str
    position: int
    """The place along the season or month axis."""
    label: str
    months: tuple[int, ...]

    @property
    def month_days(self) -> list[int]:
        return [MONTH_DAYS[month - 1] for month in self.months]

    @property
    def days(self) -> int:
        return sum(self.month_days)


def measures_of(result: xr.Dataset) -> list[Measure]:
    """Every variable of the result, grouped. Tilt, gain and irradiation come first."""
    groups: dict[str, dict[str, str]] = {"tilt": {}, "gain": {}, "poa": {}}
    for name, variable in VARIABLES.items():
        if name in result and "exclusion" not in variable.dims:
            span = next((dim for dim in ("month", "season") if dim in variable.dims), "year")
            key = name.replace("_annual", "").replace("_seasonal", "")
            groups.setdefault(key, {})[span] = name
    return [_measure(key, variables) for key, variables in groups.items() if variables]


def _measure(key: str, variables: dict[str, str]) -> Measure:
    first = next(iter(variables.values()))
    units = VARIABLES[first].units
    # The losses are mostly under 1%.
    decimals = 2 if key.startswith("loss") else 0 if key == "worst_month" else decimals_of(units)
    return Measure(key, units, decimals, variables, variable_title(first))


def periods_of(result: xr.Dataset) -> list[Period]:
    """The year, then the seasons, then the months."""
    periods = [Period("year", 0, _("Year"), tuple(range(1, 13)))]
    if "season" in result.dims:
        labels, seasons = season_labels(result), json.loads(result["season"].attrs["months"])
        periods += [
            Period("season", index, labels[name], tuple(seasons[name]))
            for index, name in enumerate(result["season"].values)
        ]
    if "month" in result.dims:
        names, months = month_names(), result["month"].values.tolist()
        periods += [Period("month", i, names[m - 1], (m,)) for i, m in enumerate(months)]
    return periods


def month_totals(daily: xr.DataArray) -> xr.DataArray:
    """Daily means by month, as each month's sum."""
    return daily * xr.DataArray(np.take(MONTH_DAYS, daily["month"].values - 1), dims="month")


def retilting_gain(result: xr.Dataset) -> xr.DataArray:
    """Percent more from each month's best tilt than from the year's."""
    aim = "pv_yield" if {"pv_yield", "pv_yield_annual"} <= set(result) else "poa"
    retilted = month_totals(result[aim].astype(float)).sum("month", skipna=False)
    return 100 * (retilted / YEAR_DAYS / result[f"{aim}_annual"] - 1)
