"""Where the sun is. Angles are in radians unless their name ends in `_degrees`.

`ephemeris` works on arrays of times. The other functions are NumPy expressions, which take numbers
or arrays from Python and are compiled into the kernel that calls them.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pvlib import spa

from tiltmap.solar.formula import Values, formula

SOLAR_CONSTANT = 1366.1
"""W/m², the value that pvlib uses."""


class Ephemeris(NamedTuple):
    declination: NDArray[np.float64]
    greenwich_hour_angle: NDArray[np.float64]
    """From -π to π. Add the longitude to get a place's hour angle, which is 0 at solar noon."""
    dni_extra: NDArray[np.float64]
    """Irradiance at the top of the atmosphere, facing the sun, in W/m²."""


def ephemeris(times: NDArray[np.datetime64]) -> Ephemeris:
    """The sun's place at UTC times, from pvlib's Solar Position Algorithm (Reda and Andreas).

    The algorithm runs once for each midnight that is needed. Declination, distance and the
    equation of time are linear between midnights to within 0.001°.
    """
    days = (times - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    midnights = np.union1d(np.floor(days), np.floor(days) + 1)
    declination, time_equation, distance = (
        np.interp(days, midnights, values) for values in _at_midnights(midnights.tobytes())
    )
    hour_angle = wrap_angle(2 * np.pi * (days % 1 - 0.5) + time_equation)
    return Ephemeris(declination, hour_angle, SOLAR_CONSTANT / distance**2)


@lru_cache(maxsize=8)
def _at_midnights(days: bytes) -> tuple[NDArray[np.float64], ...]:
    """Kept, as the checks and the search ask for the same days."""
    seconds = np.frombuffer(days) * 86400.0
    earth_clock_lag = 67.0
    sidereal, right_ascension, declination = spa.solar_position_numpy(
        seconds, 0, 0, 0, 0, 0, earth_clock_lag, 0, 0, sst=True
    )
    time_equation = wrap_angle(np.radians(sidereal - right_ascension) + np.pi)
    distance = spa.earthsun_distance(seconds, earth_clock_lag, 0)
    return np.radians(declination), time_equation, distance


@formula
def wrap_angle(angle: Values) -> Values:
    """The same direction, from -π to π."""
    return angle - 2 * np.pi * np.floor(angle * (0.5 / np.pi) + 0.5)


@formula
def sun_direction(
    latitude: Values, declination: Values, hour_angle: Values
) -> tuple[Values, Values, Values]:
    """The unit vector to the sun as (up, east, north). `up` is the cosine of the zenith angle."""
    return direction_from_sines(
        np.sin(latitude), np.cos(latitude),
        np.sin(declination), np.cos(declination),
        np.sin(hour_angle), np.cos(hour_angle),
    )  # fmt: skip


@formula
def direction_from_sines(
    sin_lat: Values,
    cos_lat: Values,
    sin_dec: Values,
    cos_dec: Values,
    sin_ha: Values,
    cos_ha: Values,
) -> tuple[Values, Values, Values]:
    """`sun_direction` for a caller that has the sines and cosines already."""
    up = sin_lat * sin_dec + cos_lat * cos_dec * cos_ha
    east = -cos_dec * sin_ha
    north = cos_lat * sin_dec - sin_lat * cos_dec * cos_ha
    return up, east, north


@formula
def sunset_hour_angle(latitude: Values, declination: Values) -> Values:
    """ωs = arccos(-tan φ tan δ): 0 in polar night and π in polar day."""
    return np.arccos(np.minimum(np.maximum(-np.tan(latitude) * np.tan(declination), -1.0), 1.0))


@formula
def sunlit_part(hour_angle: Values, half_width: Values, sunset: Values) -> tuple[Values, Values]:
    """The share of a short step for which the sun is up, and the hour angle at that part's middle.

    The step runs `half_width` to each side of `hour_angle`, which is from -π to π.
    """
    from_noon = np.abs(hour_angle)
    dark_after = np.maximum(from_noon + half_width - sunset, 0.0)
    dark_before = np.maximum(half_width - from_noon - sunset, 0.0)
    # Near polar day, the night can be over before the step is.
    dark_after = np.minimum(dark_after, 2 * (np.pi - sunset))
    share = np.maximum(1 - (dark_after + dark_before) * (0.5 / half_width), 0.0)
    return share, hour_angle - np.copysign(0.5, hour_angle) * (dark_after - dark_before)


@formula
def daily_mean_cos_zenith(latitude: Values, declination: Values) -> Values:
    """The 24-hour mean of max(cos θz, 0). Times `dni_extra`, it is the extraterrestrial flux."""
    return _day(latitude, declination)[3]


@formula
def _day(latitude: Values, declination: Values) -> tuple[Values, Values, Values, Values]:
    """The level, swing and sunset of `mean_of_day`, then that mean."""
    sunset = sunset_hour_angle(latitude, declination)
    level, swing = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    return level, swing, sunset, mean_of_day(level, swing, sunset, np.sin(sunset))


@formula
def mean_of_day(level: Values, swing: Values, sunset: Values, sin_sunset: Values) -> Values:
    """The 24-hour mean of max(level + swing · cos ω, 0), which reaches 0 at ω = ±`sunset`."""
    return (sunset * level + sin_sunset * swing) * (1 / np.pi)


@formula
def mean_cos_zenith(latitude: Values, declination: Values, start: Values, end: Values) -> Values:
    """The mean of max(cos θz, 0) between two hour angles, which may be days apart."""
    day = _day(latitude, declination)
    return (_cos_zenith_integral(day, end) - _cos_zenith_integral(day, start)) / (end - start)


@formula
def _cos_zenith_integral(day: tuple[Values, Values, Values, Values], hour_angle: Values) -> Values:
    (level, swing, sunset, mean), today = day, wrap_angle(hour_angle)
    lit = np.minimum(np.maximum(today, -sunset), sunset)
    return (hour_angle - today) * mean + lit * level + np.sin(lit) * swing
