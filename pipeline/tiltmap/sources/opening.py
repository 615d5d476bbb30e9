"""Open any input as the radiation Dataset, which docs/architecture.md describes."""

import json
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.builtin import open_builtin
from tiltmap.sources.checks import Peek, check_against_sun
from tiltmap.sources.chunks import tiles_of
from tiltmap.sources.combining.albedo import monthly_albedo
from tiltmap.sources.combining.attributes import places_in, with_lines
from tiltmap.sources.combining.combine import combine
from tiltmap.sources.discovery import find_files
from tiltmap.sources.extent import Grid, crop, mask_to_country, shortfall
from tiltmap.sources.grids.drafts import draft_albedo
from tiltmap.sources.grids.netcdf import keeping_open
from tiltmap.sources.loading import Loaded, load_dataset, load_files
from tiltmap.sources.pieces import Piece, as_slice

PathLike = str | os.PathLike[str]
Source = PathLike | Iterable[PathLike] | xr.Dataset | xr.DataArray | None

_FOR_ANY_INPUT = {"bbox", "country", "at", "albedo"}


def open_radiation(
    source: Source = None, *, bbox: Iterable[float] | None = None, **settings: Any
) -> xr.Dataset:
    """Open horizontal solar radiation, lazily, as mean fluxes in W/m² over intervals in UTC.

    `source` is a path, a glob or a folder, a list of those, or an xarray Dataset or DataArray.
    Without one, the built-in MERRA-2 data is opened. `bbox` is (west, south, east, north).
    The other settings are the command line's reading options, such as `at=(33.3, 44.4)`,
    `country="Iraq"`, `albedo=0.3`, `variable={"ghi": "ssrd"}`, `units="W/m2"` and
    `time_label="end"`.

    Raises InputError for an input that cannot be right, and warns with TiltmapWarning of one that
    is doubtful.
    """
    return open_with(source, ReadSettings.of({"bbox": bbox, **settings}))


def open_with(source: Any, settings: ReadSettings) -> xr.Dataset:
    """`open_radiation`, for a caller that has the settings already."""
    source = _normalised(source)
    made_here = _is_radiation(source)
    known = source.attrs.get("warnings", "") if made_here else ""
    with keeping_open():
        radiation, peek = open_unchecked(source, settings)
        for line in radiation.attrs.get("warnings", "").splitlines():
            if line not in known:
                warnings.warn(line, TiltmapWarning, stacklevel=3)
        return radiation if source is None or made_here else check_against_sun(radiation, peek)


def open_unchecked(source: Source, settings: ReadSettings) -> tuple[xr.Dataset, Peek | None]:
    """The Dataset without the checks against the sun, and a way to sample it if it is in files.

    It may still hold `bhi` or `dni` beside `dhi`, for the check that they add up.
    """
    source, peek, albedo = _normalised(source), None, []
    if source is None:
        _refuse_unused(settings, {"resolution"}, "the built-in data")
        radiation = open_builtin(settings)
    elif _is_radiation(source):
        _refuse_unused(settings, set(), "a Dataset that open_radiation has made")
        radiation = _cropped(source, settings)
    else:
        loaded = _load(source, settings)
        radiation, peek = combine([p for p in loaded.pieces if p.quantity != "albedo"], settings)
        radiation = with_lines(
            radiation,
            inputs=loaded.inputs,
            assumptions=loaded.assumptions,
            warnings=loaded.warnings,
        )
        albedo = [piece for piece in loaded.pieces if piece.quantity == "albedo"]
    radiation = with_lines(radiation, warnings=shortfall(Grid.of(radiation), settings))
    radiation = mask_to_country(_with_albedo(radiation, albedo, settings), settings)
    earlier = json.loads(radiation.attrs.get("read_settings", "{}"))
    given = settings.model_dump(mode="json", exclude_defaults=bool(earlier))
    return radiation.assign_attrs(read_settings=json.dumps(earlier | given)), peek


def _normalised(source: Any) -> Any:
    """None, xarray's data or a list of paths."""
    if source is None or isinstance(source, xr.Dataset | xr.DataArray):
        return source
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    paths = [source] if single else list(source)
    if not all(isinstance(path, str | os.PathLike) for path in paths) or hasattr(source, "shape"):
        raise InputError(
            f"Cannot read radiation from this {type(source).__name__}. Give a path, a glob, a "
            "folder, a list of those, or one xarray Dataset or DataArray."
        )
    if not paths and not isinstance(source, list | tuple):
        raise InputError("The input gave no files.")
    return paths or None


def _is_radiation(source: Any) -> bool:
    names = {"ghi", "time_start", "time_end", "hours", "lat", "lon"}
    return (
        isinstance(source, xr.Dataset)
        and names <= set(source.variables)
        and source["ghi"].dims == ("time", "lat", "lon")
    )


def _refuse_unused(settings: ReadSettings, also_used: set[str], what: str) -> None:
    given = settings.model_dump(exclude_defaults=True, exclude=_FOR_ANY_INPUT | also_used)
    for name in given:
        raise InputError(f"--{name.replace('_', '-')} does not apply to {what}.")


def _load(source: Any, settings: ReadSettings) -> Loaded:
    if isinstance(source, list):
        loaded = load_files(find_files(source), settings)
    else:
        loaded = load_dataset(source, settings)
    found = {piece.quantity for piece in loaded.pieces}
    first = loaded.pieces[0].origin.name
    for quantity, name in settings.variable.items():
        if quantity not in found and not (quantity == "albedo" and settings.albedo is not None):
            raise InputError(f"{first} has no variable '{name}' (--variable {quantity}={name}).")
    if found == {"albedo"}:
        raise InputError(f"{first} holds albedo, but no radiation. Give it with --albedo instead.")
    if "resolution" in settings.model_dump(exclude_defaults=True):
        loaded.warnings.append("--resolution is for the built-in data. Files keep their own cells.")
    return loaded


def _cropped(radiation: xr.Dataset, settings: ReadSettings) -> xr.Dataset:
    grid, rows, columns = crop(Grid.of(radiation), settings)
    part = radiation.isel(lat=as_slice(rows), lon=as_slice(columns))
    part = part.assign_coords(lon=part["lon"].copy(data=grid.lon))
    listed = json.loads(part.attrs.pop("places", "[]"))
    places = places_in(grid, ((place["name"], place["lat"], place["lon"]) for place in listed))
    return part.assign_attrs(places=places) if places else part


def _with_albedo(radiation: xr.Dataset, pieces: list[Piece], settings: ReadSettings) -> xr.Dataset:
    if isinstance(settings.albedo, float):
        return radiation.drop_vars("month", errors="ignore").assign(albedo=settings.albedo)
    if isinstance(settings.albedo, Path):
        loaded = _load_albedo(settings.albedo, settings)
        radiation, pieces = with_lines(radiation, inputs=loaded.inputs), loaded.pieces
    if not pieces:
        return radiation
    albedo = monthly_albedo(pieces, Grid.of(radiation), tiles_of(radiation))
    radiation = radiation.assign(albedo=(("month", "lat", "lon"), albedo.values, {"units": "1"}))
    return with_lines(
        radiation.assign_coords(month=np.arange(1, 13)),
        variables=[f"albedo: {pieces[0].origin.variable}"],
        assumptions=albedo.assumptions,
        warnings=albedo.warnings,
    )


def _load_albedo(path: Path, settings: ReadSettings) -> Loaded:
    named = {key: name for key, name in settings.variable.items() if key == "albedo"}
    loaded = load_files(find_files([path]), ReadSettings(variable=named), draft_albedo)
    loaded.pieces = [piece for piece in loaded.pieces if piece.quantity == "albedo"]
    if not loaded.pieces:
        raise InputError(f"{path} holds no albedo. Name its column with --variable albedo=NAME.")
    return loaded
