"""The best fixed tilt for a need: the worst month, or the worth under a tariff or a demand."""

import numpy as np

from tiltmap.search.curves.planes import TILTS
from tiltmap.search.curves.worth import weights_of
from tiltmap.search.results.optima import values_at
from tiltmap.search.results.periods import (
    WHOLE_YEAR,
    Answers,
    Optimum,
    gain,
    loss,
    months_at,
    optimum_of,
    tenths,
)
from tiltmap.search.results.year import DAYS, Year
from tiltmap.search.samples import Doubles

_TIE = 0.002


def weighted(year: Year, best: Optimum, days: Doubles) -> Answers:
    turned = year.twin("turned") or year
    worth = _worth(turned)
    found, plain = optimum_of(worth, WHOLE_YEAR), best.tilt[-1]
    plain_worth = _year_at(worth if turned is year else _worth(year), plain)
    energy = _year_at(turned, found.tilt[0])
    lost = np.where(np.isnan(found.tilt[0]), np.nan, loss(energy, best.most[-1]))
    return {
        "tilt_weighted": tenths(found.tilt[0]),
        "gain_weighted": np.maximum(gain(found.most[0], plain_worth), 0.0),
        "loss_weighted": np.maximum(lost, 0.0),
    }


def _year_at(year: Year, tilts: Doubles) -> Doubles:
    # In order. NumPy's own sum would choose an order by the shape.
    return sum(months_at(year, year.aim, tilts), np.zeros(()))


def _worth(year: Year) -> Year:
    """The year, with its aim weighted."""
    worth = year.twin("worth")
    assert worth
    return worth


def worst_month(year: Year, best: Optimum, days: Doubles) -> Answers:
    demand = weights_of(year.settings).mean(axis=1)
    months = np.flatnonzero(demand)
    scales = year.weights[months] / (DAYS * demand)[months, None, None]
    aims = [year.aim[month] for month in months]
    tilt = _best_of_least(aims, scales.astype(np.float32), year)
    against_demand = scales[:, None] * values_at(aims, tilt)
    least = np.min(against_demand, axis=0)
    # Two months tie at most peaks. The one to name is that which the year's tilt serves worse.
    at_years_tilt = months_at(year, year.aim, best.tilt[-1])[months]
    at_years_tilt /= (DAYS * demand)[months, None, None, None]
    tied = against_demand <= (1 + _TIE) * least
    worst = months[np.where(tied, at_years_tilt, np.inf).argmin(axis=0)][None]

    def in_worst(curves: list[np.ndarray]) -> Doubles:
        daily = months_at(year, curves, tilt) / DAYS[:, None, None, None]
        return np.where(np.isnan(least), np.nan, np.take_along_axis(daily, worst, 0)[0])

    return {
        "tilt_worst_month": np.where(least > 0, tenths(tilt), np.nan),
        "worst_month": np.where(np.isnan(least), np.nan, worst[0] + 1),
        "poa_worst_month": in_worst(year.light),
        "pv_yield_worst_month": (1 - year.settings.losses / 100) * in_worst(year.aim),
    }


def _best_of_least(months: list[np.ndarray], scales: np.ndarray, year: Year) -> Doubles:
    """The tilt at which the least of the scaled curves is highest, as (sky, group, lane)."""
    lowest, highest = year.settings.lowest_tilt(np.degrees(year.latitudes)), year.settings.max_tilt
    least = np.full_like(months[0], np.inf)
    for curves, scale in zip(months, scales, strict=True):
        np.minimum(least, curves * scale[:, None], out=least)
    tilts = np.concatenate([np.arange(TILTS), -np.arange(TILTS)][: len(least)])
    allowed = (tilts[:, None] > lowest[:, None] - 1) & (tilts[:, None] < highest + 1)
    top = tilts[np.where(allowed, np.concatenate(least, axis=2), -1).argmax(axis=2)]
    # Two months' curves cross at the peak, so no one parabola finds it. Each month has its own.
    around = [np.clip(top + step, -90 * (len(least) - 1), 90) for step in (-1, 0, 1)]
    tried = np.clip(top + np.linspace(-1, 1, 21)[:, None, None, None], lowest, highest)
    offsets, finer = (tried - top).astype(np.float32), np.full(tried.shape, np.inf, np.float32)
    nearby = (scales[:, None] * values_at(months, one).astype(np.float32) for one in around)
    for before, value, after in zip(*nearby, strict=True):
        slope, bend = (after - before) / 2, (after + before) / 2 - value
        np.minimum(finer, value + offsets * (slope + offsets * bend), out=finer)
    return np.take_along_axis(tried, finer.argmax(axis=0)[None], 0)[0]
