"""Samples from steps of an hour or less: one each, with the sun amid the step's sunlit part."""

from typing import NamedTuple

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.samples import (
    NO_COMPONENT,
    Floats,
    Indices,
    Record,
    Records,
    diffuse_part,
    impossible_part,
    load_cells,
    possible_beam,
    set_sample,
)
from tiltmap.search.samples.timeline import Timeline
from tiltmap.search.vectors import LANES, Vector, add_to, filled, load
from tiltmap.solar.decomposition import hourly_diffuse_share
from tiltmap.solar.formula import formula, where
from tiltmap.solar.quick_math import acute_arccos
from tiltmap.solar.sun import direction_from_sines, mean_of_day, sunlit_part, wrap_angle

_ROUNDING = 1e-5
"""More than single precision can move cos θz."""
_WELL_UP = 1e-3
"""A cos θz above which no rounding puts the sun past its sunset."""


class _Place(NamedTuple):
    sin_lat: Vector
    cos_lat: Vector
    lon: Vector
    sin_lon: Vector
    cos_lon: Vector


class _Sun(NamedTuple):
    direction: tuple[Vector, Vector, Vector]
    mean_up: Vector
    daily_up: Vector
    """The means of max(cos θz, 0) over the step and over its day."""
    half_width: Vector
    """Of the sunlit part, as an hour angle."""


def with_sines(latitudes: np.ndarray, longitudes: np.ndarray) -> Floats:
    """From (group, lane) to the (group, field of _Place, lane) that the kernel takes."""
    lat, lon = latitudes, wrap_angle(longitudes)
    fields = np.sin(lat), np.cos(lat), lon, np.sin(lon), np.cos(lon)
    return np.stack(fields, axis=1, dtype=np.float32)


@kernel
def sample_short_steps(
    ghi: Floats,
    component: Floats,
    kind: int,
    first_group: int,
    timeline: Timeline,
    places: Floats,
    samples: Records,
    edges: Indices,
    totals: Records,
) -> None:
    """Fill `samples` and `edges`, and add to each group's `totals`.

    `ghi` and `component` are (step, cell) for the whole block, of which the rest is a part.
    """
    count, spare = 0, np.empty(LANES, np.float32)
    for group in range(len(totals)):
        place = _Place(
            load(places, group, 0), load(places, group, 1), load(places, group, 2),
            load(places, group, 3), load(places, group, 4),
        )  # fmt: skip
        first, known = (first_group + group) * LANES, filled(0)
        for at in range(len(timeline)):
            step, value = timeline[at], load_cells(ghi, at, first, spare)
            known += where(np.isnan(value), 0.0, 1.0)
            if np.any((_highest_sun(place, step) > -_ROUNDING) | (abs(value) > 0)):
                values = value, load_cells(component, at, first, spare)
                _sample(_sun_of(place, step), step, values, kind, samples[count], totals[group])
                samples[count]["step"] = at
                count += 1
        add_to(totals[group]["values"], known)
        edges[group + 1] = count


@formula
def _level_and_swing(place: _Place, step: Record) -> tuple[Vector, Vector]:
    """cos θz is level + swing · cos ω."""
    return place.sin_lat * step["sin_declination"], place.cos_lat * step["cos_declination"]


@formula
def _hour_angle_sines(place: _Place, step: Record) -> tuple[Vector, Vector]:
    return _turn(step["sin_hour_angle"], step["cos_hour_angle"], place.sin_lon, place.cos_lon)


@formula
def _turn(sin: Vector, cos: Vector, sin_by: Vector, cos_by: Vector) -> tuple[Vector, Vector]:
    return sin * cos_by + cos * sin_by, cos * cos_by - sin * sin_by


@formula
def _shifted(sin: Vector, cos: Vector, shift: Vector) -> tuple[Vector, Vector]:
    """`_turn` by under 8°, where these series are good to 10⁻⁶."""
    sin_shift = shift * (1 - shift**2 * (1 / 6))
    cos_shift = 1 - shift**2 * (1 / 2 - shift**2 * (1 / 24))
    return _turn(sin, cos, sin_shift, cos_shift)


@formula
def _highest_sun(place: _Place, step: Record) -> Vector:
    """A bound on cos θz within the step."""
    level, swing = _level_and_swing(place, step)
    return level + swing * (_hour_angle_sines(place, step)[1] + step["half_width"])


@formula
def _sun_of(place: _Place, step: Record) -> _Sun:
    level, swing = _level_and_swing(place, step)
    cos_sunset = min(max(-level / swing, -1.0), 1.0)
    acute = acute_arccos(abs(cos_sunset))
    sunset = where(cos_sunset < 0, np.pi - acute, acute)
    sin_sunset = np.sqrt((1 - cos_sunset) * (1 + cos_sunset))
    share, (sin_ha, cos_ha) = filled(1), _hour_angle_sines(place, step)
    # Most steps are lit throughout, and their sun need not wait for the sunset's long formula.
    if np.any(level + swing * (cos_ha - step["half_width"]) < _WELL_UP):
        hour_angle = wrap_angle(step["hour_angle"] + place.lon)
        share, middle = sunlit_part(hour_angle, step["half_width"], sunset)
        sin_ha, cos_ha = _shifted(sin_ha, cos_ha, where(share > 0, middle - hour_angle, 0.0))
    half_width = share * step["half_width"]
    sin_dec, cos_dec = step["sin_declination"], step["cos_declination"]
    sun = direction_from_sines(place.sin_lat, place.cos_lat, sin_dec, cos_dec, sin_ha, cos_ha)
    curvature = swing * cos_ha * half_width**2 * (1 / 6)
    mean_up = max(share * (sun[0] - curvature), 0.0)
    return _Sun(sun, mean_up, mean_of_day(level, swing, sunset, sin_sunset), half_width)


@formula
def _sample(
    sun: _Sun, step: Record, values: Vector, kind: int, sample: Record, totals: Record
) -> None:
    (value, component), (up, east, north) = values, sun.direction
    hours, dni_extra = filled(step["hours"]), step["dni_extra"]
    total, extraterrestrial = where(value > 0, value, 0.0), dni_extra * sun.mean_up
    estimate = filled(0)
    if kind == NO_COMPONENT or np.any(np.isnan(component)):
        estimate = hourly_diffuse_share(total / max(extraterrestrial, 1e-9), max(up, 0.0))
    beam = possible_beam(total - diffuse_part(total, kind, component, up, estimate), up, dni_extra)
    light = beam, total - beam
    set_sample(sample, (up, east, north), light, hours, dni_extra, sun.half_width)
    missing = np.isnan(value)
    daylight = where(sun.daily_up > 0, hours * sun.mean_up / sun.daily_up, 0.0)
    add_to(totals["seen"], where(missing, 0.0, daylight))
    add_to(totals["ghi"], hours * total)
    add_to(totals["dhi"], hours * (total - beam))
    impossible = impossible_part(where(missing, 0.0, value), extraterrestrial)
    if np.any(missing | (impossible > 0)):
        add_to(totals["lost"], where(missing, daylight, 0.0))
        add_to(totals["impossible"], hours * impossible)
