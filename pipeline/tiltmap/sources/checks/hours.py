"""Whether the steps cover the day. No values are read."""

import numpy as np
import xarray as xr

from tiltmap.notes import Note
from tiltmap.radiation import HOUR, Steps
from tiltmap.solar.sun import Ephemeris, ephemeris
from tiltmap.solar.top_of_atmosphere import Floats, daily_toa, step_toa
from tiltmap.sources.checks.findings import Finding, Remedy
from tiltmap.sources.stamps import DAY, SECOND, WIDEST_SAMPLING, days_each

_FEWEST_DATES = 3
_LEAST_SHARE = 0.85
_SPARSE_HOURS = 3
_DIM = 50.0
"""W/m² above the atmosphere, below which a day counts for too little to judge by."""
_MOST_DATES = 24
_MOST_ROWS, _MOST_COLUMNS = 3, 9


def too_few_hours(radiation: xr.Dataset) -> list[Finding]:
    """A download may keep only some hours of each day, or every third."""
    steps = Steps.of(radiation)
    dates = steps.middle.astype("datetime64[D]")
    # Each time of day once, to the minute.
    times, firsts = np.unique((steps.middle - dates).astype("timedelta64[m]"), return_index=True)
    if steps.length.max() >= 23:
        return []
    stands_for = np.maximum(steps.hours / days_each(steps), 1 / 60)[firsts]
    sampled = steps.instant or stands_for[0] > 1.5 * steps.length[0]
    sparse = sampled and stands_for[0] >= _SPARSE_HOURS
    whole_days = stands_for.sum() >= 23.5 or _round_the_clock(times)
    worth_judging = sparse if whole_days else len(np.unique(dates)) >= _FEWEST_DATES
    if not worth_judging:
        return []
    lengths = np.full(len(times), 1 / 60) if steps.instant else steps.length[firsts]
    shares = _shares_of_daylight(radiation, np.unique(dates), times, lengths, stands_for)
    if not shares.size:
        return []
    if not whole_days and shares.mean() < _LEAST_SHARE:
        return [_part_of_the_day(float(shares.mean()), len(times))]
    return [_sparse(float(stands_for[0]), float(np.abs(shares - 1).max()))] if sparse else []


def _round_the_clock(times: np.ndarray) -> bool:
    """Whether the times of day are even and close, and so favour no part of the day."""
    gaps = np.diff(times, append=times[0] + DAY)
    return bool(gaps.min() == gaps.max() <= WIDEST_SAMPLING)


def _shares_of_daylight(
    radiation: xr.Dataset, dates: np.ndarray, times: np.ndarray, lengths: Floats, weights: Floats
) -> Floats:
    """For some days and cells, the sun's light at `times`, weighted, over the whole day's."""
    moments = _spread(dates, _MOST_DATES)[:, None] + times + 30 * SECOND
    sun = Ephemeris(*(x.reshape(*moments.shape, 1, 1) for x in ephemeris(moments.ravel())))
    lat = _spread(radiation["lat"].values, _MOST_ROWS)[:, None]
    lon = _spread(radiation["lon"].values.ravel(), _MOST_COLUMNS)
    flux = step_toa(sun, lat, lon, lengths[:, None, None])
    seen = (flux * weights[:, None, None]).sum(axis=1) / (DAY / HOUR)
    whole = np.broadcast_to(daily_toa(sun, lat).mean(axis=1), seen.shape)
    return seen[whole > _DIM] / whole[whole > _DIM]


def _spread(values: np.ndarray, most: int) -> np.ndarray:
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).astype(int)]


def _part_of_the_day(share: float, count: int) -> Finding:
    return Finding(
        "part_of_day",
        True,
        "the record has only one time of day" if count == 1 else "some hours are never present",
        f"its steps hold {share:.0%} of the daylight",
        Remedy(
            "The best tilt depends on the whole day's light. Give all hours, or daily or monthly "
            "means of all hours."
        ),
    )


def _sparse(hours: float, error: float) -> Finding:
    return Finding(
        "sparse_hours",
        False,
        Note(
            "sparse_hours",
            "one sample every {hours:g} hours stands for the time between, which biases the totals",
            hours=hours,
        ),
        Note(
            "sparse_bias",
            "the sun's path alone puts them up to {error:.0%} out, and the air and clouds add to "
            "that",
            error=error,
        ),
        Remedy(Note("give_every_hour", "Give every hour, or means over the whole of each step.")),
    )
