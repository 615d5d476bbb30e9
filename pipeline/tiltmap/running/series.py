"""`series`: the output at every step, for cells, zones or sites."""

import os
from typing import Any, Literal, Unpack

import dask.array as da
import numpy as np
import xarray as xr
from scipy import sparse

from tiltmap.climate.tiled import tiles_of
from tiltmap.errors import InputError
from tiltmap.geography.overlays import read_overlays, with_builtin
from tiltmap.geography.shapes import Overlays
from tiltmap.grid import Grid
from tiltmap.notes import Note, note_attrs
from tiltmap.potential.totals import zone_capacities
from tiltmap.search.description import describe
from tiltmap.search.inputs import Inputs, take_inputs
from tiltmap.search.optimize import made_ready, optimize_with, taken_apart
from tiltmap.search.series.graph import Members, lazy_series, series_steps
from tiltmap.search.surroundings import on_tiles
from tiltmap.settings.base import with_keywords
from tiltmap.settings.keywords import SearchKeywords
from tiltmap.settings.search import SearchSettings
from tiltmap.settings.writing import WriteSettings
from tiltmap.sources.listing import as_list, on_grid
from tiltmap.vocabulary import DESIGN_SKY
from tiltmap.writers.facing import reference_azimuth
from tiltmap.writers.zonal import region_weights, site_regions, zone_weights

SOLAR_TIME = "local solar time"
_NO_PART_IN_A_SERIES = {
    name: SearchSettings.model_fields[name].default
    for name in (
        "classify_days", "schedules", "trackers", "limit_cost", "variability", "worst_month",
        "weights",
    )
}  # fmt: skip
_MEAN_DAYS = Note(
    "series_mean_days",
    "The input has no real hours, so the series is each month's mean day. It shows no cloudy day"
    " and no peak, and must not be taken for a year of hours.",
)


@with_keywords(SearchSettings)
def series(
    radiation: xr.Dataset,
    *,
    zones: str | os.PathLike[str] | None = None,
    zone_name: str | None = None,
    sites: str | os.PathLike[str] | None = None,
    tracker: Literal["one_axis", "two_axis"] | None = None,
    albedo: float | Literal["map"] | None = None,
    temperature: float | None = None,
    **settings: Unpack[SearchKeywords],
) -> xr.Dataset:
    """The output in kW a kWp at every step, on `roof`, on a tracker, or on each cell's best plane.

    It takes the options of `optimize`, implies `pv`, and has one `sky`: by default `all_sky`.

    Args:
        radiation: What `open_radiation` returns.
        zones: "provinces", or a file of areas, as for `write`. A zone is the mean over its area,
            or with `potential` over its capacity.
        zone_name: The field of that file that names each zone.
        sites: A table or file of places. Those with a tilt and an azimuth have their own roofs.
        tracker: The kind of tracker, in place of a fixed plane.
        albedo: As for `optimize`.
        temperature: As for `optimize`.

    Returns:
        A lazy Dataset with `capacity_factor` as (time, lat, lon), (time, zone) or (time, site).
        Daily and monthly input gives the 24 hours of each month's mean day, in solar time.

    Raises:
        InputError: For a faulty setting and, when it is computed, for faulty values.
    """
    given: dict[str, Any] = {"sky": DESIGN_SKY, **settings, "pv": True}
    radiation, search = taken_apart(radiation, albedo, temperature, given)
    if len(search.sky) > 1 or search.classify_days:
        raise InputError("A series is under one sky, on all days. Give one `sky`, or none.")
    if zones and sites:
        raise InputError("A series is for zones or for sites. Ask for each in a call of its own.")
    places = {"zones": zones, "zone_name": zone_name, "sites": sites, "tracker": tracker}
    writing = WriteSettings.of(places)
    overlays = with_builtin(read_overlays(writing, None), writing, radiation)
    return series_of(radiation, search, overlays, writing.tracker)


def series_of(
    radiation: xr.Dataset,
    settings: SearchSettings,
    overlays: Overlays,
    tracker: str | None,
    result: xr.Dataset | None = None,
) -> xr.Dataset:
    """For the zones, else the sites, else the cells. A `result` with yields spares the search."""
    sky = DESIGN_SKY if DESIGN_SKY in settings.sky else settings.sky[0]
    settings = settings.model_copy(update=_NO_PART_IN_A_SERIES | {"sky": (sky,), "pv": True})
    roofs = np.array([roof[:2] for roof in overlays.roofs if not overlays.zones]).reshape(-1, 2)
    has_roof = ~np.isnan(roofs[:, 0])
    if tracker and (settings.roofs or has_roof.any()):
        raise InputError("A series is for a roof or for a tracker. Leave one of them out.")
    searches = not (tracker or settings.roofs or (has_roof.size and has_roof.all()))
    grid = radiation
    if result is None and (searches or (settings.potential and overlays.zones)):
        result = optimize_with(radiation, settings)
        radiation = result.encoding["radiation"]
    elif result is None:
        radiation = made_ready(as_list(radiation), settings)
    radiation, result = as_list(radiation), result and as_list(result)
    inputs = take_inputs(radiation, settings)
    planes = _best_planes(result, radiation, inputs, sky) if searches and result else None
    members, places = _members(grid, radiation, result, overlays, roofs)
    turning = settings.model_copy(update={"trackers": bool(tracker)})
    values = lazy_series(inputs, planes, members, turning, tracker)
    steps, mean_days = series_steps(inputs)
    coords = steps.coords()
    coords["time"].attrs = {
        "long_name": "Middle of the step",
        "clock": SOLAR_TIME if mean_days else "UTC",
        "marks": "an instant" if steps.instant else "the mean from time_start to time_end",
        "instant": int(steps.instant),
    }
    coords["hours"].attrs = {"long_name": "Hours that the step stands for in a sum"}
    mean_days |= bool(steps.of_mean_days.any())
    attrs = note_attrs(
        describe(radiation, inputs, settings, 0), assumptions=[_MEAN_DAYS] * mean_days
    )
    attrs |= {
        "mean_days": int(mean_days),
        "plane": tracker or ("each cell's best for the year" if searches else "roof"),
    }
    attrs.pop("sky_meaning")
    about = {"units": "kW kW-1", "long_name": "Output over the rated power", "sky": sky}
    variable = ("time", *places), values, about
    series = xr.Dataset({"capacity_factor": variable}, coords | places, note_attrs(attrs))
    return series if members else on_grid(series, grid)


def _best_planes(
    result: xr.Dataset, radiation: xr.Dataset, inputs: Inputs, sky: str
) -> tuple[da.Array, da.Array]:
    if not inputs.calendar.hours.all():
        raise InputError(
            "The best plane needs all twelve months, and the input has fewer. Give the plane with"
            " --roof TILT AZIMUTH, or a --tracker."
        )
    best = result.sel(sky=sky)
    tilt = best["tilt_annual"]
    azimuth = (reference_azimuth(best) + 180 * (tilt < 0)) % 360
    tiles = tiles_of(radiation)
    return on_tiles(abs(tilt), tiles), on_tiles(azimuth, tiles)


def _members(
    grid: xr.Dataset,
    radiation: xr.Dataset,
    result: xr.Dataset | None,
    overlays: Overlays,
    roofs: np.ndarray,
) -> tuple[Members | None, dict[str, xr.Variable]]:
    """What the zones or sites are made of, and the coordinates after time.

    `radiation` has the cells of `grid`, or is the list of its places.
    """
    if zones := overlays.zones:
        shapes = [zone.geometry for zone in zones]
        if result is not None and "capacity" in result:
            weights = zone_capacities(result, shapes).tocsc()
        else:
            weights = zone_weights(grid, shapes).tocsc()
        cells = np.flatnonzero(np.diff(weights.indptr))
        members = Members(cells, np.full((2, len(cells)), np.nan), weights[:, cells])
        name, places = "zone", [zone.name for zone in zones]
    elif sites := overlays.sites:
        weights = region_weights(site_regions(grid, sites), grid)
        cells, found = weights.T.tocsr().nonzero()
        own = roofs[found].T if len(roofs) else np.full((2, len(found)), np.nan)
        members = Members(cells, own, sparse.eye_array(len(sites), format="csc")[:, found])
        name, places = "site", [site.name for site in sites]
    else:
        return None, {axis: radiation[axis].variable for axis in ("lat", "lon")}
    if not len(cells):
        raise InputError(f"No {name} has any part in the data: {Grid.of(radiation).describe()}.")
    if (listed := Grid.of(radiation)).is_list:
        centres = Grid.of(grid).centres(*np.divmod(members.cells, grid.sizes["lon"]))
        members = members._replace(cells=listed.nearest(*centres, (0, 0))[0])
    members = members._replace(weights=members.weights.astype(np.float32))
    return members, {name: xr.Variable(name, np.array(places, object))}
