"""Records in W/m² over intervals in UTC, once all the files of each variable have been seen.

Each then has the time coordinates of the radiation Dataset, beside its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from tiltmap.grid import Grid
from tiltmap.radiation import Steps
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.files import about
from tiltmap.sources.interpret.decoding import physical
from tiltmap.sources.interpret.intervals import find_intervals
from tiltmap.sources.interpret.negatives import time_and_place, with_negatives_counted
from tiltmap.sources.interpret.records import as_one, kind_of, steps_at
from tiltmap.sources.interpret.sunshine import from_sunshine, with_sunshine_factor
from tiltmap.sources.interpret.unit_sizes import settle_units
from tiltmap.sources.interpret.weather import beside_radiation, in_usual_units
from tiltmap.sources.origin import (
    origin_of,
    stamps_of,
    values_of,
    with_coords,
    with_origin,
    with_values,
)
from tiltmap.sources.provider import LIGHT, WEATHER
from tiltmap.sources.stamps import SECOND, select_steps
from tiltmap.sources.units import flux_factor

_BRIGHTEST_STEP, _BRIGHTEST_DAY = 2000.0, 1000.0
"""W/m², beyond which a number such as 9999 is a code."""
_SETTLED = ("units", "stamps", "label", "clock", "running", "climatology")


def resolve(records: list[xr.Dataset]) -> list[xr.Dataset]:
    """The radiation, then the albedo, then the weather at the radiation's own steps."""
    kinds: dict[object, dict[object, list[xr.Dataset]]] = defaultdict(lambda: defaultdict(list))
    for quantity in LIGHT:
        for record in _of(records, quantity):
            origin = origin_of(record)
            kinds[kind_of(origin)][quantity, origin.variable, origin.units].append(record)
    light = [record for groups in kinds.values() for record in _in_watts(list(groups.values()))]
    albedo = [by_month(record) for record in _of(records, "albedo")]
    return light + albedo + list(beside_radiation(_of(records, *WEATHER), light))


def _of(records: list[xr.Dataset], *quantities: str) -> list[xr.Dataset]:
    return [record for record in records if origin_of(record).quantity in quantities]


def _in_watts(variables: list[list[xr.Dataset]]) -> Iterator[xr.Dataset]:
    """Diffuse and direct follow the global of their files in whatever the sun had to settle."""
    leader = as_one(variables[0])
    with about(origin_of(leader).name):
        intervals = find_intervals(leader)
        settled = _with_factor(intervals)
        yield from _scaled(variables[0], settled)
    leading = origin_of(leader)
    for records in variables[1:]:
        whole = as_one(records)
        origin = origin_of(whole)
        follows = origin.quantity != leading.quantity
        # A provider's own reading may rest on the unit too.
        alike = follows and (origin.is_table or origin.units == leading.units)
        same_unit = follows and origin.units in (None, leading.units) and (origin.units or alike)
        with about(origin.name):
            if alike and np.array_equal(stamps_of(whole), stamps_of(leader)):
                timed = _with_intervals_of(intervals, whole)
            else:
                timed = find_intervals(whole)
            timed = _with_factor(timed, origin_of(settled).units if same_unit else None)
            for record in _scaled(records, timed):
                # A table may have a column of diffuse or direct with nothing in it.
                if not (follows and origin.is_table and np.isnan(values_of(record).values).all()):
                    yield record


def _with_intervals_of(timed: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """`other` has the stamps from which `timed` was made."""
    own, values = origin_of(other), values_of(steps_at(other, timed.variables["position"].values))
    names = {name: getattr(own, name) for name in ("quantity", "variable", "units", "nameless")}
    return with_values(timed, values, **names)


def _with_factor(timed: xr.Dataset, units: str | None = None) -> xr.Dataset:
    """With `factor`: for each step, from the file's unit to ours. `units` may be settled."""
    if origin_of(timed).quantity == "sunshine":
        return with_sunshine_factor(timed)
    if "factor" in timed.variables:
        return timed
    steps = Steps.of(timed)
    units, notes = settle_units(timed, steps) if units is None else (units, [])
    factor = xr.Variable("time", flux_factor(units, steps))
    return with_origin(with_coords(timed, {"factor": factor}), notes, units=units)


def _scaled(records: list[xr.Dataset], timed: xr.Dataset) -> Iterator[xr.Dataset]:
    """Each record with its part of what was found for them all, which is in `timed`."""
    found, every = origin_of(timed), Steps.of(timed)
    positions, factors = (timed.variables[name].values for name in ("position", "factor"))
    edges = np.cumsum([0, *(record.sizes["time"] for record in records)])
    for record, begin, end in zip(records, edges, edges[1:], strict=False):
        rows = slice(*positions.searchsorted([begin, end]))
        if rows.start == rows.stop:
            continue
        record, steps = steps_at(record, positions[rows] - begin), select_steps(every, rows)
        # A model's month is as long as the real one, however many days it has.
        weight, repeat = (record.variables[name].values for name in ("weight", "repeat"))
        under_a_month = steps.length < 27 * 24
        steps = replace(steps, hours=steps.hours * np.where(under_a_month, weight, 1))
        coords = steps.coords() | {"repeat": xr.Variable("time", repeat & under_a_month)}
        known = {name: getattr(found, name) for name in _SETTLED}
        if found.provider.intervals:  # It may have told which of its products this is.
            known["provider"] = replace(origin_of(record).provider, source=found.provider.source)
        record = with_origin(
            with_coords(record, coords), found.assumptions, found.warnings, **known
        )
        yield _in_flux(record, steps, factors[rows])


def _in_flux(record: xr.Dataset, steps: Steps, factor: Floats) -> xr.Dataset:
    origin, values = origin_of(record), values_of(record)
    if origin.quantity == "sunshine":
        return from_sunshine(record, factor)
    most = _BRIGHTEST_DAY if steps.length.min() >= 24 else _BRIGHTEST_STEP
    most *= 12 if origin.running else 1
    # Totals since midnight show their negatives only once they are differenced.
    at = () if origin.running or origin.is_table else time_and_place(steps, Grid.of(record))
    flux = with_values(record, physical(values, factor, most, fresh=origin.is_fresh, light_at=at))
    return with_negatives_counted(flux, values) if origin.is_table else flux


def by_month(record: xr.Dataset) -> xr.Dataset:
    """A record of albedo or temperature of which only the months matter."""
    origin, stamps = origin_of(record), stamps_of(record)
    # The hour in which a table's clocks go back comes twice.
    repeat = pd.Index(stamps).duplicated() & (origin.is_table and origin.quantity == "albedo")
    steps = Steps.between(stamps, stamps + SECOND)
    record = with_coords(record, steps.coords() | {"repeat": xr.Variable("time", repeat)})
    if origin.quantity != "albedo":
        return in_usual_units(record)
    factor = 0.01 if (origin.units or "").lower() in ("%", "percent") else 1.0
    return with_values(record, physical(values_of(record), factor, 100, fresh=origin.is_fresh))
