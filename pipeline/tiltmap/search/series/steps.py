"""The capacity factor of some cells through whole months, on plain arrays."""

from collections.abc import Iterator

import numpy as np

from tiltmap.search.curves import direct
from tiltmap.search.curves.month_sums import Month
from tiltmap.search.curves.planes import RoofPlanes
from tiltmap.search.curves.roofs import roof_planes
from tiltmap.search.curves.tracking import tracker_names
from tiltmap.search.curves.weights import numbered
from tiltmap.search.graph.months import Arrays, by_cell, shaded, skyline_of, take_month
from tiltmap.search.graph.tile import RecordPart
from tiltmap.search.samples import LANES, TOTALS, Batch, Floats, Records, records
from tiltmap.search.samples.batches import Block, Places, batches, whole_day_batches
from tiltmap.search.samples.guard import refuse_impossible
from tiltmap.search.samples.timeline import is_short, is_whole_days, mixes_days
from tiltmap.settings.search import SearchSettings

HOURS = 24
_PARTS_AN_HOUR = 2


def capacity_factors(
    arrays: Arrays, part: RecordPart, places: Places, settings: SearchSettings, tracker: str | None
) -> Iterator[Floats]:
    """kW a kWp for each month, as (step, cell). Steps of whole days give the mean day's hours."""
    skyline = skyline_of(arrays, places)
    roof = None if tracker else roof_planes(arrays, places.latitudes.shape, skyline, settings)
    for run in part.runs:
        month = shaded(take_month(arrays, run, part.timeline, places, settings), skyline)
        block, totals = month.block, records(len(places.rows), TOTALS, zeroed=True)
        by_day = is_whole_days(block.timeline).all()
        steps = HOURS if by_day else len(block.timeline)
        energy = np.zeros((steps, *places.rows.shape), np.float32)
        for batch in _by_hour(block, totals) if by_day else _by_step(block, totals):
            found = _energy(batch, steps, month, roof, settings, tracker)
            energy[:, batch.groups] += found.swapaxes(0, 1)
        refuse_impossible(block, totals)
        if roof:
            energy[:, roof.absent[:, 0]] = np.nan
        hours, missing = block.timeline["hours"][:, None], np.isnan(block.ghi)
        if by_day:
            # Twilight in polar night has no hour, and the search does not count it.
            energy *= totals["seen"] > 0
            hours = (hours * ~missing).sum(axis=0)
            missing = hours < settings.min_coverage * _month_hours(run.serial)
            hours = np.maximum(hours, 1) / HOURS
        factors = by_cell(energy)[:, : block.ghi.shape[1]]
        factors *= ((1 - settings.losses / 100) / 1000 / hours).astype(np.float32)
        if missing.any():
            np.copyto(factors, np.nan, where=missing)
        yield factors


def _month_hours(serial: int) -> float:
    first, last = np.array([serial, serial + 1], "datetime64[M]").astype("datetime64[h]")
    return float((last - first).astype(int))


def _by_step(block: Block, totals: Records) -> Iterator[Batch]:
    """The samples, whose steps count through the whole block."""
    short = is_short(block.timeline)
    for chosen in filter(np.any, (short, ~short)):
        for batch in batches(block.only(chosen), totals, mirrored=False):
            batch.used["step"] = np.flatnonzero(chosen)[batch.used["step"]]
            yield batch


def _by_hour(block: Block, totals: Records) -> Iterator[Batch]:
    """The samples of whole days, each with its hour of solar time as its step."""
    mixed, parts = mixes_days(block.timeline), HOURS * _PARTS_AN_HOUR
    # A day's samples run from midnight to midnight, and a month has two states at each point.
    for chosen in filter(np.any, (~mixed, mixed)):
        states = 2 if mixed[chosen][0] else 1
        for batch in whole_day_batches(block.only(chosen), totals, False, parts):
            batch.used["step"] = np.arange(batch.edges[-1]) // (states * _PARTS_AN_HOUR) % HOURS
            yield batch


def _energy(
    batch: Batch,
    steps: int,
    month: Month,
    roof: RoofPlanes | None,
    settings: SearchSettings,
    tracker: str | None,
) -> Floats:
    """Wh a kWp before the system's losses, as (group, step, lane)."""
    if roof:
        panels, plane = direct.roof_panels(batch, roof, month.soiling, settings), 0
    else:
        panels = direct.tracker_panels(batch, month.block.skyline, month.soiling, settings)
        # In rows, the one-axis tracker is the one that loses what its neighbours hide.
        name = "one_axis_rows" if settings.gcr and tracker == "one_axis" else tracker
        plane = tracker_names(settings).index(name)
    sky, albedo = numbered(settings.sky, [0]), month.albedo[batch.groups]
    by_step = np.zeros((len(albedo), steps, panels.systems, LANES), np.float32)
    direct.evaluate(batch, sky, panels, albedo, settings, by_step)
    return by_step[:, :, plane]
