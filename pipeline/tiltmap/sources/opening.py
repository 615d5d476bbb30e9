"""Open any input as the radiation Dataset, which docs/architecture.md describes."""

import json
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import xarray as xr

from tiltmap.climate.tiled import with_albedo_map
from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.geography.gazetteer import locate
from tiltmap.grid import Grid
from tiltmap.notes import Note, notes_in, with_notes
from tiltmap.radiation import Steps
from tiltmap.remote import without_secrets
from tiltmap.settings.base import with_keywords
from tiltmap.settings.keywords import ReadKeywords
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.builtin import open_builtin
from tiltmap.sources.checks import ReadConventions, check_against_sun
from tiltmap.sources.combine.attributes import describe_period
from tiltmap.sources.extent import (
    OutsideError,
    crop,
    mask_to_country,
    places_in,
    shortfall,
    steps_in_years,
)
from tiltmap.sources.lazy import as_slice
from tiltmap.sources.listing import as_list, on_grid
from tiltmap.sources.reading import read_input, with_raster
from tiltmap.sources.terrain import open_terrain

PathLike = str | os.PathLike[str]
Source = PathLike | Iterable[PathLike] | xr.Dataset | xr.DataArray | None

_FOR_ANY_INPUT = {"bbox", "country", "at", "place", "albedo", "temperature"}


@with_keywords(ReadSettings)
def open_radiation(
    source: Source = None, *, bbox: Iterable[float] | None = None, **settings: Unpack[ReadKeywords]
) -> xr.Dataset:
    """Open horizontal solar radiation, in whatever units and time stamps its provider chose.

    What is doubtful about the input is raised as a TiltmapWarning.

    Args:
        source: A path, a glob, a folder, an address or a store's short name, a list of those, or an
            xarray Dataset or DataArray.
            Default: the built-in data.
        bbox: (west, south, east, north) in degrees. West above east crosses the antimeridian.

    Returns:
        A lazy Dataset with `ghi` on (time, lat, lon), as mean fluxes in W/m² over intervals in UTC.

    Raises:
        InputError: For an input or a setting that cannot be right.
    """
    given = _normalised(source)
    if given is None and source is not None:
        raise InputError(
            "The list of input files is empty, as when a glob matches nothing. For the built-in"
            " data, give no source at all."
        )
    return open_with(given, ReadSettings.of({"bbox": bbox, **settings}))


def open_with(source: Any, settings: ReadSettings) -> xr.Dataset:
    """`open_radiation`, for a caller that has the settings. No paths mean the built-in data."""
    source = _normalised(source)
    settings, about_place = _located(settings)
    terrain = open_terrain(settings)
    flat = terrain.settings_for_radiation(builtin=source is None) if terrain else settings
    try:
        radiation, conventions = _read(source, flat)
    except OutsideError as error:
        if terrain and settings.dem and not settings.at:
            raise terrain.outside(error.covers) from None
        raise
    if conventions:
        radiation = check_against_sun(radiation, conventions)
    radiation = mask_to_country(radiation, flat)
    if terrain:
        radiation = terrain.added_to(radiation)
    if settings.dem:
        radiation = mask_to_country(radiation, settings)
    radiation = _described(on_grid(radiation), source, settings, about_place)
    # A Dataset that was opened before has raised its own.
    earlier = source.attrs.get("warnings", "").splitlines() if _is_radiation(source) else []
    for line in radiation.attrs.get("warnings", "").splitlines():
        if line not in earlier:
            warnings.warn(line, TiltmapWarning, stacklevel=3)
    return radiation


def open_unchecked(
    source: Source, settings: ReadSettings
) -> tuple[xr.Dataset, ReadConventions | None]:
    """The Dataset on open ground and without the checks, and what the checks need to know.

    It may still hold `bhi` or `dni` beside `dhi`, for the check that they add up.
    """
    settings, about_place = _located(settings)
    source = _normalised(source)
    radiation, conventions = _read(source, settings)
    radiation = mask_to_country(radiation, settings)
    return _described(on_grid(radiation), source, settings, about_place), conventions


def _located(settings: ReadSettings) -> tuple[ReadSettings, dict[str, str]]:
    """The settings with a town's position as `at`, and the attributes that name the town."""
    if settings.place is None:
        return settings, {}
    position, about = locate(settings.place)
    return settings.model_copy(update={"at": position}), about


def _read(source: Any, settings: ReadSettings) -> tuple[xr.Dataset, ReadConventions | None]:
    conventions = None
    if source is None:
        _refuse_unused(settings, {"resolution"}, "the built-in data")
        radiation = open_builtin(settings)
    elif _is_radiation(source):
        _refuse_unused(settings, {"years"}, "a Dataset that open_radiation has made")
        radiation = _cropped(as_list(source), settings)
    else:
        radiation, conventions = read_input(source, settings)
        if "resolution" in settings.model_dump(exclude_defaults=True) and not settings.dem:
            unused = Note(
                "resolution_unused",
                "--resolution is for the built-in data. Files keep their own cells.",
            )
            radiation = with_notes(radiation, warnings=[unused])
    if settings.albedo == "map":
        radiation = with_albedo_map(radiation)
    radiation = _with_constants(radiation, settings)
    for quantity, path in (("albedo", settings.albedo), ("temp_air", settings.temperature)):
        if isinstance(path, Path):
            radiation = with_raster(radiation, quantity, path, settings)
    return radiation, conventions


def _recorded(source: Any, settings: ReadSettings) -> str:
    """The settings as JSON, over those with which `source` itself was opened."""
    earlier = json.loads(source.attrs.get("read_settings", "{}")) if _is_radiation(source) else {}
    given = settings.model_dump(mode="json", exclude_defaults=bool(earlier))
    if settings.dem and "resolution" not in settings.model_fields_set:
        given["resolution"] = None
    given.pop("max_transfer", None)  # It changes no result.
    return without_secrets(json.dumps(earlier | given))


def _described(
    radiation: xr.Dataset, source: Any, settings: ReadSettings, place: dict[str, str]
) -> xr.Dataset:
    lines = {name: [text] for name, text in place.items() if name in ("assumptions", "credit")}
    radiation = with_notes(radiation, **lines, warnings=shortfall(Grid.of(radiation), settings))
    names = {name: text for name, text in place.items() if name not in lines}
    return radiation.assign_attrs(names, read_settings=_recorded(source, settings))


def _normalised(source: Any) -> Any:
    """xarray's data, a list of paths, or None where there is neither."""
    if source is None or isinstance(source, xr.Dataset | xr.DataArray):
        return source
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    paths = [source] if single else list(source)
    if not all(isinstance(path, str | os.PathLike) for path in paths) or hasattr(source, "shape"):
        raise InputError(
            f"Cannot read radiation from this {type(source).__name__}. Give a path, a glob, a "
            "folder, a list of those, or one xarray Dataset or DataArray."
        )
    return paths or None


def _refuse_unused(settings: ReadSettings, also_used: set[str], what: str) -> None:
    given = settings.model_dump(exclude_defaults=True, exclude=_FOR_ANY_INPUT | also_used)
    for name in given:
        raise InputError(f"--{name.replace('_', '-')} does not apply to {what}.")


def _with_constants(radiation: xr.Dataset, settings: ReadSettings) -> xr.Dataset:
    if isinstance(settings.albedo, float):
        radiation = radiation.assign(albedo=settings.albedo)
    if isinstance(settings.temperature, float):
        about = {
            "units": "degC",
            "source": Note(
                "constant_temperature", "a constant {value:g} °C", value=settings.temperature
            ),
        }
        radiation = radiation.assign(temp_air=((), settings.temperature, about))
    by_month = any("month" in values.dims for values in radiation.data_vars.values())
    return radiation if by_month else radiation.drop_vars("month", errors="ignore")


def _is_radiation(source: Any) -> bool:
    names = {"ghi", "time_start", "time_end", "hours", "lat", "lon"}
    return (
        isinstance(source, xr.Dataset)
        and names <= set(source.variables)
        and source["ghi"].dims == ("time", "lat", "lon")
    )


def _cropped(radiation: xr.Dataset, settings: ReadSettings) -> xr.Dataset:
    grid, rows, columns = crop(Grid.of(radiation), settings)
    part = radiation.isel(lat=as_slice(rows), lon=as_slice(columns))
    if settings.years:
        typical = any(note.id == "period_typical" for note in notes_in(radiation.attrs, "period"))
        part = part.isel(
            time=as_slice(np.flatnonzero(steps_in_years(Steps.of(part), settings, typical=typical)))
        )
        part = with_notes(part.assign_attrs(period=""), period=[describe_period(Steps.of(part))])
    part = part.drop_vars("lon").assign_coords(
        lon=(part["lon"].dims[-grid.lon.ndim :], grid.lon, part["lon"].attrs)
    )
    part.attrs.pop("places", None)
    return part.assign_attrs(places_in(grid, Grid.of(radiation).places))
