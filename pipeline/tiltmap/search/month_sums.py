"""Everything that the search keeps of one month's values: sums, which add across years."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from tiltmap.search.day_kinds import KINDS, classify_days
from tiltmap.search.guard import refuse_impossible
from tiltmap.search.one_pass import TILTS, add_curves, face
from tiltmap.search.rows import RowCurves
from tiltmap.search.samples import TOTAL_COLUMNS, Batch, Doubles, Floats
from tiltmap.search.sampling import Block, batches
from tiltmap.search.tracking import tracker_names, tracker_sums
from tiltmap.search.weights import sky_weights
from tiltmap.settings.search import SearchSettings


class Planes(NamedTuple):
    """The planes to try in each cell."""

    azimuths: Doubles
    """(side, sky, cell) in radians, where the sky axis may have length 1. A side is a direction."""
    tilt_stride: int = 1
    """Curves keep every so many whole degrees, from 0 to 90."""


@dataclass(frozen=True)
class MonthSums:
    totals: Doubles
    """(cell, column of `samples`)."""
    curves: Floats
    """(side, sky, cell, tilt) in Wh/m²."""
    trackers: Doubles
    """(sky, cell, tracker) in Wh/m²."""
    kind_hours: Doubles
    """(kind of day, cell); no kinds unless days are classified."""

    def __add__(self, other: Self) -> Self:
        names = [field.name for field in fields(self)]
        return type(self)(*(getattr(self, name) + getattr(other, name) for name in names))


def empty_sums(cells: int, planes: Planes, settings: SearchSettings) -> MonthSums:
    sides, skies = len(planes.azimuths), len(settings.sky)
    trackers = len(tracker_names(settings.gcr)) if settings.trackers else 0
    return MonthSums(
        np.zeros((cells, TOTAL_COLUMNS)),
        np.zeros((sides, skies, cells, len(range(0, TILTS, planes.tilt_stride))), np.float32),
        np.zeros((skies, cells, trackers)),
        np.zeros((len(KINDS) + 1 if settings.classify_days else 0, cells)),
    )


def sum_month(
    block: Block, days: Block, albedo: Doubles, planes: Planes, settings: SearchSettings
) -> MonthSums:
    """`days` holds the values to classify, which are those of `block` unless it is monthly."""
    sums = empty_sums(block.cells, planes, settings)
    mirrored = settings.azimuth in (None, 0, 180, 360)
    for values, totals, sky_rows in _passes(block, days, sums, settings):
        for batch in batches(values, totals, mirrored=mirrored):
            add_batch(sums, batch, sky_rows, albedo, planes, settings)
    refuse_impossible(block, sums.totals)
    return sums


def _passes(
    block: Block, days: Block, sums: MonthSums, settings: SearchSettings
) -> Iterator[tuple[Block, Doubles, list[int]]]:
    """The values that each group of skies takes, and where their totals go."""
    own_days = KINDS if settings.classify_days else ()
    yield block, sums.totals, [row for row, sky in enumerate(settings.sky) if sky not in own_days]
    if own_days:
        kinds, sums.kind_hours[:] = classify_days(days, settings.cloudy_up_to, settings.clear_from)
        for row, sky in enumerate(settings.sky):
            if sky in own_days:
                ghi = np.where(kinds == KINDS.index(sky), days.ghi, np.float32(0))
                yield replace(days, ghi=ghi), np.zeros_like(sums.totals), [row]


def add_batch(
    sums: MonthSums,
    batch: Batch,
    sky_rows: list[int],
    albedo: Doubles,
    planes: Planes,
    settings: SearchSettings,
) -> None:
    """Add the batch to the sums of the skies at `sky_rows`."""
    shared, albedo = planes.azimuths.shape[1] == 1, albedo[batch.cells]
    for side, azimuths in enumerate(planes.azimuths[..., batch.cells]):
        for row in sky_rows:
            if row == sky_rows[0] or not shared:
                facing = face(batch, azimuths[0 if shared else row])
                rows = RowCurves(batch, facing.toward, settings.gcr) if settings.gcr else None
            weights = sky_weights(settings.sky[row], batch, facing.toward)
            kept = sums.curves[side, row, batch.cells]
            curves = kept if planes.tilt_stride == 1 else np.zeros((len(kept), TILTS), np.float32)
            if rows:
                rows.add_curves(weights, albedo, curves)
            else:
                add_curves(batch, facing, weights, albedo, curves)
            if curves is not kept:
                kept += curves[:, :: planes.tilt_stride]
    if settings.trackers:
        skies = [settings.sky[row] for row in sky_rows]
        sums.trackers[sky_rows, batch.cells] += tracker_sums(
            batch, skies, albedo, settings.rotation_limit, settings.gcr
        )
