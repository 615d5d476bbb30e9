"""Everything that the search keeps of one month's values: sums, which add across years."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from tiltmap.search.curves import direct, moments, slopes, sweep
from tiltmap.search.curves.passes import by_kind, passes
from tiltmap.search.curves.planes import Bearing, Planes, RoofPlanes, node_tilts
from tiltmap.search.curves.tracking import tracker_names
from tiltmap.search.curves.weights import numbered
from tiltmap.search.curves.worth import Premium
from tiltmap.search.samples import LANES, TOTALS, Batch, Doubles, Floats, Records
from tiltmap.search.samples.batches import Block, batches
from tiltmap.search.samples.day_kinds import KINDS
from tiltmap.search.samples.guard import refuse_impossible
from tiltmap.search.samples.timeline import is_whole_days
from tiltmap.settings.search import SearchSettings
from tiltmap.solar.soiling import soiling_ratio


class Month(NamedTuple):
    """One month of one year, in some groups of cells."""

    block: Block
    days: Floats | None
    """(day, cell): the clearness of the climate's equally likely days, for steps of many days."""
    albedo: Doubles
    """(group, lane)."""
    soiling: float
    """The share that a flat panel loses."""


@dataclass(frozen=True)
class MonthSums:
    """Each array ends in (group, something, lane). What is not asked for has a size of 0."""

    counts: Doubles
    """The `totals`, as plain numbers that can be added."""
    curves: Floats
    """(side, sky, group, tilt, lane): Wh/m² on the front. In a scan it is the aim."""
    nodes: Floats
    """(quantity of `direct`, side, sky, group, node, lane), at `node_tilts`."""
    trackers: Doubles
    """(quantity, tracker, sky, group, 1, lane)."""
    roof: Doubles
    """(quantity, sky, group, 1, lane)."""
    kind_hours: Doubles
    """(kind of day, group, 1, lane)."""
    twins: Mapping[str, "MonthSums"] = field(default_factory=dict)
    """The same cells summed otherwise: `open_site` without their skyline, `worth` by the hours'
    weights, and `turned` toward the azimuth that is worth most."""

    @classmethod
    def empty(cls, planes: Planes, settings: SearchSettings) -> Self:
        bearing, skies, quantities = planes.bearings[0], len(settings.sky), len(direct.QUANTITIES)
        sides, groups = len(bearing.turns), len(bearing.azimuths)
        nodes = 0 if planes.scanning else len(node_tilts(settings))
        return cls(
            np.zeros((groups, len(TOTALS.descr), LANES)),
            np.zeros((sides, skies, groups, len(planes.tilts), LANES), np.float32),
            np.zeros((quantities, sides, skies, groups, nodes, LANES), np.float32),
            np.zeros((quantities, len(tracker_names(settings)), skies, groups, 1, LANES)),
            np.zeros((quantities if planes.roof else 0, skies, groups, 1, LANES)),
            np.zeros((len(KINDS) if settings.classify_days else 0, groups, 1, LANES)),
        )

    @property
    def totals(self) -> Records:
        """The TOTALS of each group."""
        return self.counts.reshape(len(self.counts), -1).view(TOTALS)[:, 0]

    def mapped(self, function: Callable[..., np.ndarray], *others: Self) -> Self:
        """The sums that `function` makes of each array, and of its fellows in `others`."""
        arrays = {
            name: function(values, *(vars(other)[name] for other in others))
            for name, values in vars(self).items()
            if name != "twins"
        }
        twins = {
            name: twin.mapped(function, *(other.twins[name] for other in others))
            for name, twin in self.twins.items()
        }
        return type(self)(**arrays, twins=twins)


def sum_month(month: Month, planes: Planes, settings: SearchSettings, number: int = 0) -> MonthSums:
    """`number` is the calendar month, from 0."""
    sums, block, premium = MonthSums.empty(planes, settings), month.block, None
    if settings.weights:
        plain = settings.model_copy(update={"trackers": False})
        sums = replace(sums, twins={"worth": MonthSums.empty(planes._replace(roof=None), plain)})
        premium = Premium(block, number, settings)

    def add_by_the_clock(batch: Batch, rows: list[int]) -> None:
        """What tells morning from afternoon. It uses the batch up."""
        BatchSummer(sums, batch, rows, month, settings).add_roof(planes.roof)
        if premium:
            premium.weigh(batch)
            BatchSummer(sums.twins["worth"], batch, rows, month, plain).add_planes(planes)

    # A skyline's two sides can share a sample only where light adds up and the plane stands still.
    lopsided = block.skyline and (node_tilts(settings) or settings.trackers)
    symmetric = settings.azimuth in (None, 0, 180, 360) and not lopsided
    for values, totals, sky_rows, kinds in passes(month, sums, settings):
        mirrored = symmetric and bool(is_whole_days(values.timeline).any())
        for batch in batches(values, totals, mirrored=symmetric):
            for rows in by_kind(batch, sky_rows, kinds, settings):
                BatchSummer(sums, batch, rows, month, settings, mirrored).add_planes(planes)
                if not mirrored:
                    add_by_the_clock(batch, rows)
        refuse_impossible(block, sums.totals)
        if mirrored and (planes.roof or premium):
            # These need mornings of their own, and must leave the optimum's samples as they are.
            for batch in batches(values, np.zeros_like(totals), mirrored=False):
                for rows in by_kind(batch, sky_rows, kinds, settings):
                    add_by_the_clock(batch, rows)
    if planes.roof:
        np.copyto(sums.roof, np.nan, where=planes.roof.absent)
    _add_least(sums, premium)
    _add_dust(sums, month.soiling, planes, settings)
    return sums


def _add_least(sums: MonthSums, premium: Premium | None) -> None:
    if premium is not None and premium.least:
        sums.twins["worth"].curves[...] += premium.least * sums.curves
        sums.twins["worth"].nodes[...] += premium.least * sums.nodes


def _add_dust(sums: MonthSums, soiling: float, planes: Planes, settings: SearchSettings) -> None:
    """What `direct` evaluates has its dust already."""
    if soiling and not (planes.scanning and node_tilts(settings)):
        for own in (sums, *sums.twins.values()):
            own.curves[...] *= soiling_ratio(soiling, np.array(planes.tilts))[:, None]


class BatchSummer:
    """Adds one batch to the sums of the skies at `sky_rows`, each by the quickest exact path."""

    def __init__(
        self,
        sums: MonthSums,
        batch: Batch,
        sky_rows: Sequence[int],
        month: Month,
        settings: SearchSettings,
        mirrored: bool = False,
    ) -> None:
        self._sums, self._batch, self._month, self._settings = sums, batch, month, settings
        self._rows = list(sky_rows) if batch.edges[-1] else []
        self._albedo, self._mirrored = month.albedo[batch.groups], mirrored

    def add_planes(self, planes: Planes) -> None:
        if not self._rows:
            return
        if len(planes.bearings) == 1:
            self._add_bearing(planes, planes.bearings[0], self._rows)
        else:
            for row in self._rows:
                self._add_bearing(planes, planes.bearings[row], [row])
        if self._settings.trackers:
            self._add_trackers()

    def add_roof(self, roof: RoofPlanes | None) -> None:
        if roof and self._rows:
            panels = direct.roof_panels(self._batch, roof, self._month.soiling, self._settings)
            for row, found in self._evaluate(panels, self._rows):
                self._sums.roof[:, row, self._batch.groups] += found

    def _add_bearing(self, planes: Planes, bearing: Bearing, rows: list[int]) -> None:
        batch, curves, albedo = self._batch, self._sums.curves, self._albedo
        skies, nodes = numbered(self._settings.sky, rows), node_tilts(self._settings)
        # A scan for yield needs no curves of light.
        if not (planes.scanning and nodes):
            swept = planes.scanning or bearing.gcr
            if swept:
                sweep.add_curves(batch, skies, bearing, planes.tilts, albedo, curves)
            for side in range(len(curves)) if bearing.skyline or not swept else ():
                headings = bearing.headings(side, batch.groups)
                hidden = bearing.hidden(planes.tilts, side, batch.groups)
                if not swept:
                    moments.add_curves(batch, skies, headings, albedo, hidden, curves[side])
                if bearing.skyline:
                    own = curves[side], self._mirrored
                    slopes.add_curves(batch, skies, headings, albedo, hidden, *own)
        for side in range(len(curves)) if nodes else ():
            self._add_nodes(planes, bearing, side, rows)

    def _add_nodes(self, planes: Planes, bearing: Bearing, side: int, rows: list[int]) -> None:
        groups, settings, sums = self._batch.groups, self._settings, self._sums
        tilts = planes.tilts if planes.scanning else node_tilts(settings)
        panels = direct.fixed_panels(
            self._batch, bearing, side, tilts, self._month.soiling, settings
        )
        for row, found in self._evaluate(panels, rows):
            if planes.scanning:
                sums.curves[side, row, groups] += found[direct.AIM]
            else:
                sums.nodes[:, side, row, groups] += found

    def _add_trackers(self) -> None:
        batch, month = self._batch, self._month
        panels = direct.tracker_panels(batch, month.block.skyline, month.soiling, self._settings)
        for row, found in self._evaluate(panels, self._rows):
            self._sums.trackers[:, :, row, batch.groups, 0] += found.swapaxes(1, 2)

    def _evaluate(self, panels: direct.Panels, rows: list[int]) -> Iterator[tuple[int, Floats]]:
        """Each of `rows` with its sums, as (quantity, group, plane, lane)."""
        skies = numbered(self._settings.sky, rows)
        found = direct.evaluate(self._batch, skies, panels, self._albedo, self._settings)
        return zip(rows, found, strict=True)
