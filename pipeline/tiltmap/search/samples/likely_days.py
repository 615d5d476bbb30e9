"""The kinds of day in a month of which only the mean is known.

The built-in climate gives a month's equally likely days at each place. Their clouds are thickened
or thinned to the month's own clearness, and their beam is scaled to the month's own.
"""

from dataclasses import replace

import numpy as np

from tiltmap.climate.clouds import scale_clouds
from tiltmap.radiation import Steps
from tiltmap.search.samples import DIFFUSE_COMPONENT, Doubles, Floats, Records, in_groups
from tiltmap.search.samples.air import Air
from tiltmap.search.samples.batches import Block
from tiltmap.search.samples.missing_diffuse import clearness_of
from tiltmap.search.samples.timeline import Timeline, make_timeline
from tiltmap.solar.decomposition import erbs_daily, with_beam_total


def likely_days(
    block: Block, totals: Records, days: Floats, cloudy_up_to: float, clear_from: float
) -> tuple[list[Block], Doubles]:
    """For each of KINDS a block of its mean day, and the hours of each (kind, cell).

    `totals` are the block's, and `days` is the climate's clearness as (day, cell), ascending.
    """
    ghi, dhi, hours = (totals[name].ravel()[: days.shape[1]] for name in ("ghi", "dhi", "seen"))
    month = replace(block, timeline=_one_day(block.timeline), air=_mean_air(block))
    above, sunset = month.daily_sun()
    clearness = clearness_of(ghi, above[0] * hours).astype(np.float32)
    days = scale_clouds(days, 1 / len(days), clearness)
    shares, parts = _split(days, cloudy_up_to, clear_from)
    light = shares * parts
    beam = light * (1 - erbs_daily(parts, sunset))
    wanted = sum(days) * (1 - dhi / np.where(ghi > 0, ghi, 1))
    beam = with_beam_total(np.concatenate(light), np.concatenate(beam), wanted).reshape(beam.shape)
    blocks, kind_hours = [], []
    for kind in zip(shares, light, beam, strict=True):
        count, total, direct = (np.asarray(sum(of_days)) for of_days in kind)
        per_day = (above / np.where(count > 0, count, 1)).astype(np.float32)
        kind_hours.append(hours * count / len(days))
        blocks.append(
            replace(
                month,
                ghi=total * per_day,
                component=(total - direct) * per_day,
                kind=DIFFUSE_COMPONENT,
                share=in_groups(kind_hours[-1] / month.timeline["hours"]),
            )
        )
    return blocks, np.array(kind_hours)


def _split(days: np.ndarray, *limits: float) -> tuple[np.ndarray, np.ndarray]:
    """The share of each day that is of each kind, and that part's clearness: (kind, day, cell).

    A day stands for a range of clearness, so that the maps have no steps.
    """
    width = np.maximum(np.minimum(np.gradient(days, axis=0), 2 * days), 1e-6)
    below = [np.clip((limit - days) / width + 0.5, 0, 1) for limit in limits]
    edges = np.array([np.zeros_like(days), *below, np.ones_like(days)])
    return np.diff(edges, axis=0), days + width * (edges[:-1] + edges[1:] - 1) / 2


def _one_day(timeline: Timeline) -> Timeline:
    """A step of 24 hours' weight that takes the sun of all these steps."""
    first, last = timeline[0], timeline[-1]
    start, end = first["utc_days"] - first["length"] / 48, last["utc_days"] + last["length"] / 48
    middle, half = (start + end) / 2, max(end - start, 1) / 2
    edges = np.round(np.array([[middle - half], [middle + half]]) * 86400).astype("datetime64[s]")
    return make_timeline(Steps(edges[0], edges[1], np.array([24.0])))


def _mean_air(block: Block) -> Air | None:
    """Weighted by the light, so that a mean day's nights do not cool the panel."""
    if not block.air:
        return None
    weights = (np.fmax(block.ghi, 0) + 1e-6) * block.timeline["hours"][:, None]
    return Air.of(*(np.atleast_2d(sum(values * weights) / sum(weights)) for values in block.air))
