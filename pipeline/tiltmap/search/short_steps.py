"""Samples from steps of an hour or less: one each, with the sun amid the step's sunlit part."""

import math

import numpy as np

from tiltmap.search.compiling import kernel
from tiltmap.search.samples import (
    DIFFUSE_SUM,
    GLOBAL_SUM,
    IMPOSSIBLE_SUM,
    LOST,
    SEEN,
    VALUES,
    Doubles,
    Floats,
    Indices,
    add_sample,
    given_diffuse,
    impossible_part,
)
from tiltmap.search.timeline import Timeline
from tiltmap.solar.decomposition import erbs_hourly
from tiltmap.solar.formula import formula
from tiltmap.solar.sun import direction_from_sines, sunlit_part, wrap_angle

Place = tuple[float, float, float, float, float]
"""Sine and cosine of the latitude; the longitude, its sine and its cosine."""


@kernel
def sample_short_steps(
    ghi: Floats,
    component: Floats,
    kind: int,
    timeline: Timeline,
    latitudes: Doubles,
    longitudes: Doubles,
    sunsets: Doubles,
    daily_ups: Doubles,
    first_cell: int,
    samples: Floats,
    edges: Indices,
    totals: Doubles,
) -> None:
    """Fill `samples` and `edges` from `first_cell` on, and add to those cells' `totals`.

    `ghi` and `component` are (step, cell). `sunsets` and `daily_ups`, the day's mean of cos θz,
    are (row, step).
    """
    count = 0
    for index in range(len(edges) - 1):
        cell = first_cell + index
        row, column = divmod(cell, len(longitudes))
        lat, lon = latitudes[row], longitudes[column]
        place = (math.sin(lat), math.cos(lat), lon, math.sin(lon), math.cos(lon))
        global_sum = diffuse_sum = impossible_sum = seen = lost = values = 0.0
        for at in range(len(timeline)):
            step = timeline[at]
            sun, mean_up = _sun_of_step(step, place, sunsets[row, at])
            hours, daily_up = step["hours"], daily_ups[row, at]
            daylight = hours * mean_up / daily_up if daily_up > 0 else hours
            total = np.float64(ghi[at, cell])
            if np.isnan(total):
                # A day of polar night is known without a value.
                seen += daylight * (daily_up == 0)
                lost += daylight * (daily_up > 0)
                continue
            seen += daylight
            values += 1
            if total == 0:
                continue
            extraterrestrial = step["dni_extra"] * mean_up
            impossible_sum += hours * impossible_part(total, extraterrestrial)
            if total < 0:
                continue
            diffuse = given_diffuse(total, kind, component[at, cell], sun[0])
            if np.isnan(diffuse):
                diffuse = total * erbs_hourly(total / max(extraterrestrial, 1e-9))
            diffuse = add_sample(
                samples, count, sun, total - diffuse, diffuse, hours, step["dni_extra"]
            )
            count += 1
            global_sum += hours * total
            diffuse_sum += hours * diffuse
        edges[index + 1] = count
        totals[cell, GLOBAL_SUM] += global_sum
        totals[cell, DIFFUSE_SUM] += diffuse_sum
        totals[cell, IMPOSSIBLE_SUM] += impossible_sum
        totals[cell, SEEN] += seen
        totals[cell, LOST] += lost
        totals[cell, VALUES] += values


@formula
def _sun_of_step(
    step: np.void, place: Place, sunset: float
) -> tuple[tuple[float, float, float], float]:
    """The sun's direction, and the step's mean of max(cos θz, 0)."""
    sin_lat, cos_lat, lon, sin_lon, cos_lon = place
    hour_angle, half_width = wrap_angle(step["hour_angle"] + lon), step["half_width"]
    if abs(hour_angle) - half_width >= sunset:
        return (0.0, 0.0, 0.0), 0.0
    if abs(hour_angle) + half_width <= sunset:
        # Most steps are lit throughout, and need no sine of their own.
        share = 1.0
        sin_ha = step["sin_hour_angle"] * cos_lon + step["cos_hour_angle"] * sin_lon
        cos_ha = step["cos_hour_angle"] * cos_lon - step["sin_hour_angle"] * sin_lon
    else:
        share, middle = sunlit_part(hour_angle, half_width, sunset)
        sin_ha, cos_ha = math.sin(middle), math.cos(middle)
    sin_dec, cos_dec = step["sin_declination"], step["cos_declination"]
    up, east, north = direction_from_sines(sin_lat, cos_lat, sin_dec, cos_dec, sin_ha, cos_ha)
    curvature = cos_lat * cos_dec * cos_ha * (share * half_width) ** 2 / 6
    return (up, east, north), max(share * (up - curvature), 0.0)
