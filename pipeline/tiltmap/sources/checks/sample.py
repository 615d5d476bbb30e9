"""The sample of an input: a few cells and days, and what the sun offered them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tiltmap.climate import monthly_ghi, seasons_are_known
from tiltmap.radiation import Steps
from tiltmap.solar import sun
from tiltmap.solar.top_of_atmosphere import (
    RADIANS_PER_HOUR,
    Floats,
    daily_toa,
    step_toa,
    with_place_axis,
)
from tiltmap.sources.stamps import Times, climatology_steps, days_each, month_index, select_steps

_MOMENTS = 6
"""The sun of a step of a day or more is averaged over this many moments."""
CLIMATE_CELLS, _CLIMATE_TRIES = 4, 10
"""Each cell may cost the unpacking of one part of the climate."""


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` are in W/m² on (step, cell). `lat` and `lon` are in degrees, one for each cell."""

    steps: Steps
    lat: Floats
    lon: Floats
    values: Mapping[str, Floats]
    lag: float = 0.0
    """Hours by which the light is taken to be later than the stamps would have the sun."""

    @property
    def ghi(self) -> Floats:
        return self.values["ghi"]

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.ghi)

    @cached_property
    def step_hours(self) -> float:
        return float(np.median(self.steps.length))

    @property
    def within_day(self) -> bool:
        """Whether the steps show the time of day."""
        return self.step_hours < 23

    @cached_property
    def shows_weather(self) -> bool:
        """Whether single days can be told apart, so that some of them should be clear."""
        return float(np.median(self.steps.hours)) < 26 and not self.is_mean_day

    @cached_property
    def is_mean_day(self) -> bool:
        return bool(np.median(days_each(self.steps)) > 1)

    @cached_property
    def calendar_month(self) -> NDArray[np.int64]:
        """Of each step, from 1 to 12."""
        return month_index(self.steps.year_month) + 1

    @cached_property
    def year_round(self) -> bool:
        return len(np.unique(self.calendar_month[self.present.any(axis=1)])) >= 9

    @cached_property
    def days(self) -> float:
        """The time for which the best-covered cell has values."""
        return float((self.steps.hours @ self.present).max()) / 24

    @cached_property
    def ephemeris(self) -> sun.Ephemeris:
        """On (step, moment), with one moment for a step within a day."""
        if self.steps.length.min() >= 28 * 24:  # A month's sun is much the same in every year.
            return sun.Ephemeris(*(x[self.calendar_month - 1] for x in _days_of_the_year()))
        return _sun_within(self.steps, 1 if self.within_day else _MOMENTS)

    def hour_angle(self, lag: Any) -> Floats:
        """At the middle of each step. `lag` is in hours, and may add leading dimensions."""
        return self.ephemeris.greenwich_hour_angle + np.radians(self.lon) - lag * RADIANS_PER_HOUR

    @property
    def sun_hours(self) -> Any:
        """Over which each step's sun is averaged. An instant has a minute."""
        return 1 / 60 if self.steps.instant else self.steps.length[:, None]

    def toa_with_lag(self, lag: Any) -> Floats:
        # Light that comes an hour late is on time 15° further west.
        return step_toa(self.ephemeris, self.lat, self.lon - 15 * lag, self.sun_hours)

    @cached_property
    def daily_toa(self) -> Floats:
        """The mean of `toa` over the whole days in which each step lies."""
        return daily_toa(with_place_axis(self.ephemeris), self.lat).mean(axis=1)

    @cached_property
    def toa(self) -> Floats:
        """The flux on a horizontal plane at the top of the atmosphere."""
        return self.toa_with_lag(self.lag) if self.within_day else self.daily_toa

    @property
    def cos_zenith(self) -> Floats:
        return self.toa / self.ephemeris.dni_extra.mean(axis=1, keepdims=True)

    @property
    def daylight_share(self) -> Floats:
        """The part of each step's days for which the sun is up."""
        declination = self.ephemeris.declination[..., None]
        return sun.sunset_hour_angle(np.radians(self.lat), declination).mean(axis=1) / np.pi

    @cached_property
    def climate_clearness(self) -> Floats:
        """The built-in climate's, in a few of the cells. NaN in the others, and at sea."""
        known = np.full((12, len(self.lat)), np.nan)
        cells = np.flatnonzero(self.present.any(axis=0))
        # In an order whose every beginning is spread over the grid.
        for cell in cells[np.argsort((np.arange(len(cells)) * 0.618 + 0.5) % 1)][:_CLIMATE_TRIES]:
            known[:, cell] = _climate_at(float(self.lat[cell]), float(self.lon[cell]))
            if np.isfinite(known).any(axis=0).sum() == CLIMATE_CELLS:
                break
        return known[self.calendar_month - 1]

    @cached_property
    def clearness(self) -> float:
        """Over the whole sample."""
        return self.mean(self.ghi) / self.mean(self.toa)

    @cached_property
    def usual_clearness(self) -> float | None:
        """The built-in climate's over the whole sample, where it has any."""
        toa = np.where(np.isnan(self.climate_clearness), 0, self.toa)
        usual, top = self.mean(np.nan_to_num(self.climate_clearness) * toa), self.mean(toa)
        return usual / top if top > 1 else None

    @cached_property
    def seasons_known(self) -> bool:
        """False where the built-in climate is rough, as on remote islands."""
        cells = np.isfinite(self.climate_clearness).any(axis=0)
        places = zip(self.lat[cells].tolist(), self.lon[cells].tolist(), strict=True)
        return all(seasons_are_known(*place).all() for place in places)

    def mean(self, values: Floats) -> float:
        """The mean over the times and cells that have global radiation."""
        weights = self.steps.hours[:, None] * self.present
        return float((np.where(self.present, values, 0) * weights).sum() / weights.sum())

    @cached_property
    def months(self) -> tuple[Times, Floats, Floats, Floats]:
        """The record's months; and on (month, cell), the mean `ghi` and `toa` and their hours."""
        firsts = self.steps.month_runs()[:-1]
        weights = self.steps.hours[:, None] * self.present
        hours, ghi, toa = (
            np.add.reduceat(np.where(self.present, values, 0) * weights, firsts)
            for values in (1, self.ghi, self.toa)
        )
        divisor = np.where(hours > 0, hours, np.nan)
        return self.steps.year_month[firsts], ghi / divisor, toa / divisor, hours

    def changed(self, **changes: Any) -> Self:
        """The same steps with another `lag`, `lat` or `lon`. The ephemeris is not made again."""
        other = replace(self, **changes)
        vars(other)["ephemeris"] = self.ephemeris
        return other

    def part(self, steps: Any, cells: Any = slice(None)) -> Self:
        other = replace(
            self,
            steps=select_steps(self.steps, steps),
            lat=self.lat[cells],
            lon=self.lon[cells],
            values={name: values[steps][:, cells] for name, values in self.values.items()},
        )
        vars(other)["ephemeris"] = sun.Ephemeris(*(x[steps] for x in self.ephemeris))
        for name in vars(self).keys() & {"toa", "daily_toa"}:
            vars(other)[name] = vars(self)[name][steps][:, cells]
        return other


@lru_cache(maxsize=256)
def _climate_at(lat: float, lon: float) -> Floats:
    """Each month's clearness."""
    toa = daily_toa(_days_of_the_year(), lat).mean(axis=1)
    return monthly_ghi(lat, lon).ravel() / np.where(toa > 1, toa, np.nan)


@cache
def _days_of_the_year() -> sun.Ephemeris:
    """On (month, moment)."""
    return _sun_within(climatology_steps(), _MOMENTS)


def _sun_within(steps: Steps, count: int) -> sun.Ephemeris:
    start, length = steps.start[:, None], (steps.end - steps.start)[:, None]
    moments = start + length * (2 * np.arange(count) + 1) // (2 * count)
    return sun.Ephemeris(*(x.reshape(moments.shape) for x in sun.ephemeris(moments.ravel())))
