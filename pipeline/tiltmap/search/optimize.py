"""`optimize`: the xarray face of the search."""

import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack

import dask.array as da
import numpy as np
import xarray as xr

from tiltmap.climate.tiled import tiles_of, with_albedo_map
from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.notes import Note, note_attrs
from tiltmap.search.curves.roofs import OWN_ROOF
from tiltmap.search.curves.worth import clock_of
from tiltmap.search.description import describe, late_warnings
from tiltmap.search.georeference import georeferenced
from tiltmap.search.graph.ordering import read_after
from tiltmap.search.graph.tasks import SERIES, cut_record, search_graph
from tiltmap.search.graph.tile import OPTIMUM_ONLY, SearchPlan
from tiltmap.search.inputs import Inputs, as_grid, take_inputs
from tiltmap.search.results.answers import answer, answer_names
from tiltmap.search.results.azimuth import best_azimuths
from tiltmap.search.results.variability import whole_years
from tiltmap.search.surroundings import TERRAIN, on_tiles, with_albedo
from tiltmap.search.weights_table import read_weights
from tiltmap.settings.base import with_keywords
from tiltmap.settings.keywords import SearchKeywords
from tiltmap.settings.reading import ReadSettings
from tiltmap.settings.search import SearchSettings
from tiltmap.sources.checks import checked_for_search
from tiltmap.sources.listing import as_list, on_grid
from tiltmap.vocabulary import ADJUSTMENTS, ROW_WIDTH, VARIABLES


@with_keywords(SearchSettings)
def optimize(
    radiation: xr.Dataset,
    *,
    albedo: float | Literal["map"] | None = None,
    temperature: float | None = None,
    **settings: Unpack[SearchKeywords],
) -> xr.Dataset:
    """Find the tilt that collects most in each cell, by month, season and year, for each sky.

    Args:
        radiation: What `open_radiation` returns.
        albedo: Ground reflectance from 0 to 1, or "map" for the built-in map, in place of the
            radiation's own or the map.
        temperature: A constant air temperature in °C for `pv`, in place of the radiation's own or
            the built-in climate.

    Returns:
        A lazy Dataset: `tilt` in degrees, `poa` in kWh/m²/day and `gain` in percent over flat, with
        their `_seasonal` and `_annual` forms and more. One pass over the input gives all variables,
        so compute the Dataset once, not each variable in turn. It is ready for rioxarray's `.rio`.

    Raises:
        InputError: For a faulty setting and, when the result is computed, for values that the sun
            cannot deliver.
    """
    return georeferenced(optimize_with(*taken_apart(radiation, albedo, temperature, settings)))


def taken_apart(
    radiation: xr.Dataset, albedo: Any, temperature: Any, settings: Mapping[str, Any]
) -> tuple[xr.Dataset, SearchSettings]:
    """The radiation and the settings that the arguments of `optimize` stand for."""
    for key in settings.keys() & ReadSettings.model_fields.keys():
        raise InputError(f"'{key}' is a setting of open_radiation, not of optimize. Give it there.")
    search = SearchSettings.of(settings)
    given = ReadSettings.of({"albedo": albedo, "temperature": temperature})
    radiation = as_grid(radiation)
    for name in ("albedo", "temperature"):
        if isinstance(getattr(given, name), Path):
            raise InputError(f"optimize takes a number as {name}. Give a raster to open_radiation.")
    if given.albedo == "map":
        radiation = with_albedo_map(radiation)
    elif given.albedo is not None:
        radiation = radiation.assign(albedo=given.albedo)
    if given.temperature is not None:
        source = Note(
            "constant_temperature", "a constant {degrees:g} °C", degrees=given.temperature
        )
        about = note_attrs({"units": "degC"}, source=[source])
        radiation = radiation.assign(temp_air=((), given.temperature, about))
    return radiation, search


def optimize_with(radiation: xr.Dataset, settings: SearchSettings) -> xr.Dataset:
    outline, given = radiation.encoding.get("outline"), as_grid(radiation)
    radiation, settings = made_ready(as_list(given), settings), _clear_of_ground(settings)
    settings = _with_table(settings)
    inputs = prepare(radiation, settings)
    roofs = _own_roofs(radiation)
    inputs.arrays.update({name: array[None] for name, array in roofs.items()})
    plan = SearchPlan(settings, inputs.calendar, answer)
    if settings.variability:
        plan = replace(plan, years=whole_years(inputs.steps, *inputs.whole, settings.min_coverage))
    for warning in late_warnings(radiation, inputs, settings):
        warnings.warn(warning, TiltmapWarning, stacklevel=3)
    coords = result_coords(radiation, settings)
    shapes = {
        name: tuple(coords[dim].size for dim in VARIABLES[name].dims)
        for name in answer_names(settings, "horizon" in inputs.arrays, bool(roofs))
    }
    arrays = run_plan(inputs, plan, shapes) | roofs
    for name in filter(inputs.arrays.__contains__, ("azimuth_annual", "azimuth_weighted")):
        arrays[name] = inputs.arrays[name]
    for name in filter(radiation.__contains__, TERRAIN):
        arrays[name] = on_tiles(radiation[name], tiles_of(radiation)).astype(np.float32)
    variables = {name: _variable(name, array) for name, array in arrays.items()}
    if not settings.schedules:
        del coords["adjustments"]
    result = xr.Dataset(variables, coords, describe(radiation, inputs, settings, len(plan.years)))
    result, radiation = on_grid(result, given), on_grid(radiation, given)
    if settings.potential:
        from tiltmap.potential.variables import with_potential

        result = with_potential(result, settings, outline)
    result.encoding["radiation"] = radiation
    return result


def made_ready(radiation: xr.Dataset, settings: SearchSettings) -> xr.Dataset:
    """As every search takes it: a grid with an albedo, whose values are checked as they pass."""
    return with_albedo(checked_for_search(as_grid(radiation), settings))


def _with_table(settings: SearchSettings) -> SearchSettings:
    """With the weights in place of their file, so that a result holds what it was made of."""
    clock_of(settings)
    if not isinstance(settings.weights, Path):
        return settings
    table = read_weights(settings.weights).tolist()
    return settings.model_copy(update={"weights": tuple(map(tuple, table))})


def _clear_of_ground(settings: SearchSettings) -> SearchSettings:
    """With the tilt held to what the rows' height allows, unless only steeper ones are wanted."""
    sine = min(settings.height / (ROW_WIDTH / 2), 1)
    steepest, lowest = math.floor(math.degrees(math.asin(sine))), settings.min_tilt
    if max(lowest or 0, -settings.max_tilt) > steepest:
        return settings
    highest = float(min(settings.max_tilt, steepest))
    lowest = lowest and float(max(lowest, -steepest))
    return settings.model_copy(update={"min_tilt": lowest, "max_tilt": highest})


def _own_roofs(radiation: xr.Dataset) -> dict[str, da.Array]:
    given = [name for name in OWN_ROOF if name in radiation]
    if not given:
        return {}
    if len(given) == 1:
        raise InputError("A cell's own roof needs both roof_tilt and roof_azimuth.")
    cells, tiles = xr.Dataset(coords=radiation[["lat", "lon"]].coords), tiles_of(radiation)
    roofs = (radiation[name].broadcast_like(cells).astype(np.float32) for name in given)
    return {str(roof.name): on_tiles(roof, tiles) for roof in roofs}


def prepare(radiation: xr.Dataset, settings: SearchSettings) -> Inputs:
    """The search's inputs, with the scan's azimuths among them if the best are asked for."""
    inputs = take_inputs(radiation, settings)
    if settings.azimuth != "best":
        return inputs
    scanned = settings.model_copy(update=OPTIMUM_ONLY | {"weights": settings.weights})
    scan = SearchPlan(scanned, inputs.calendar, best_azimuths, True)
    names = ["azimuth_annual", "azimuth_open"][: 1 + ("horizon" in inputs.arrays)]
    if settings.weights:
        names.append("azimuth_weighted")
    arrays = inputs.arrays | run_plan(inputs, scan, dict.fromkeys(names, (len(settings.sky),)))
    if len(cut_record(inputs.whole, inputs.arrays["ghi"])) > 1:
        # The second pass reads the input again, after the first: else the record fills the memory.
        series = {name: array for name, array in inputs.arrays.items() if name in SERIES}
        arrays |= read_after(
            series, [array for name, array in arrays.items() if name not in SERIES]
        )
    return inputs._replace(arrays=arrays)


def run_plan(
    inputs: Inputs, plan: SearchPlan, shapes: Mapping[str, tuple[int, ...]]
) -> dict[str, da.Array]:
    return search_graph(inputs.arrays, inputs.whole, inputs.grid, plan, shapes)


def result_coords(radiation: xr.Dataset, settings: SearchSettings) -> dict[str, xr.Variable]:
    seasons = {"months": json.dumps(settings.seasons, ensure_ascii=False)}
    return {
        "sky": xr.Variable("sky", np.array(settings.sky, dtype=object)),
        "month": xr.Variable("month", np.arange(1, 13, dtype=np.int32)),
        "season": xr.Variable("season", np.array(list(settings.seasons), dtype=object), seasons),
        "adjustments": xr.Variable("adjustments", np.array(ADJUSTMENTS, dtype=np.int32)),
        "lat": xr.Variable(
            "lat", radiation["lat"].values.astype(float), {"units": "degrees_north"}
        ),
        "lon": xr.Variable(
            radiation["lon"].dims, radiation["lon"].values.astype(float), {"units": "degrees_east"}
        ),
    }


def _variable(name: str, array: da.Array) -> xr.Variable:
    dims, units, long_name = VARIABLES[name]
    return xr.Variable((*dims, "lat", "lon"), array, {"units": units, "long_name": long_name})
