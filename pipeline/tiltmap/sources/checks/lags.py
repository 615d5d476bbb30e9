"""Three measures of how late a record's light is for the sun.

`rough_lag` finds any lag that puts light where no sun is. `lag_of_light` measures a small one to a
minute or two, and tells it from weather. `lag_of_closure` is the one that the provider reckoned by.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tiltmap.solar.top_of_atmosphere import Floats, step_cos_zenith
from tiltmap.sources.checks.sample import Sample

NOTICED_HOURS = 0.3
"""A satellite's scan, or true solar time read as mean time, stays below this."""
NOTICED_MINUTES = 7
"""Sound records, with their clouds and hills, were measured at up to 6."""
AGREEMENT = 4
"""Minutes within which two measures are the same."""

_FITTED_VALUES = 2500
_DUSK = 15.0
"""W/m² added before the logarithm, so that noise at night has no weight."""
_TWILIGHT = 5.0
"""W/m² by which light may pass that at the top of the atmosphere without being early or late."""
_SEASONS = ((5, 6, 7, 8, 9), (11, 12, 1, 2))
"""Months that are wholly in summer time in one hemisphere, and out of it in the other."""

_HEIGHTS = np.sin(np.radians([-7, -3, 1, 5, 10, 15, 22, 30, 40, 50]))
"""The edges of the bands of the sun's elevation in which mornings and afternoons are compared."""
_TRIED_MINUTES = np.arange(-48.0, 49, 6)
_DEEP_NIGHT = np.sin(np.radians(-20))
"""A sun from which none of those lags reaches the lowest band."""
_CLEAR = 0.85
"""The quantile of a band's light that stands for a clear sky."""
_FEWEST_DAYS, _PRECISE_DAYS, _FEWEST_IN_BAND, _COMPARED_VALUES = 27, 150, 8, 9000


class Lag(NamedTuple):
    minutes: float
    noticed: bool
    """Whether it is more than weather, hills and a sensor's own error give."""
    certain: bool
    """Whether not even a thick fog on every morning could give it."""
    precise: bool


@lru_cache(2)
def lag_of_light(sample: Sample) -> Lag | None:
    """The lag at which clear mornings and afternoons are alike, at most heights of the sun.

    A clock moves the light alike at every height. Fog, hills and afternoon cloud do not: they
    spare the twilight or the high sun. None if the heights disagree, or the record is too short.
    """
    if sample.step_hours > 1.5 or sample.days < _FEWEST_DAYS:
        return None
    rough = 60 * rough_lag(sample)
    bands = rough + _band_lags(_thinned(sample, _COMPARED_VALUES), rough)
    alike = np.abs(bands[:, None] - bands) <= AGREEMENT
    if len(bands) < 4 or alike.sum(axis=1).max() <= len(bands) / 2:
        return None
    agreed = alike[alike.sum(axis=1).argmax()]
    minutes = float(np.median(bands[agreed]))
    # Near the poles the sun climbs so slowly that a sensor 1° off the level looks like a clock.
    least = max(NOTICED_MINUTES, 4 / np.cos(np.radians(np.abs(sample.lat).max())))
    middle = np.median(bands)
    large = bool(abs(middle) >= least)
    certain = large and bool(rough or (bands / middle > 0.55).all())
    even = bool(np.ptp(bands[:6]) <= AGREEMENT)
    precise = bool(agreed.mean() > 0.75 and sample.days >= _PRECISE_DAYS)
    return Lag(minutes, certain or (large and even), certain, precise)


def lags_of_parts(sample: Sample) -> list[Lag | None]:
    """Of the halves and the seasons of a record, where they are long enough."""
    early = np.arange(len(sample.ghi)) < len(sample.ghi) / 2
    parts = map(
        sample.part, (early, ~early, *(np.isin(sample.calendar_month, s) for s in _SEASONS))
    )
    return [
        lag_of_light(part) for part in parts if part.present.any() and part.days >= _FEWEST_DAYS
    ]


def _band_lags(sample: Sample, near: float) -> Floats:
    """Minutes after `near`, for each band that has values, from the lowest sun up."""
    sample = sample.part((_sun(sample, np.array(near / 60))[0] > _DEEP_NIGHT).any(axis=1))
    if not sample.present.any():
        return np.empty(0)
    lags = (near + _TRIED_MINUTES[:, None, None]) / 60
    height, west = _sun(sample, lags)
    # Over a clear sky's shape, so that the place of a value within its band does not count.
    light = (np.maximum(sample.ghi, 0) + 1e-3) / (np.maximum(_toa(sample, lags), 0) + 60)
    count = len(_HEIGHTS) + 1
    groups = (
        np.arange(len(lags))[:, None, None] * count + _HEIGHTS.searchsorted(height)
    ) * 2 + west
    groups, light = groups[:, sample.present].ravel(), light[:, sample.present].ravel()
    sizes = np.bincount(groups, minlength=len(lags) * count * 2)
    ranked = np.sort(groups + light / (2 * light.max())) % 1
    clear = ranked[
        np.minimum(sizes.cumsum() - sizes + (_CLEAR * sizes).astype(int), len(light) - 1)
    ]
    clear = np.where(sizes >= _FEWEST_IN_BAND, np.log(clear + 1e-12), np.nan).reshape(-1, count, 2)
    lit = np.exp(np.fmax.reduce(clear, axis=2)) * 2 * light.max() > 1e-3
    excess = np.where(lit, clear[..., 1] - clear[..., 0], np.nan)[:, 1:-1]
    return np.array([_crossing(band) for band in excess.T if np.isfinite(band).sum() > 3])


def _crossing(excess: Floats) -> float:
    """The lag at which the afternoon's excess of light falls through 0."""
    known = np.isfinite(excess)
    falling = np.sort(excess[known])[::-1]
    return float(np.interp(0, -falling, _TRIED_MINUTES[known]))


def lag_of_closure(sample: Sample, near: float, within: float) -> float | None:
    """Minutes, if one lag `within` so many of `near` makes G - Gd = Gb(n) cos z far the best."""
    if not {"dhi", "dni"} <= sample.values.keys():
        return None
    sample = _thinned(sample, _FITTED_VALUES)
    beam, normal = sample.ghi - sample.values["dhi"], sample.values["dni"]
    if (sunny := (normal > 100) & np.isfinite(beam)).sum() < 20:
        return None

    def misfit(minutes: Floats) -> Floats:
        height, _ = _sun(sample, minutes[:, None, None] / 60)
        return np.median(np.abs(beam - normal * height)[:, sunny], axis=1)

    tried = round(near) + np.arange(-within, within + 0.25, 0.5)
    best = tried[misfit(tried).argmin()]
    before, at, after = misfit(best + np.array([-10, 0, 10]))
    return float(best) if at < 0.5 * min(before, after) and tried[0] < best < tried[-1] else None


def _sun(sample: Sample, lags: Floats) -> tuple[Floats, np.ndarray]:
    """The sine of its elevation in the middle of each step, and whether it is in the west."""
    declination, hour_angle = sample.ephemeris.declination, _single(sample.hour_angle(lags))
    lat = np.radians(sample.lat)
    swing = np.cos(lat) * np.cos(declination) * np.cos(hour_angle)
    return np.sin(lat) * np.sin(declination) + swing, np.sin(hour_angle) > 0


def _toa(sample: Sample, lags: Floats) -> Floats:
    """`Sample.toa_with_lag`, to a few tenths of a W/m² and several times as fast."""
    terms = sample.lat, sample.ephemeris.declination, sample.hour_angle(lags), sample.sun_hours
    return sample.ephemeris.dni_extra * step_cos_zenith(*map(_single, terms))


def _single(values: Floats) -> Any:
    """NumPy's sines are SIMD in single precision only."""
    return np.asarray(values, np.float32)


@lru_cache(2)
def rough_lag(sample: Sample) -> float:
    """Hours by which the light is later than the sun; 0 unless light shows where none can be.

    It is fitted to the logarithm of the light, which changes fastest at sunrise and sunset.
    Mornings and afternoons each get their own clearness, so afternoon cloud is no lag.
    """
    if not sample.within_day or stray_light(sample) == 0:
        return 0.0
    thinned = _thinned(sample, _FITTED_VALUES)
    coarse = _best_lag(thinned, np.arange(-11.0, 13.0))
    lag = _best_lag(thinned, coarse + np.arange(-12, 13) / 12)
    explains = stray_light(sample.changed(lag=lag)) < 0.6 * stray_light(sample)
    return lag if explains and abs(lag) >= NOTICED_HOURS else 0.0


def stray_light(sample: Sample) -> float:
    """The mean flux that is more than the sun gives, less any steady offset of the sensor."""
    night = sample.ghi[sample.present & (sample.toa == 0)]
    offset = max(float(np.quantile(night, 0.25)), 0.0) if night.size else 0.0
    low_sun = sample.toa < 400
    excess = sample.ghi - sample.toa - _TWILIGHT - min(offset, 4 * _TWILIGHT)
    return sample.mean(np.where(low_sun, np.maximum(excess, 0), 0))


def _thinned(sample: Sample, most: int) -> Sample:
    """Steps at every time of day and year, from the cells with the most light."""
    cells = np.argsort(-np.nansum(sample.ghi, axis=0), kind="stable")
    steps = np.flatnonzero(sample.present.any(axis=1))
    if len(steps) > most:
        steps = np.sort(np.random.default_rng(0).choice(steps, most, replace=False))
    return sample.part(steps, cells[: most // len(steps)])


def _best_lag(sample: Sample, lags: Floats) -> float:
    return float(lags[np.argmin(_misfit(sample, lags))])


def _misfit(sample: Sample, lags: Floats) -> Floats:
    scale = sample.mean(sample.daily_toa) / max(sample.mean(sample.ghi), 1e-9)
    light = np.maximum(np.nan_to_num(sample.ghi), 0) * scale
    toa = np.maximum(sample.toa_with_lag(lags[:, None, None]), 0)
    residual = np.log((light + _DUSK) / (toa + _DUSK)) * sample.present
    misfit = (residual**2).sum(axis=(1, 2))
    morning = np.sin(sample.hour_angle(lags[:, None, None])) < 0
    for half_day in (morning, ~morning):
        # The part of the residual that a change of clearness would account for.
        lit = toa / (toa + _DUSK) * (half_day & sample.present)
        misfit -= (residual * lit).sum(axis=(1, 2)) ** 2 / ((lit**2).sum(axis=(1, 2)) + 1)
    return misfit


def summer_time_lags(sample: Sample) -> list[float]:
    """The lags around July and around January, if they are an hour apart and explain the light."""
    lit = np.nansum(sample.ghi, axis=1) > 0
    lags, before, after = [], 0.0, 0.0
    for months in _SEASONS:
        within = np.isin(sample.calendar_month, months)
        if (within & lit).sum() < 24:
            return []
        season = sample.part(within)
        lags.append(
            _best_lag(_thinned(season, _FITTED_VALUES), sample.lag + np.arange(-15, 16) / 12)
        )
        before += stray_light(season)
        after += stray_light(season.changed(lag=lags[-1]))
    return lags if 0.7 <= abs(lags[0] - lags[1]) <= 1.3 and after < 0.3 * before else []
