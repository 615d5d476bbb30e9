"""A result by country, province, town, zone or site: what the CSVs and the workbook show."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.geography.countries import BORDERS_CREDIT, clip, find_country, load_countries
from tiltmap.geography.provinces import (
    JOINED_NOTE,
    OUTLINE_FAULTS,
    country_outline,
    joined_for_totals,
)
from tiltmap.geography.shapes import Area, Overlays
from tiltmap.geography.towns import TOWNS_CREDIT
from tiltmap.grid import Grid, Site, wrap_longitude
from tiltmap.potential.totals import zone_totals
from tiltmap.settings.search import stored_settings
from tiltmap.writers.columns import LAND, by_period
from tiltmap.writers.facing import REFERENCE, compass_point, true_azimuth
from tiltmap.writers.labels import attribute_lines, direction_label, source_sentence
from tiltmap.writers.language import _, worded
from tiltmap.writers.limits import NOTABLE_LOSS, at_limit, limits_are_set
from tiltmap.writers.measures import Period
from tiltmap.writers.spreadsheet import Cell
from tiltmap.writers.zonal import (
    Region,
    place_of,
    points_of,
    region_means,
    site_regions,
    zone_regions,
)

_SPANS = {"year": "_annual", "season": "_seasonal", "month": ""}
_OF_THE_CELL = ["usable_share", "excluded_share", "selected_share", "capacity", "generation"]
"""They say nothing of a site, and an area has their totals."""
_NO_MEAN = ["tilt_schedule", "worst_month"]
"""Cells change tilt, and do worst, in different months."""
_NOTABLE = 0.005
"""The share of an area that is worth a note, if it faces the other way or lacks data."""
_SLIVER = 0.005
"""A built-in area with data for less than this share of it only grazes the region..."""
_MINOR = 0.05
"""...unless that is this share of the region, as when a town's surroundings are mapped."""


@dataclass(frozen=True)
class ZonalTable:
    """The rows of one family of tables."""

    kind: str
    regions: list[Region]
    described: dict[str, list[Cell]]
    """The columns that say what each region is, by their titles."""
    other_names: dict[str, list[Cell]]
    """A built-in region's Arabic name, and a province's country."""
    means: xr.Dataset
    """The result along `region`."""
    has_area: bool
    grid: Grid
    absent: list[str]
    """Why a region has no values, where that is known before looking at them."""
    roofs: dict[str, list[Cell]] = field(default_factory=dict)
    """Each site's own roof and size."""
    carried: tuple[tuple[str, list[str]], ...] = ()
    """The other columns of the user's sites."""

    @cached_property
    def by_sky(self) -> dict[str, xr.Dataset]:
        return {sky: self.means.sel(sky=sky) for sky in self.means["sky"].values.tolist()}

    def values(self, name: str, sky: str, periods: list[Period]) -> NDArray[np.float64]:
        """(region, period) of a variable such as `poa{}_share`, where `{}` stands for the span."""
        names = {span: name.format(suffix) for span, suffix in _SPANS.items()}
        known = {span: each for span, each in names.items() if each in self.means}
        return by_period(self.by_sky[sky], known, periods)

    def facings(self, sky: str, periods: list[Period]) -> NDArray[np.object_]:
        """The way that the panels really face, for each region and period."""
        tilts = self.values("tilt{}", sky, periods)
        ways = true_azimuth(tilts, self.by_sky[sky][REFERENCE].values[:, None]).round()
        if self.has_area and "azimuth_annual" in self.means:
            ways = compass_point(ways)  # The cells share no direction more exact.
        found, which = np.unique(ways, return_inverse=True)
        labels = [_("varies") if np.isnan(way) else direction_label(way) for way in found]
        return np.where(np.isnan(tilts), "", np.array(labels, object)[which])

    def held(self, sky: str, periods: list[Period]) -> NDArray[np.bool_]:
        """(region, period): whether a limit decides the tilt."""
        if "loss_limit" in self.means:
            return self.values("loss_limit{}", sky, periods) >= NOTABLE_LOSS
        settings, width = stored_settings(self.means.attrs), len(self.grid.lon)
        from_equator = [
            abs(self.grid.lat[one.cells // width]).max(initial=0) for one in self.regions
        ]
        limits = settings.lowest_tilt(from_equator)[:, None], settings.max_tilt
        return at_limit(self.values("tilt{}", sky, periods), limits) & limits_are_set(self.means)

    def notes(self, sky: str, periods: list[Period]) -> NDArray[np.object_]:
        """What a reader should know of each region's values, for each period."""
        # Irradiation has a value in polar night too, where the tilt has none.
        names = "tilt{}", "poa{}", "poa{}_share", "sky_share{}", "tilt{}_opposed", "loss_limit{}"
        tilt, poa, share, days, opposed, cost = (self.values(name, sky, periods) for name in names)
        held, notes = self.held(sky, periods), np.full(tilt.shape, "", object)
        facts = np.stack([tilt, poa, share, days, opposed, cost, held], axis=-1)
        plain = np.isfinite(tilt + poa) & ~((opposed >= _NOTABLE) | held | (share < 1 - _NOTABLE))
        notes[~plain] = [_joined(_notes_on(*row)) for row in facts[~plain].tolist()]
        countries = self.other_names.get("country", [""] * len(self.regions))
        joined = self.means["capacity_mw"].isnull().values if "capacity_mw" in self.means else None
        for index, (region, absent) in enumerate(zip(self.regions, self.absent, strict=True)):
            fault = worded(OUTLINE_FAULTS.get((str(countries[index]), region.name), ""))
            if joined is not None and joined[index]:
                fault = worded(JOINED_NOTE)
            if absent or fault:
                notes[index] = [absent or _joined([note, fault]) for note in notes[index]]
        return notes


def zonal_tables(result: xr.Dataset, overlays: Overlays) -> Iterator[ZonalTable]:
    grid = Grid.of(result)
    if overlays.zones:
        yield (zones := area_table("zones", result, overlays.zones))
    elif grid.is_map and (countries := _countries(result, grid)):
        yield area_table("countries", result, countries)
    if overlays.provinces and overlays.provinces is overlays.zones:
        yield replace(zones, kind="provinces")
    elif overlays.provinces:
        yield area_table("provinces", result, overlays.provinces)
    if overlays.towns:
        yield site_table("towns", result, sorted(overlays.towns))
    if overlays.sites:
        yield users_site_table(result, overlays)
    # Scattered cells are there for the sites' sake only.
    if not grid.is_map and not (overlays.sites and grid.places and grid.height):
        yield site_table("places", result, grid.places or (place_of(result),))


def ranked_areas(result: xr.Dataset, overlays: Overlays) -> Sequence[Area]:
    """The smallest that the tables have."""
    return overlays.zones or overlays.provinces or _countries(result, Grid.of(result))


def area_table(kind: str, result: xr.Dataset, areas: Sequence[Area]) -> ZonalTable:
    """Means by true area. An area may have several rows: see `zone_regions`."""
    # A wrong built-in outline has totals only in a row that joins it with its neighbours.
    whole = joined_for_totals(areas) if "capacity" in result else areas
    names = {(area.name, area.country) for area in areas}
    areas = [*areas, *(area for area in whole if (area.name, area.country) not in names)]
    found = zone_regions(result, areas)
    means = region_means(result.drop_vars(_NO_MEAN + _OF_THE_CELL, errors="ignore"), found)
    if "azimuth_weighted" in means:
        means["tilt_weighted"] = means["tilt_weighted"].where(means["azimuth_weighted"].notnull())
    described: dict[str, list[Cell]] = {
        "name": [region.name for region in found],
        "part": [region.part for region in found],
        "area_km2": [round(region.size, 3) for region in found],
    }
    other_names: dict[str, list[Cell]] = {
        "name_arabic": [areas[region.origin].arabic for region in found],
        "country": [areas[region.origin].country for region in found],
    }
    outside = _("outside the grid")
    if points_of(result):
        outside = _("the data is for points, which have no mean over an area")
    absent = ["" if len(region.cells) else outside for region in found]
    if kind == "countries" or areas[0].country:
        slivers = _are_slivers(means, found)
        kept = means.where(xr.DataArray(~slivers, dims="region"))
        means = kept.assign({REFERENCE: means[REFERENCE]})
        for index in np.flatnonzero(slivers):
            absent[index] = _("too little of it has data")
    if "capacity" in result:
        # In the order of `whole`, for the ranking then asks for the same overlay, which is kept.
        places = {(area.name, area.country): place for place, area in enumerate(whole)}
        keys = [(one.name, areas[one.origin].country) for one in found]
        told = sorted(
            (i for i, key in enumerate(keys) if key in places), key=lambda i: places[keys[i]]
        )
        totals = zone_totals(result, [found[index].shape for index in told])
        totals = (
            totals.assign_coords(region=told).reindex(region=range(len(found))).drop_vars("region")
        )
        means = means.assign({name: totals[name] for name in LAND if name in totals})
    grid = Grid.of(result)
    return ZonalTable(kind, found, described, _filled(other_names), means, True, grid, absent)


def site_table(kind: str, result: xr.Dataset, sites: Sequence[Site]) -> ZonalTable:
    """The values of the cell that holds each site."""
    grid, found = Grid.of(result), site_regions(result, sites)
    cells = [divmod(one.cells[0], len(grid.lon)) if len(one.cells) else None for one in found]
    described: dict[str, list[Cell]] = {
        "name": [site.name for site in sites],
        "latitude": [_degrees(site.lat) for site in sites],
        "longitude": [_degrees(site.lon) for site in sites],
        "cell_latitude": [cell and _degrees(grid.lat[cell[0]]) for cell in cells],
        "cell_longitude": [cell and _degrees(grid.lon[cell[1]]) for cell in cells],
    }
    other_names = _filled({"name_arabic": [site.arabic for site in sites]})
    outside = _("no data at this place") if points_of(result) else _("outside the grid")
    absent = ["" if cell else outside for cell in cells]
    means = region_means(result.drop_vars(_OF_THE_CELL, errors="ignore"), found)
    return ZonalTable(kind, found, described, other_names, means, False, grid, absent)


def users_site_table(result: xr.Dataset, overlays: Overlays) -> ZonalTable:
    """With each site's own roof and size in place of `--roof` and `--kwp`, and its columns."""
    table = replace(site_table("sites", result, overlays.sites), carried=overlays.site_columns)
    if not overlays.roofs:
        return table
    means, settings = table.means.copy(), stored_settings(result.attrs)
    tilt, azimuth, kwp = np.array(overlays.roofs, float).T
    has_roof = xr.DataArray(np.isfinite(tilt), dims="region")
    for name, own in (overlays.roof_values or {}).items():
        means[name] = own.where(has_roof, means.get(name, np.nan))
    if settings.kwp or np.isfinite(kwp).any():
        kwp = np.where(np.isnan(kwp), settings.kwp or np.nan, kwp)
        means["kwp"] = "region", kwp
    roofs = {"roof_tilt_deg": tilt, "roof_azimuth_deg": azimuth, "kwp": kwp}
    given = {title: values.tolist() for title, values in roofs.items() if np.isfinite(values).any()}
    return replace(table, means=means, roofs=given)


def _notes_on(
    tilt: float, poa: float, share: float, days: float, opposed: float, cost: float, held: float
) -> Iterator[str]:
    if np.isnan(poa):
        yield _("no days of this kind") if days == 0 else _("no data")
        return
    if np.isnan(tilt):
        yield _("no sun, so no best tilt")
        return
    if opposed >= _NOTABLE:
        yield _("{share} of it is best facing the other way", share=f"{opposed:.0%}")
    if held and np.isnan(cost):
        yield _("held at the tilt limit")
    elif held:
        yield _("the tilt limit costs {cost}", cost=f"{cost:.1f}%")
    if share < 1 - _NOTABLE:
        yield _("the mean of the part that has data")


def _joined(notes: Iterable[str]) -> str:
    return _("; ").join(filter(None, notes))


def about(
    result: xr.Dataset, overlays: Overlays, titles: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """Items and sentences that explain the tables. `titles` are those of their columns, by key."""
    settings = stored_settings(result.attrs)
    yield "source", source_sentence(result.attrs)
    yield (
        "facing",
        _("Tilts are from the horizontal, towards this side. A negative one faces the other way."),
    )
    if settings.pv:
        yield "gain", _("The percentage by which a plane makes more electricity than a flat one.")
    else:
        yield "gain", _("The percentage by which a plane collects more than a flat one.")
    yield "poa", "The mean daily irradiation on the plane at that tilt."
    for key, title in titles.items():
        if key not in ("tilt", "gain", "poa"):
            yield key, f"{title}, in all." if key.endswith("_total") else f"{title}."
    yield "data_share", "The share of the zone's area that has a result."
    yield (
        "areas",
        _(
            "Means of the cells' values, weighted by area. A tilt is the mean of those cells that"
            " face the way that most of the area does."
        ),
    )
    if overlays.provinces or any(zone.country for zone in overlays.zones):
        yield (
            "provinces",
            _("Their outlines, and so their areas, are approximate and may be dated."),
        )
    for item, attribute in (
        ("typical_error", "typical_error"),
        ("skies", "sky_meaning"),
        ("assumption", "assumptions"),
        ("warning", "warnings"),
        ("credit", "credit"),
    ):
        for line in attribute_lines(result.attrs, attribute):
            yield item, line
    yield "credit", worded(BORDERS_CREDIT)
    if overlays.towns:
        yield "credit", worded(TOWNS_CREDIT)


def _countries(result: xr.Dataset, grid: Grid) -> list[Area]:
    if name := result.attrs.get("country"):
        area = find_country(name)
        return [area._replace(geometry=country_outline(name)) if "capacity" in result else area]
    return [one for one in load_countries() if not clip(one.geometry, grid.bounds).is_empty]


def _are_slivers(means: xr.Dataset, regions: list[Region]) -> NDArray[np.bool_]:
    shares = means["poa_share"].max(["sky", "month"]).values
    covered = shares * [region.size for region in regions]
    return (shares > 0) & (shares < _SLIVER) & (covered < _MINOR * covered.sum())


def _filled(columns: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    return {title: cells for title, cells in columns.items() if any(cells)}


def _degrees(value: float) -> float:
    return round(float(wrap_longitude(value) if value > 180 else value), 6)
