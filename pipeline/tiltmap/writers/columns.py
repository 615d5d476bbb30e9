"""A result's variables as the columns of a table, with what a reader would work out from them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import DESIGN_SKY
from tiltmap.writers.labels import layer_label, listed, size_label, variable_title
from tiltmap.writers.language import N_, _
from tiltmap.writers.measures import DAILY, SUFFIXES, Measure, Period, measures_of
from tiltmap.writers.over_fixed import gains_over_fixed

# Means over days of one fixed plane, so that months add up. Best tilts and gains do not.
_ADDITIVE = ("ghi", "dhi", "poa_roof", "pv_yield_fixed", "pv_yield_roof")
LAND = {
    "usable_km2": ("usable", "km2", N_("Usable land")),
    "capacity_mw": ("capacity", "MW", N_("Capacity of the usable land")),
    "generation_gwh": ("generation", "GWh year-1", N_("Generation of the usable land")),
    "selected_km2": ("selected_area", "km2", N_("Land picked for the target")),
    "selected_mw": ("selected", "MW", N_("Capacity picked for the target")),
    "selected_gwh": ("selected_generation", "GWh year-1", N_("Generation of what is picked")),
}
"""An area's totals, by their names in `zone_totals`: each column's key, units and title."""


class ResultColumn(NamedTuple):
    key: str
    units: str
    title: str
    decimals: int
    values: NDArray[np.float64]
    """(region, period). NaN where there is no value, and for a period that the measure lacks."""
    derived: bool = False
    """Whether it is worked out here, and is no variable of the result."""

    @property
    def header(self) -> str:
        return self.key + SUFFIXES[self.units]


def columns_of(data: xr.Dataset, periods: list[Period]) -> list[ResultColumn]:
    """The columns that have a value for any of the periods.

    `data` is one sky of a result in memory, with the dimension `region` in place of lat and lon.
    Its `kwp`, if it has one, is the size of each region's own system.
    """
    columns = [
        column
        for measure in measures_of(data)
        if measure.key in _ADDITIVE or _has_own(measure, periods)
        for column in _of_measure(data, measure, periods)
    ]
    return [
        *columns,
        *_over_fixed(data, periods),
        *_totals(data, columns, periods),
        *_land(data, periods),
    ]


def by_period(
    data: xr.Dataset, variables: dict[str, str], periods: list[Period]
) -> NDArray[np.float64]:
    """(region, period) from the variable that `variables` names for each span."""
    layers = {
        span: np.atleast_2d(data.variables[name].transpose(..., "region").values)
        for span, name in variables.items()
    }
    values = np.full((data.sizes["region"], len(periods)), np.nan)
    for index, period in enumerate(periods):
        if period.span in layers:
            values[:, index] = layers[period.span][period.position]
    return values


def _of_measure(
    data: xr.Dataset, measure: Measure, periods: list[Period]
) -> Iterator[ResultColumn]:
    own = [name for span, name in measure.variables.items() if span == periods[-1].span]
    name = variable_title(own[0]) if own else measure.long_name
    parts = {(measure.key, name): data}
    if "adjustments" in data.variables[next(iter(measure.variables.values()))].dims:
        parts = {
            (f"{measure.key}_{count}", listed([name, label])): data.sel(adjustments=count)
            for count in data["adjustments"].values
            for label in [layer_label("adjustments", count)]
        }
    for (key, title), part in parts.items():
        values = by_period(part, measure.variables, periods)
        if measure.key in _ADDITIVE and "month" in measure.variables:
            for index, period in enumerate(periods):
                if period.span not in measure.variables:
                    values[:, index] = _mean_of_months(part, measure.variables["month"], period)
        derived = not _has_own(measure, periods)
        yield ResultColumn(key, measure.units, title, measure.decimals, values, derived)


def _has_own(measure: Measure, periods: list[Period]) -> bool:
    return any(period.span in measure.variables for period in periods)


def _mean_of_months(data: xr.Dataset, name: str, period: Period) -> NDArray[np.float64]:
    values = np.full((data.sizes["region"], 12), np.nan)
    values[:, data.variables["month"].values - 1] = data.variables[name].transpose("region", ...)
    return (
        values[:, np.subtract(period.months, 1)] @ np.array(period.month_days, float) / period.days
    )


def _over_fixed(data: xr.Dataset, periods: list[Period]) -> Iterator[ResultColumn]:
    gains = gains_over_fixed(data)
    for name in map(str, gains.data_vars):
        measure = Measure(name, "percent", 1, {"year": name}, variable_title(name))
        for column in _of_measure(gains, measure, periods):
            yield column._replace(derived=True)


def _land(data: xr.Dataset, periods: list[Period]) -> Iterator[ResultColumn]:
    for name, (key, units, title) in LAND.items():
        if name in data:
            values = by_period(data, {"year": name}, periods)
            yield ResultColumn(key, units, _(title), 2, values, True)


def _totals(
    data: xr.Dataset, columns: list[ResultColumn], periods: list[Period]
) -> Iterator[ResultColumn]:
    """Each daily mean as the sum over its period and, with a system's size, each yield in kWh."""
    days = np.array([period.days for period in periods], float)
    # A mean over the clear days is no guide to the month's sum.
    by_kind = "sky_share" in data and data["sky"].item() != DESIGN_SKY
    kwp: Any = stored_settings(data.attrs).kwp
    size = size_label(kwp) if kwp else ""
    if "kwp" in data:
        kwp, size = data["kwp"].values[:, None], _("the site's kWp")
    for daily in columns:
        if not daily.units.endswith(DAILY) or daily.key.endswith("worst_month"):
            continue
        total = daily.values * (np.nan if by_kind and daily.key not in ("ghi", "dhi") else days)
        units, decimals = daily.units.removesuffix(DAILY), min(daily.decimals, 1)
        yield ResultColumn(f"{daily.key}_total", units, daily.title, decimals, total, True)
        if size and units == "kWh kW-1":
            key = daily.key.replace("pv_yield", "energy")
            title = _("{title}, for {size}", title=daily.title, size=size)
            yield ResultColumn(key, "kWh", title, 0, total * kwp, True)
