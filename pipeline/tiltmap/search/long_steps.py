"""Samples from steps of more than an hour, spread along the sun's path by `solar.day_shape`."""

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
from tiltmap.search.timeline import SHORTEST_WHOLE_DAY, Timeline
from tiltmap.solar.day_shape import sunny_state
from tiltmap.solar.decomposition import erbs_daily, erbs_hourly, erbs_monthly
from tiltmap.solar.formula import formula

LONGEST_DAILY_MEAN = 72.0
"""Hours. A longer mean mixes kinds of day, as a month does."""


@kernel
def sample_long_steps(
    ghi: Floats,
    component: Floats,
    kind: int,
    timeline: Timeline,
    points: Doubles,
    summaries: np.ndarray,
    path_of_cell: Indices,
    first_cell: int,
    samples: Floats,
    edges: Indices,
    totals: Doubles,
) -> None:
    """Fill `samples` and `edges` from `first_cell` on, and add to those cells' `totals`.

    `ghi` and `component` are (step, cell). `points` and `summaries` are those of `paths.Paths`.
    """
    count = 0
    for index in range(len(edges) - 1):
        cell, path = first_cell + index, path_of_cell[index]
        for at in range(len(timeline)):
            step, summary = timeline[at], summaries[path, at]
            total = np.float64(ghi[at, cell])
            if np.isnan(total):
                # A day of polar night is known without a value.
                known = summary["sunset"] == 0 and summary["up"] == 0
                totals[cell, SEEN if known else LOST] += summary["daylight"]
                continue
            hours, extraterrestrial = step["hours"], step["dni_extra"] * summary["up"]
            totals[cell, SEEN] += summary["daylight"]
            totals[cell, VALUES] += 1
            totals[cell, IMPOSSIBLE_SUM] += hours * impossible_part(total, extraterrestrial)
            if total <= 0:
                continue
            diffuse = total
            if summary["up"] > 0:
                projection = summary["clear_beam"] / summary["clear_dni"]
                diffuse = given_diffuse(total, kind, component[at, cell], projection)
                if np.isnan(diffuse):
                    diffuse = total * _erbs(step, total / extraterrestrial, summary["sunset"])
                count = _spread(
                    samples, count, total - diffuse, diffuse, step, summary, points, path, at
                )
            else:
                add_sample(samples, count, (0.0, 0.0, 0.0), 0.0, total, hours, step["dni_extra"])
                count += 1
            totals[cell, GLOBAL_SUM] += hours * total
            totals[cell, DIFFUSE_SUM] += hours * diffuse
        edges[index + 1] = count


@formula
def _erbs(step: np.void, clearness: float, sunset: float) -> float:
    if step["length"] < SHORTEST_WHOLE_DAY:
        return erbs_hourly(clearness)
    if step["hours"] <= LONGEST_DAILY_MEAN:
        return erbs_daily(clearness, sunset)
    return erbs_monthly(clearness, sunset)


@formula
def _spread(
    samples: Floats,
    count: int,
    beam: float,
    diffuse: float,
    step: np.void,
    summary: np.void,
    points: Doubles,
    path: int,
    at: int,
) -> int:
    """Add a sunny and a dull sample for each point of the path. Gives the new count."""
    dni_extra = step["dni_extra"]
    sunny, boost = sunny_state(beam, dni_extra * summary["clear_beam"])
    diffuse_scale = diffuse / summary["diffuse_shape"]
    for point in range(points.shape[2]):
        up, east, north, share, clear_dni, diffuse_shape = points[path, at, point]
        sun, hours, sky = (up, east, north), step["hours"] * share, diffuse_scale * diffuse_shape
        if hours * sunny > 0:
            clear_beam = boost * dni_extra * clear_dni * up
            add_sample(samples, count, sun, clear_beam, sky, hours * sunny, dni_extra)
            count += 1
        if hours * (1 - sunny) > 0:
            add_sample(samples, count, sun, 0.0, sky, hours * (1 - sunny), dni_extra)
            count += 1
    return count
