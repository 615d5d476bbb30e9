"""The result as a reader asks for it: a measure, such as tilt, for a year, a season or a month."""

from typing import NamedTuple

import xarray as xr

from tiltmap.vocabulary import MONTH_NAMES, VARIABLES
from tiltmap.writers.labels import season_labels

_DECIMALS = {"degree": 1, "percent": 1}
_SUFFIXES = {"degree": "_deg", "percent": "_percent", "kWh m-2 day-1": "_kwh_m2_day", "1": ""}


class Measure(NamedTuple):
    key: str
    """The variables' name without its period: `tilt` stands for `tilt_annual` too."""
    units: str
    decimals: int
    variables: dict[str, str]
    """The variable for each span that has one: `year`, `season` or `month`."""

    @property
    def long_name(self) -> str:
        return VARIABLES[next(iter(self.variables.values()))].long_name

    @property
    def suffix(self) -> str:
        """The units, as the end of a column's title."""
        return _SUFFIXES[self.units]


class Period(NamedTuple):
    span: str
    position: int
    """The place along the season or month axis."""
    label: str


def measures_of(result: xr.Dataset) -> list[Measure]:
    """Every variable of the result, grouped. Tilt, gain and irradiation come first."""
    groups: dict[str, dict[str, str]] = {"tilt": {}, "gain": {}, "poa": {}}
    for name, variable in VARIABLES.items():
        if name in result:
            span = next((dim for dim in ("month", "season") if dim in variable.dims), "year")
            key = name.replace("_annual", "").replace("_seasonal", "")
            groups.setdefault(key, {})[span] = name
    return [_measure(key, variables) for key, variables in groups.items() if variables]


def _measure(key: str, variables: dict[str, str]) -> Measure:
    units = VARIABLES[next(iter(variables.values()))].units
    # The losses are mostly under 1%.
    decimals = 2 if key.startswith("loss") else _DECIMALS.get(units, 2)
    return Measure(key, units, decimals, variables)


def periods_of(result: xr.Dataset) -> list[Period]:
    """The year, then the seasons, then the months."""
    periods = [Period("year", 0, "Year")]
    if "season" in result.dims:
        labels = season_labels(result)
        periods += [Period("season", i, labels[s]) for i, s in enumerate(result["season"].values)]
    if "month" in result.dims:
        months = result["month"].values
        periods += [Period("month", i, MONTH_NAMES[m - 1]) for i, m in enumerate(months)]
    return periods
