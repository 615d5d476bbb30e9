"""Samples from steps of more than an hour, spread along the sun's path by `solar.day_shape`."""

import numpy as np

from tiltmap.search.compiling import kernel
from tiltmap.search.samples import (
    LANES,
    Doubles,
    Floats,
    Indices,
    Record,
    Records,
    diffuse_part,
    impossible_part,
    lanes,
    set_sample,
)
from tiltmap.search.timeline import SHORTEST_WHOLE_DAY, Timeline
from tiltmap.solar.day_shape import SunPath, sunny_state
from tiltmap.solar.decomposition import erbs_daily, erbs_hourly, erbs_monthly
from tiltmap.solar.formula import formula

LONGEST_DAILY_MEAN = 72.0
"""Hours. A longer mean mixes kinds of day, as a month does."""

_NOW = lanes("f8", *SunPath._fields, "sunny", "beam_scale", "diffuse_scale", "twilight")
"""A group's point of the path, and how its step's light is spread."""


@kernel
def sample_long_steps(
    ghi: Floats,
    component: Floats,
    kind: int,
    timeline: Timeline,
    points: Doubles,
    summaries: Records,
    paths: Indices,
    samples: Records,
    edges: Indices,
    totals: Records,
) -> None:
    """Fill `samples` and `edges`, and add to each group's `totals`.

    `ghi` and `component` are (step, cell). `points` and `summaries` are those of `paths.Paths`,
    and `paths` tells each (group, lane) its own.
    """
    scratch = np.empty(1, _NOW)
    now, count = scratch[0], 0
    for group in range(len(totals)):
        one_path = paths[group, 0] == paths[group, LANES - 1]
        for at in range(len(timeline)):
            step, lit = timeline[at], False
            for lane in range(LANES):
                cell = min(group * LANES + lane, ghi.shape[1] - 1)
                values, summary = (
                    (ghi[at, cell], component[at, cell]),
                    summaries[paths[group, lane], at],
                )
                lit |= _split(now, lane, values, kind, step, summary, totals[group])
            for point in range(points.shape[2] if lit else 0):
                if one_path:
                    _set_point(now, 0, paths.shape[1], points, (paths[group, 0], at, point))
                else:
                    for lane in range(LANES):
                        _set_point(now, lane, lane + 1, points, (paths[group, lane], at, point))
                _spread(now, step, point == 0, samples[count], samples[count + 1])
                count += 2
        edges[group + 1] = count


@formula
def _split(
    now: Record,
    lane: int,
    values: tuple[float, float],
    kind: int,
    step: Record,
    summary: Record,
    totals: Record,
) -> bool:
    """Part one cell's value into beam and diffuse, and count it. Tells whether it has light."""
    value, component = values
    missing, has_sun = np.isnan(value), summary["up"] > 0
    total = value if value > 0 else 0.0
    hours, extraterrestrial = step["hours"], step["dni_extra"] * summary["up"]
    diffuse, sunny, boost, diffuse_scale = total, 0.0, 0.0, 0.0
    if has_sun:
        estimate = _erbs(step, total / extraterrestrial, summary["sunset"])
        projection = summary["clear_beam"] / summary["clear_dni"]
        diffuse = diffuse_part(total, kind, component, projection, estimate)
        sunny, boost = sunny_state(total - diffuse, step["dni_extra"] * summary["clear_beam"])
        diffuse_scale = diffuse / summary["diffuse_shape"]
    now["sunny"][lane], now["beam_scale"][lane] = sunny, boost * step["dni_extra"]
    now["diffuse_scale"][lane], now["twilight"][lane] = diffuse_scale, 0.0 if has_sun else total
    # A day of polar night is known without a value.
    lost = summary["daylight"] if missing and (has_sun or summary["sunset"] > 0) else 0.0
    totals["seen"][lane] += summary["daylight"] - lost
    totals["lost"][lane] += lost
    if not missing:
        totals["values"][lane] += 1
        totals["ghi"][lane] += hours * total
        totals["dhi"][lane] += hours * diffuse
        totals["impossible"][lane] += hours * impossible_part(value, extraterrestrial)
    return total > 0


@formula
def _erbs(step: Record, clearness: float, sunset: float) -> float:
    if step["length"] < SHORTEST_WHOLE_DAY:
        return erbs_hourly(clearness)
    if step["hours"] <= LONGEST_DAILY_MEAN:
        return erbs_daily(clearness, sunset)
    return erbs_monthly(clearness, sunset)


@formula
def _set_point(now: Record, first: int, stop: int, points: Doubles, where: tuple[int, ...]) -> None:
    up, east, north, share, clear_dni, diffuse_shape = points[where]
    for lane in range(np.uint64(first), np.uint64(stop)):
        now["up"][lane], now["east"][lane], now["north"][lane] = up, east, north
        now["share"][lane], now["clear_dni"][lane] = share, clear_dni
        now["diffuse_shape"][lane] = diffuse_shape


@formula
def _spread(now: Record, step: Record, first_point: bool, sunny: Record, dull: Record) -> None:
    """A point's two samples. Light in a step without sun goes into its first dull one."""
    step_hours, dni_extra = step["hours"], step["dni_extra"]
    for lane in range(LANES):
        sun = now["up"][lane], now["east"][lane], now["north"][lane]
        hours, share = step_hours * now["share"][lane], now["sunny"][lane]
        beam = now["beam_scale"][lane] * now["clear_dni"][lane] * sun[0]
        sky, twilight = (
            now["diffuse_scale"][lane] * now["diffuse_shape"][lane],
            now["twilight"][lane],
        )
        set_sample(sunny, lane, sun, beam, sky, hours * share, dni_extra)
        hours = step_hours if first_point & (twilight > 0) else hours * (1 - share)
        set_sample(dull, lane, sun, 0.0, sky + twilight, hours, dni_extra)
