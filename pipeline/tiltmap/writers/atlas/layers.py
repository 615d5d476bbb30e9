"""What the atlas shows: the result's measures, and those that follow from them."""

import math
import re
from typing import NamedTuple

import xarray as xr

from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import DESIGN_SKY, VARIABLES, Variable
from tiltmap.writers.facing import is_tilt, reference_azimuth
from tiltmap.writers.language import N_
from tiltmap.writers.limits import tilt_is_given
from tiltmap.writers.measures import (
    DAILY,
    YEAR_DAYS,
    Measure,
    measures_of,
    month_totals,
    retilting_gain,
)
from tiltmap.writers.over_fixed import OVER_FIXED, gains_over_fixed

_RETILTED = "gain_monthly_over_fixed"
_DESCRIBED = {
    **VARIABLES,
    **OVER_FIXED,
    _RETILTED: Variable(
        ("sky",), "percent", N_("Gain of re-tilting every month over the best fixed tilt")
    ),
}
MAIN_MEASURES = {
    "tilt": N_("Tilt"), "gain": N_("Gain"), "poa": N_("Irradiation"), "pv_yield": N_("Yield"),
}  # fmt: skip
TOTAL = "_total"
"""Ends the name of a daily mean that is summed over its year or month."""

_DECIMALS = {
    "loss_terrain": 1, "loss_roof": 1, "loss_weighted": 1, "worst_month": 0,
    "slope": 0, "aspect": 0, "skyline_cut_off": 0,
}  # fmt: skip
"""Fewer than the tables have: more would mean nothing on a map, and would not pack."""
_MONTH_TOTALS = ("pv_yield_fixed", "pv_yield_roof")


class LayerGroup(NamedTuple):
    title: str
    pattern: str
    """Of the keys of its measures."""


# In the order shown. The last pattern that fits decides, so what fits no other is of the first.
GROUPS = {
    "fixed": LayerGroup(N_("At the best fixed tilt"), ""),
    "roof": LayerGroup(N_("The roof"), "roof"),
    "moving": LayerGroup(N_("Re-tilting and trackers"), "monthly|schedule|axis"),
    "need": LayerGroup(N_("The worst month and the weights"), "worst_month|weighted"),
    "land": LayerGroup(N_("Land and generation"), "^(usable|selected|capacity|generation)"),
    "years": LayerGroup(N_("Good and bad years"), "_sd$|_p90$"),
    "limits": LayerGroup(N_("The limits on the tilt"), "limit"),
    "terrain": LayerGroup(N_("Terrain"), "terrain|skyline|elevation|slope|aspect"),
    "input": LayerGroup(N_("The radiation"), "^(ghi|dhi|coverage|sky_share)$"),
}


class AtlasLayers(NamedTuple):
    measures: list[Measure]
    per_year: dict[str, Measure]
    """By the key of a measure that is a daily mean: its total for the year."""
    month_totals: dict[str, Measure]
    """Likewise for each month, of the yields that a place's chart draws."""
    azimuth: float | None
    """The way that a positive tilt faces all over a map, unless each cell has its own."""

    @property
    def packed(self) -> list[Measure]:
        return [*self.measures, *self.per_year.values(), *self.month_totals.values()]


def atlas_layers(result: xr.Dataset) -> AtlasLayers:
    measures = [
        measure._replace(decimals=_decimals(result, measure))
        for measure in measures_of(result.drop_dims("exclusion", errors="ignore"))
    ]
    # What re-tilting or a tracker adds comes before its gain over flat, which is mostly the tilt's.
    # Fixed rows are set only against trackers in rows.
    for name in map(str, gains_over_fixed(result)):
        over_flat = [f"{measure.key}_over_fixed" for measure in measures].index(name)
        if name != "gain_one_axis_over_fixed" or "gain_one_axis_rows" not in result:
            measures.insert(over_flat, _yearly_gain(name))
    if _can_retilt(result):
        measures.append(_yearly_gain(_RETILTED))
    daily = [each for each in measures if each.units.endswith(DAILY) and group_of(each) != "need"]
    return AtlasLayers(
        measures,
        {each.key: _total(each, "year", 0) for each in daily if "year" in each.variables},
        {each.key: _total(each, "month", 1) for each in daily if each.key in _MONTH_TOTALS},
        # Across the equator it is south. The result's own signs would draw a seam there.
        None if result.attrs.get("facing") == "best" else float(reference_azimuth(result)[-1]),
    )


def _decimals(result: xr.Dataset, measure: Measure) -> int:
    if measure.key not in ("capacity", "generation", "selected_share"):
        return _DECIMALS.get(measure.key, measure.decimals)
    # A cell may hold gigawatts or kilowatts, and a target a sliver of one: give four figures.
    most = float(result[measure.key].fillna(0).max()) or 1
    return max(0, 3 - math.floor(math.log10(most)))


def _yearly_gain(name: str) -> Measure:
    return Measure(name, "percent", 1, {"year": name}, _DESCRIBED[name].long_name)


def _can_retilt(result: xr.Dataset) -> bool:
    """Whether the months tell what re-tilting adds, where no schedule does."""
    whole_year = "poa" in result and "poa_annual" in result and result.sizes["month"] == 12
    is_free = not tilt_is_given(result)
    return whole_year and is_free and not {"gain_schedule", "sky_share"} & set(result)


def _total(measure: Measure, span: str, decimals: int) -> Measure:
    name = measure.variables[span] + TOTAL
    units = measure.units.replace(DAILY, f" {span}-1").replace("kWh ha-1", "MWh ha-1")
    return Measure(name, units, decimals, {span: name}, measure.long_name)


def group_of(measure: Measure) -> str:
    return next(key for key in reversed(GROUPS) if re.search(GROUPS[key].pattern, measure.key))


def variable_of(name: str) -> Variable:
    return _DESCRIBED[name.removesuffix(TOTAL)]


def mapped_values(part: xr.Dataset, name: str, azimuth: float | None) -> xr.DataArray:
    """Those of a part of a result, with tilts counted towards `AtlasLayers.azimuth`."""
    values = values_of(part, name)
    if azimuth is None or not is_tilt(name):
        return values
    return values.where(reference_azimuth(part) == azimuth, -values)


def values_of(result: xr.Dataset, name: str) -> xr.DataArray:
    """A variable of the result, or one that follows from them."""
    if name in OVER_FIXED:
        return gains_over_fixed(result)[name]
    if name == "selected_share":  # What is not picked is left uncoloured.
        return result[name].where(result[name] > 0)
    if name == _RETILTED:
        return retilting_gain(result)
    return _totals(result, name.removesuffix(TOTAL)) if name.endswith(TOTAL) else result[name]


def _totals(result: xr.Dataset, name: str) -> xr.DataArray:
    daily = result[name].astype(float)
    if "sky_share" in result or stored_settings(result.attrs).classify_days:
        # A mean over the clear days is no guide to the year's sum.
        daily = daily.where(daily["sky"] == DESIGN_SKY)
    if " ha-1" in VARIABLES[name].units:
        daily = daily / 1000
    if "month" not in daily.dims:
        return daily * YEAR_DAYS
    return month_totals(daily)
