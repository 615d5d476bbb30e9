"""Drafts become pieces once the files of each record have been seen together."""

from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import HOUR, Steps
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import about
from tiltmap.sources.grids.drafts import Draft
from tiltmap.sources.grids.regridding import Regridded
from tiltmap.sources.grids.timing import Record, Timing
from tiltmap.sources.pieces import Field, Piece
from tiltmap.sources.stamps import DAY, SECOND, Times, describe_step, gaps_between

_SAMPLE_STEPS = 48
_SAMPLE_SIDE = 16


def settle(drafts: list[Draft], settings: ReadSettings) -> list[Piece]:
    """One file may hold a single step, so a step's length is found from all files of a kind."""
    records: dict[tuple[object, ...], list[Draft]] = defaultdict(list)
    for draft in drafts:
        kind = (draft.provider, draft.field.name, draft.units, draft.clock, draft.usual_label)
        records[*kind, draft.time.label, str(draft.time.step), draft.time.climatology].append(draft)
    pieces: list[Piece] = []
    for group in records.values():
        with about(group[0].origin.name):
            timing = _timing(group, settings)
        edges = np.cumsum([0, *(len(draft.time.stamps) for draft in group)])
        pieces += map(partial(_piece, timing), group, map(slice, edges, edges[1:]))
    return pieces


def _timing(group: list[Draft], settings: ReadSettings) -> Timing:
    first, provider = group[0], group[0].provider
    stamps = np.concatenate([draft.time.stamps for draft in group])
    if first.quantity == "albedo":
        # Only its months matter.
        factor = 0.01 if first.units.lower() in ("%", "percent") else 1.0
        return Timing(Steps.between(stamps, stamps + SECOND), np.full(len(stamps), factor), "")
    _refuse_mixed_steps(group)
    record = Record(
        stamps=stamps,
        clock=first.clock,
        units=first.units,
        label=settings.time_label or first.time.label,
        usual_label=first.usual_label,
        day_label=provider.day_label,
        step=first.time.step,
        hinted_step=first.hinted_step,
        accumulated=settings.accumulated,
        history=first.history,
        grid=first.grid,
        sample=cache(partial(_sample, first)),
    )
    timing = provider.timing(record)
    if timing.steps.length.max() >= 24 or settings.time_label:
        return timing
    late = provider.late_minutes * 60 * SECOND
    steps = replace(timing.steps, start=timing.steps.start + late, end=timing.steps.end + late)
    notes = (*timing.assumptions, *filter(None, [provider.note]))
    return replace(timing, steps=steps, assumptions=notes)


def _refuse_mixed_steps(group: list[Draft]) -> None:
    """A file of daily means among hourly ones would pass for a few of the hours."""
    spacings = {
        min(gaps.min(), 27 * DAY): draft.origin.name
        for draft in group
        if len(gaps := gaps_between(draft.time.stamps)) >= 3
    }
    if spacings and max(spacings) > 1.5 * min(spacings):
        fine, coarse = min(spacings), max(spacings)
        raise InputError(
            f"{spacings[fine]} has a value every {describe_step(fine)}, but {spacings[coarse]} "
            f"every {describe_step(coarse)}. Give files with one length of step."
        )


def _sample(draft: Draft, share: float) -> tuple[Times, NDArray[np.float32]] | None:
    if draft.lazy:
        return None
    order = np.argsort(draft.time.stamps)[int(share * len(draft.time.stamps)) :][:_SAMPLE_STEPS]
    rows, columns = (
        np.arange(max(0, (length - _SAMPLE_SIDE) // 2), length)[:_SAMPLE_SIDE]
        for length in (len(draft.grid.lat), len(draft.columns))
    )
    window = (draft.time.positions[order], rows, draft.columns[columns])
    values = _placed(draft, draft.field).read(window)
    return draft.time.stamps[order], values.reshape(len(order), -1)


def _placed(draft: Draft, field: Field) -> Field:
    return Regridded(field, draft.locator) if draft.locator else field


def _piece(timing: Timing, draft: Draft, part: slice) -> Piece:
    whole, time = timing.steps, draft.time
    start, end = whole.start[part], whole.end[part]
    under_a_month = end - start < 27 * 24 * HOUR
    hours = whole.hours[part] * np.where(under_a_month, time.weights, 1)
    factor = np.ones_like(draft.field.factor)
    factor[time.positions] = timing.factor[part]
    origin = replace(
        draft.origin,
        source=draft.origin.source + "-Land" * (timing.running and "ECMWF" in draft.origin.source),
        stamps=timing.words,
        assumptions=draft.origin.assumptions + timing.assumptions,
    )
    field = replace(draft.field, factor=factor)
    return Piece(
        draft.quantity,
        _placed(draft, field),
        replace(whole, start=start, end=end, hours=hours),
        draft.grid,
        (time.positions, np.arange(len(draft.grid.lat)), draft.columns),
        origin,
        token=f"{field.store.token(field.name)}{field.layout}",
        chunks=draft.chunks,
        lazy=draft.lazy,
        repeats=time.repeats & under_a_month,
        running=timing.running,
        preliminary=draft.preliminary,
    )
