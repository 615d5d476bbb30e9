"""Values that stand for none: days of no light at all, and weather that the place cannot have.

A finder takes values on (time, lat, lon), with their steps and axes, and marks those to leave out.
It judges whole days and months, so it serves for a record and for each of its chunks alike.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap.climate import air_temperature
from tiltmap.climate.tiled import axes_on
from tiltmap.late_notes import warn_from_task
from tiltmap.notes import Note, with_notes
from tiltmap.radiation import Steps, with_data
from tiltmap.solar.sun import ephemeris
from tiltmap.solar.top_of_atmosphere import Floats, daily_toa
from tiltmap.sources.checks.selection import Index
from tiltmap.sources.stamps import SECOND, climatology_steps, days_each, month_index, select_steps

Marks = NDArray[np.bool_] | None
"""None if there are none."""
Finder = Callable[[Floats, Steps, Floats, Floats], Marks]

BRIGHT_SUN = 100.0
"""W/m² at the top of the atmosphere, from which clearness means something."""
_FROST_FREE, _FAR_FROM_FREEZING = 18.0, 5.0
"""Monthly means in °C, from which no hour is at 0 °C, and no whole day."""
_STUCK_DAY, _ODD_MONTH = 12.0, 20.0
"""K from the climate. A mountain or a cold spell is within 16."""
_FEWEST_DAYS = 10
_WARNED_SHARE = 0.02
"""Of the values. PVGIS's typical years have a few days of zeros."""
_GALE = 60.0
_WINDIEST = ((80, 11.0), (_FEWEST_DAYS, 15.0))
"""Days, and the highest mean wind over so many in m/s. Beyond 50° of latitude, a third more."""


def dark_days(ghi: Floats, steps: Steps, lat: Floats, lon: Floats) -> Marks:
    """No cloud is thick enough to give a day no light, so these are gaps or the sea."""
    firsts, hours, each = _runs(steps, "D", lon)
    # Few days are dark at their own middle, which spares a look at all the others' steps.
    middles = firsts + np.diff(firsts, append=len(each)) // 2
    if not (ghi[middles[hours >= 23]] == 0).any():
        return None
    sunlit = daily_toa(ephemeris(steps.middle[middles]), lat[:, None]).T > BRIGHT_SUN
    dark = (_by_run(np.fmax, ghi, firsts) == 0) & (sunlit & (hours >= 23)[:, None])[..., None]
    return dark[each] if dark.any() else None


def false_temperatures(celsius: Floats, steps: Steps, lat: Floats, lon: Floats) -> Marks:
    """Zeros and stuck values that fill a gap, and months in another unit."""
    usual = air_temperature(lat, lon)
    month = month_index(steps.year_month)
    firsts, hours, day = _runs(steps, "D", lon)
    low, high = _by_run(np.fmin, celsius, firsts), _by_run(np.fmax, celsius, firsts)
    that_day, several = usual[month[firsts]], np.bincount(day)[:, None, None] > 3
    level = (low == high) & (hours >= 6)[:, None, None]
    zero = np.abs(low) < 1e-3
    stuck = zero & (np.abs(that_day) > _FAR_FROM_FREEZING * np.where(several, 1, 2))
    stuck |= several & (np.abs(low - that_day) > _STUCK_DAY)
    # A day or a month of exactly 0 °C can be true in a cool climate, but not many in a row.
    stuck[1:] |= zero[1:] & zero[:-1] & level[:-1] & ~several[1:]
    stuck &= level
    marks: Any = np.False_
    # The days' extremes mostly show that no step need be looked at again.
    if stuck.any() or ((low < 1e-3) & (usual[np.unique(month)] > _FROST_FREE).any(axis=0)).any():
        marks = stuck[day] | (np.abs(celsius) < 1e-3) & (usual > _FROST_FREE)[month]
        celsius = np.where(marks, np.nan, celsius)
    firsts, hours, each = _runs(steps, "M", lon)
    away = np.abs(_means(celsius, firsts) - usual[month[firsts]])
    odd = (away > _ODD_MONTH) & (hours >= 24 * _FEWEST_DAYS)[:, None, None]
    if not (marks.any() or odd.any()):
        return None
    marks = marks | odd[each]
    # One temperature throughout is somebody's choice, such as a test's 25 °C.
    marks &= ~((np.fmin.reduce(low) == np.fmax.reduce(high)) & (np.fmin.reduce(low) > 1e-3))
    return marks if marks.any() else None


def false_winds(speed: Floats, steps: Steps, lat: Floats, lon: Floats) -> Marks:
    """Weeks of dead calm, codes for missing data, and means that only another unit explains."""
    firsts, hours, day = _runs(steps, "D", lon)
    marks = _long_calms(_by_run(np.fmax, speed, firsts), hours)[day] | (speed > _GALE)
    speed = np.where(marks, np.nan, speed)
    months, _, month = _runs(steps, "M", lon)
    allowance = np.where(np.abs(lat) > 50, 4 / 3, 1)[:, None]
    for (days, limit), firsts, each in zip(
        _WINDIEST, (months[:1], months), (0 * month, month), strict=True
    ):
        means = _means(speed, firsts) / allowance
        # A unit holds for the whole map, and a stormy sea in one corner of it is none.
        most = (means > limit).sum(axis=(1, 2)) > np.isfinite(means).sum(axis=(1, 2)) / 2
        marks |= (most & (np.bincount(each, steps.hours) >= 24 * days))[each, None, None]
    return marks if marks.any() else None


def _long_calms(strongest: Floats, hours: Floats) -> NDArray[np.bool_]:
    """The calm days of long spells, which only wind ends. A desert has many single calm days."""
    calm = (strongest == 0) & (hours >= 23)[:, None, None]
    if not calm.any():
        return calm
    so_far, windy = np.cumsum(calm * hours[:, None, None], axis=0), strongest > 0
    before = np.maximum.accumulate(np.where(windy, so_far, 0))
    after = np.minimum.accumulate(np.where(windy, so_far, so_far[-1])[::-1])[::-1]
    return calm & (after - before >= 24 * _FEWEST_DAYS)


_GAPS: dict[str, tuple[Finder, Note]] = {
    "ghi": (
        dark_days,
        Note(
            "dark_days",
            "Whole days with no light under a risen sun are gaps or the sea, and are left out.",
        ),
    ),
    "temp_air": (
        false_temperatures,
        Note(
            "false_temperatures",
            "Air temperatures that are stuck at one value, such as 0 °C, or far from the climate "
            "are gaps or in another unit. The built-in climate takes their place.",
        ),
    ),
    "wind_speed": (
        false_winds,
        Note(
            "false_winds",
            "Winds of 0 for weeks, or stronger than any site has, are gaps or in another unit "
            "than the file says. The usual 2 m/s takes their place.",
        ),
    ),
}


def without_gaps(radiation: xr.Dataset, name: str, source: str, seen: xr.Dataset) -> xr.Dataset:
    """One variable of a small input without its false values, and with a note if it had any.

    `seen` has that variable in memory.
    """
    find, what = _GAPS[name]
    values, steps = seen[name], _steps_of(radiation, name)
    marks = find(values.values, steps, radiation["lat"].values, radiation["lon"].values)
    if marks is None:
        return radiation
    share = marks.sum() / np.isfinite(values.values).sum()
    note = Note(
        "gaps_found",
        "{name}: {what} That is {share:.1%} of the values, the first in {month}.",
        name=source,
        what=what,
        share=share,
        month=steps.year_month[marks.any(axis=(1, 2)).argmax()],
    )
    kept = radiation[name].variable.where(xr.Variable(values.dims, ~marks))
    kind = "warnings" if share > _WARNED_SHARE else "assumptions"
    return with_notes(radiation.assign({name: kept}), **{kind: [note]})


def lazily_without_gaps(radiation: xr.Dataset, name: str, source: str) -> xr.Dataset:
    """The same for each chunk, which warns as it is computed."""
    values, steps = da.asarray(radiation[name].data), _steps_of(radiation, name)
    token = tokenize(values, vars(steps), radiation["lat"].values, radiation["lon"].values, source)
    data = da.blockwise(
        partial(_chunk_without_gaps, name, source, steps), "tyx", values, "tyx",
        *chunked_axes(radiation, values),
        align_arrays=False, name=f"without-gaps-{token}", meta=values,
    )  # fmt: skip
    return with_data(radiation, name, data)


def chunked_axes(radiation: xr.Dataset, like: da.Array) -> list[Any]:
    """For `blockwise` over "tyx": the steps' positions, the latitudes and the longitudes."""
    cells = axes_on(radiation["lat"].values, radiation["lon"].values, like.chunks[1:])
    return [da.from_array(np.arange(len(like)), like.chunks[:1]), "t", *cells]


def _chunk_without_gaps(
    name: str, source: str, steps: Steps, chunk: Floats, which: Index, lat: Floats, lon: Floats
) -> Floats:
    find, what = _GAPS[name]
    if (marks := find(chunk, select_steps(steps, which), lat, lon)) is None:
        return chunk
    if marks.mean() > _WARNED_SHARE:
        warn_from_task(Note("gaps_found", "{name}: {what}", name=source, what=what))
    return np.where(marks, np.nan, chunk)


def _steps_of(radiation: xr.Dataset, name: str) -> Steps:
    by_month = "month" in radiation[name].dims
    return climatology_steps(radiation["month"].values) if by_month else Steps.of(radiation)


def _runs(steps: Steps, unit: str, lon: Floats) -> tuple[Index, Floats, Index]:
    """Of the local days or the months: the first step and the hours of each, and each step's."""
    if unit == "M":
        dates = steps.year_month
    else:
        ahead = round(float(lon.mean()) * 240) * SECOND if steps.length.max() < 23 else 0 * SECOND
        dates = (steps.middle + ahead).astype("datetime64[D]")
    begins = np.append(True, dates[1:] != dates[:-1])
    firsts, each = np.flatnonzero(begins), begins.cumsum() - 1
    hours = steps.hours if unit == "M" else steps.hours / days_each(steps)
    return firsts, np.bincount(each, hours).astype(float), each


def _by_run(reduction: np.ufunc, values: NDArray[Any], firsts: Index) -> Floats:
    """As `reduceat`, which is many times slower along the first axis. Like runs go together."""
    lengths = np.diff(firsts, append=len(values))
    changes = np.flatnonzero(np.diff(lengths, prepend=0))
    alike = zip(np.split(values, firsts[changes[1:]]), lengths[changes], strict=True)
    return np.concatenate(
        [reduction.reduce(runs.reshape(-1, n, *values.shape[1:]), axis=1) for runs, n in alike]
    )


def _means(values: Floats, firsts: Index) -> Floats:
    if np.isfinite(sums := _by_run(np.add, values, firsts)).all():
        return sums / np.diff(firsts, append=len(values))[:, None, None]
    known = np.isfinite(values)
    counts = _by_run(np.add, known, firsts)
    return _by_run(np.add, np.where(known, values, 0), firsts) / np.where(counts, counts, np.nan)
