"""Samples from steps of more than an hour, spread along the sun's path by `solar.day_shape`."""

import numpy as np

from tiltmap.compiling import kernel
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
    possible_beam,
    set_sample,
)
from tiltmap.search.samples.timeline import (
    DAY_NODES,
    Timeline,
    hides_days,
    is_whole_days,
    mixes_days,
)
from tiltmap.search.vectors import filled, load, store
from tiltmap.solar.day_shape import SunPath, sunny_share
from tiltmap.solar.decomposition import erbs_daily, erbs_monthly, hourly_diffuse_share
from tiltmap.solar.formula import Values, formula, where

LONG_SCRATCH = lanes("f4", *SunPath._fields, "sunny", "beam_scale", "diffuse_scale", "twilight")
"""A group's point of the path, and how its step's light is spread."""
_DAYS = len(DAY_NODES)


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
    scratch: Records,
) -> None:
    """Fill `samples` and `edges`, and add to each group's `totals`.

    `ghi` and `component` are (step, cell). `points` and `summaries` are those of `paths.Paths`,
    and `paths` tells each (group, lane) its own.
    """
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
                    _share_point(now, points[paths[group, 0], at, point])
                else:
                    for lane in range(LANES):
                        _set_point(now, lane, points[paths[group, lane], at, point])
                for sunny in (True, False):
                    if sunny or hides_days(step):
                        sample = samples[count]
                        _set_state(now, step, sunny, point == 0, sample)
                        sample["step"], sample["day"] = at, point * _DAYS // points.shape[2]
                        count += 1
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
    diffuse, sunny, beam_scale, diffuse_scale = total, 1.0, 0.0, 0.0
    if has_sun:
        projection = summary["clear_beam"] / summary["clear_dni"]
        estimate = _diffuse_share(step, total / extraterrestrial, summary["sunset"], projection)
        diffuse = diffuse_part(total, kind, component, projection, estimate)
        beam_scale = (total - diffuse) / summary["clear_beam"]
        if hides_days(step) and beam_scale > 0:
            sunny = sunny_share(beam_scale / step["dni_extra"])
        diffuse_scale = diffuse / summary["diffuse_shape"]
    now["sunny"][lane], now["beam_scale"][lane] = sunny, beam_scale / sunny
    now["diffuse_scale"][lane], now["twilight"][lane] = diffuse_scale, 0.0 if has_sun else total
    daylight = summary["daylight"] if has_sun else 0.0
    totals["seen"][lane] += 0.0 if missing else daylight
    totals["lost"][lane] += daylight if missing else 0.0
    if not missing:
        totals["values"][lane] += 1
        totals["ghi"][lane] += hours * total
        totals["dhi"][lane] += hours * diffuse
        totals["impossible"][lane] += hours * impossible_part(value, extraterrestrial)
    return total > 0


@formula
def _diffuse_share(step: Record, clearness: float, sunset: float, cos_zenith: float) -> Values:
    """For a step by itself. `missing_diffuse` has served those whose month says more."""
    if not is_whole_days(step):
        return hourly_diffuse_share(clearness, cos_zenith)
    return erbs_monthly(clearness, sunset) if mixes_days(step) else erbs_daily(clearness, sunset)


@formula
def _set_point(now: Record, lane: int, point: Doubles) -> None:
    now["up"][lane], now["east"][lane], now["north"][lane] = point[0], point[1], point[2]
    now["share"][lane], now["clear_dni"][lane] = point[3], point[4]
    now["diffuse_shape"][lane], now["half_width"][lane] = point[5], point[6]


@formula
def _share_point(now: Record, point: Doubles) -> None:
    """`_set_point` for all lanes."""
    store(now["up"], point[0])
    store(now["east"], point[1])
    store(now["north"], point[2])
    store(now["share"], point[3])
    store(now["clear_dni"], point[4])
    store(now["diffuse_shape"], point[5])
    store(now["half_width"], point[6])


@formula
def _set_state(now: Record, step: Record, sunny: bool, first_point: bool, sample: Record) -> None:
    """The point's sunny or its dull state. Light in a step without sun goes into its first."""
    sun = load(now["up"]), load(now["east"]), load(now["north"])
    diffuse = load(now["diffuse_scale"]) * load(now["diffuse_shape"])
    if sunny:
        beam = load(now["beam_scale"]) * load(now["clear_dni"]) * sun[0]
        kept, twilight = possible_beam(beam, sun[0], step["dni_extra"]), load(now["twilight"])
        light = kept, diffuse + twilight + (beam - kept)
        share = where((twilight > 0) & first_point, 1.0, load(now["share"]) * load(now["sunny"]))
    else:
        light, share = (filled(0), diffuse), load(now["share"]) * (1 - load(now["sunny"]))
    hours = step["hours"] * share
    set_sample(sample, sun, light, hours, step["dni_extra"], load(now["half_width"]))
