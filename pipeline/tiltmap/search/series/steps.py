"""The capacity factor of some cells through whole months, on plain arrays."""

from collections.abc import Iterator

import numpy as np

from tiltmap.search.curves import direct
from tiltmap.search.curves.month_sums import Month
from tiltmap.search.curves.planes import RoofPlanes
from tiltmap.search.curves.roofs import roof_planes
from tiltmap.search.curves.tracking import tracker_names
from tiltmap.search.curves.weights import numbered
from tiltmap.search.graph.months import Arrays, shaded, skyline_of, take_month
from tiltmap.search.graph.tile import RecordPart
from tiltmap.search.samples import TOTALS, Batch, Floats, Records, records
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
        hours = block.timeline["hours"]
        energy = np.zeros((*places.rows.shape, steps), np.float32)
        scale = np.full(steps, (1 - settings.losses / 100) / 1000) / (1 if by_day else hours)
        for batch in _by_hour(block, totals) if by_day else _by_step(block, totals):
            by_step = energy[batch.groups], scale.astype(np.float32)
            _add_energy(by_step, batch, month, roof, settings, tracker)
        refuse_impossible(block, totals)
        if roof:
            energy[roof.absent[:, 0]] = np.nan
        if by_day:
            # Twilight in polar night has no hour, and the search does not count it.
            energy *= totals["seen"][..., None] > 0
        factors = energy.reshape(-1, steps)[: block.ghi.shape[1]].T
        if by_day:
            present = hours @ ~np.isnan(block.ghi)
            enough = present >= settings.min_coverage * _month_hours(run.serial)
            factors *= np.where(enough, HOURS / np.maximum(present, 1), np.nan)
        elif (totals["values"] < steps).any():
            np.copyto(factors, np.nan, where=np.isnan(block.ghi))
        yield factors


def _month_hours(serial: int) -> float:
    first, last = np.array([serial, serial + 1], "datetime64[M]").astype("datetime64[h]")
    return float((last - first).astype(int))


def _by_step(block: Block, totals: Records) -> Iterator[Batch]:
    """The samples, whose steps count through the whole block."""
    short = is_short(block.timeline)
    for chosen in filter(np.any, (short, ~short)):
        for batch in batches(block.only(chosen), totals, mirrored=False):
            if not chosen.all():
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


def _add_energy(
    by_step: tuple[Floats, Floats],
    batch: Batch,
    month: Month,
    roof: RoofPlanes | None,
    settings: SearchSettings,
    tracker: str | None,
) -> None:
    """Wh a kWp before the system's losses, to the values and with the factors of `ByStep`."""
    if roof:
        panels, plane = direct.roof_panels(batch, roof, month.soiling, settings), 0
    else:
        panels = direct.tracker_panels(batch, month.block.skyline, month.soiling, settings)
        # In rows, the one-axis tracker is the one that loses what its neighbours hide.
        name = "one_axis_rows" if settings.gcr and tracker == "one_axis" else tracker
        plane = tracker_names(settings).index(name)
    sky, albedo = numbered(settings.sky, [0]), month.albedo[batch.groups]
    direct.evaluate(batch, sky, panels, albedo, settings, direct.ByStep(plane, *by_step))
