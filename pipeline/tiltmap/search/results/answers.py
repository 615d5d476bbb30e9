"""From a year of curves to the result's variables. Arrays end in (group, lane)."""

from collections.abc import Iterator

import numpy as np

from tiltmap.search.curves.direct import AIM, FRONT_AIM, LIGHT
from tiltmap.search.curves.tracking import tracker_names
from tiltmap.search.results import needs
from tiltmap.search.results.optima import values_at
from tiltmap.search.results.periods import (
    LEAST_SHARE,
    MONTHS,
    WHOLE_YEAR,
    Answers,
    Optimum,
    Periods,
    by_period,
    days_in,
    gain,
    loss,
    months_at,
    optimum_of,
    periods_at,
    ratio,
    solved_periods,
    tenths,
)
from tiltmap.search.results.schedules import RUN_MONTHS, best_schedules
from tiltmap.search.results.variability import YearSpread, variability
from tiltmap.search.results.year import DAYS, Year
from tiltmap.search.samples import Doubles
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, KWP_PER_SQUARE_METRE, VARIABLES

_HECTARE = 10_000
_NONE = np.zeros(())
"""Months are added to this in order. NumPy's own sum would choose an order by the shape."""
_ALWAYS = list(VARIABLES)[: list(VARIABLES).index("coverage") + 1]


def answer_names(settings: SearchSettings, skyline: bool, own_roofs: bool) -> list[str]:
    """The variables to take from what `answer` gives."""
    asked = set(_asked_for(settings, skyline, own_roofs))
    wanted = (name for name in VARIABLES if name in asked)
    return [name for name in wanted if settings.pv or not name.startswith("pv_")]


def _asked_for(settings: SearchSettings, skyline: bool, own_roofs: bool) -> Iterator[str]:
    def forms(*names: str) -> list[str]:
        return [name + form for name in names for form in ("", "_seasonal", "_annual")]

    roof = ["poa_roof", "poa_roof_annual", "loss_roof", "pv_yield_roof", "pv_yield_roof_annual"]
    spread = ["poa_annual_sd", "poa_annual_p90", "tilt_annual_sd", "pv_yield_annual_p90"]
    for option, names in (
        (True, [*_ALWAYS, *forms("pv_yield"), "pv_yield_fixed"]),
        (settings.schedules, ["tilt_schedule", "gain_schedule", "pv_yield_schedule"]),
        (settings.classify_days, ["sky_share"]),
        (settings.limit_cost, forms("tilt_unlimited", "loss_limit")),
        (settings.gcr, ["pv_yield_hectare"]),
        (settings.bifacial, ["gain_bifacial"]),
        (settings.roof or own_roofs, roof),
        (settings.variability, spread),
        (settings.worst_month, [name for name in VARIABLES if name.endswith("worst_month")]),
        (settings.weights, ["tilt_weighted", "gain_weighted", "loss_weighted"]),
        (skyline, ["loss_terrain"]),
    ):
        yield from names if option else ()
    for tracker in tracker_names(settings):
        yield from (f"gain_{tracker}", f"pv_yield_{tracker}")


def answer(year: Year, spread: YearSpread | None) -> Answers:
    settings, periods = year.settings, solved_periods(year)
    best, days = optimum_of(year, periods), days_in(periods, year)
    if open_site := year.twin("open_site"):
        best = best._replace(flat=_flat_in_sight(year, periods, best.flat, days))
    light = periods_at(year, year.light, periods, best.tilt) if settings.pv else best.most
    answers = (
        _horizontal(year)
        | by_period(year, "tilt", tenths(best.tilt))
        | by_period(year, "poa", ratio(light, days))
        | by_period(year, "gain", gain(best.most, best.flat))
    )
    answers["tilt_annual_low"], answers["tilt_annual_high"] = tenths(best.low), tenths(best.high)
    answers["loss_latitude_rule"] = np.maximum(loss(best.by_rule, best.most[-1]), 0.0)
    for asked, more in (
        (settings.pv, _yields),
        (settings.schedules, _schedules),
        (settings.trackers, _trackers),
        (year.sums[0].roof.size, _roof),
        (settings.bifacial, _rear),
        (settings.limit_cost, _limits),
        (settings.worst_month, needs.worst_month),
        (settings.weights, needs.weighted),
    ):
        answers |= more(year, best, days) if asked else {}
    if settings.classify_days:
        shares = year.kind_shares.swapaxes(0, 1)
        answers["sky_share"] = np.where(np.isnan(year.weights), np.nan, shares)
    if open_site:
        answers["loss_terrain"] = loss(best.most[-1], optimum_of(open_site, WHOLE_YEAR).most[0])
    if spread:
        answers |= variability(spread, best.tilt[-1], answers, settings)
    return answers


def _horizontal(year: Year) -> Answers:
    to_daily = year.coverage.per_hour * KWH_PER_DAY_PER_WATT
    return {
        "ghi": year.totals["ghi"] * to_daily,
        "dhi": year.totals["dhi"] * to_daily,
        "coverage": year.coverage.share,
    }


def _flat_in_sight(year: Year, periods: Periods, flat: Doubles, days: Doubles) -> Doubles:
    """NaN where a skyline leaves the flat plane too little of the global radiation."""
    months = year.weights * year.totals["ghi"]
    ghi = np.array([sum(months[period]) / DAYS[period].sum() for period in periods])
    return np.where(ratio(flat, days) >= LEAST_SHARE * ghi[:, None], flat, np.nan)


def _delivered(year: Year, aim: Doubles, days: Doubles) -> Doubles:
    """kWh/kWp a day, after the system's losses."""
    return (1 - year.settings.losses / 100) * ratio(aim, days)


def _yields(year: Year, best: Optimum, days: Doubles) -> Answers:
    answers = by_period(year, "pv_yield", _delivered(year, best.most, days))
    fixed = _delivered(year, months_at(year, year.aim, best.tilt[-1]), days_in(MONTHS, year))
    answers["pv_yield_fixed"] = np.where(np.isnan(best.tilt[-1]), np.nan, fixed).swapaxes(0, 1)
    kwp = year.settings.gcr * _HECTARE * KWP_PER_SQUARE_METRE
    return answers | {"pv_yield_hectare": kwp * answers["pv_yield_annual"]}


def _schedules(year: Year, best: Optimum, days: Doubles) -> Answers:
    runs = optimum_of(year, RUN_MONTHS)
    skies = range(len(year.settings.sky))
    by_sky = [best_schedules(runs.tilt[:, row], runs.most[:, row]) for row in skies]
    month_tilts, year_sums = (np.array(part) for part in zip(*by_sky, strict=True))
    return {
        "tilt_schedule": tenths(month_tilts),
        "gain_schedule": gain(year_sums, best.flat[-1][:, None]),
        "pv_yield_schedule": _delivered(year, year_sums, days[-1][:, None]),
    }


def _trackers(year: Year, best: Optimum, days: Doubles) -> Answers:
    aims, answers = year.total([month.trackers[AIM] for month in year.sums])[..., 0, :], {}
    for tracker, aim in zip(tracker_names(year.settings), aims, strict=True):
        answers[f"gain_{tracker}"] = gain(aim, best.flat[-1])
        answers[f"pv_yield_{tracker}"] = _delivered(year, aim, days[-1])
    return answers


def _roof(year: Year, best: Optimum, days: Doubles) -> Answers:
    light, aim = (
        year.weights[:, None] * np.array([month.roof[quantity, ..., 0, :] for month in year.sums])
        for quantity in (LIGHT, AIM)
    )
    month_days = days_in(MONTHS, year)
    return {
        "poa_roof": ratio(light, month_days).swapaxes(0, 1),
        "poa_roof_annual": ratio(sum(light, _NONE), days[-1]),
        "pv_yield_roof": _delivered(year, aim, month_days).swapaxes(0, 1),
        "pv_yield_roof_annual": _delivered(year, sum(aim, _NONE), days[-1]),
        "loss_roof": loss(sum(aim, _NONE), best.most[-1]),
    }


def _rear(year: Year, best: Optimum, days: Doubles) -> Answers:
    nodes = year.total([month.nodes for month in year.sums])
    both, front = values_at([year.between_nodes(nodes[q]) for q in (AIM, FRONT_AIM)], best.tilt[-1])
    return {"gain_bifacial": gain(both, front)}


def _limits(year: Year, best: Optimum, days: Doubles) -> Answers:
    free = optimum_of(year, solved_periods(year), (-90.0, 90.0))
    cost = np.maximum(loss(best.most, free.most), 0.0)
    return by_period(year, "tilt_unlimited", tenths(free.tilt)) | by_period(
        year, "loss_limit", cost
    )
