"""From files and Datasets to pieces, by the reader for each kind."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr
from dask.base import tokenize

from tiltmap.errors import InputError
from tiltmap.radiation import Steps
from tiltmap.settings.reading import QUANTITIES, ReadSettings
from tiltmap.sources.extent import Grid
from tiltmap.sources.files import File, Kind, NoRadiationError, about
from tiltmap.sources.grids.contents import Contents
from tiltmap.sources.grids.datasets import VariableStore, dataset_contents, open_zarr
from tiltmap.sources.grids.decoding import Coding, StoredField
from tiltmap.sources.grids.drafts import Draft, draft_radiation
from tiltmap.sources.grids.geotiff import open_geotiff
from tiltmap.sources.grids.netcdf import open_netcdf
from tiltmap.sources.grids.settling import settle
from tiltmap.sources.grids.space_axes import spacing
from tiltmap.sources.grids.variables import look_alike
from tiltmap.sources.pieces import Origin, Piece
from tiltmap.sources.reading import Reading

_CONTAINERS = {"netcdf": open_netcdf, "zarr": open_zarr, "geotiff": open_geotiff}
_MOST_SKIPS_NAMED = 5


@dataclass
class Loaded:
    pieces: list[Piece] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def load_files(
    files: list[tuple[File, Kind]],
    settings: ReadSettings,
    draft: Callable[[Contents, ReadSettings], list[Draft]] = draft_radiation,
) -> Loaded:
    """Files with nothing to read, such as the temperatures in a download, are passed over."""
    loaded, drafts = Loaded(), []
    skipped: list[tuple[InputError, bool]] = []
    has_grids = any(kind != "table" for _, kind in files)
    for file, kind in sorted(files, key=lambda pair: pair[1] == "table"):
        try:
            if kind == "table":
                loaded.pieces += _table_pieces(file, settings)
            else:
                with about(file.name), _CONTAINERS[kind](file) as contents:
                    drafts += draft(contents, settings)
        except InputError as error:
            stray = has_grids and kind == "table" and not file.asked_for
            if not (stray or isinstance(error, NoRadiationError)):
                raise
            skipped.append((error, isinstance(error, NoRadiationError) and not file.asked_for))
        else:
            loaded.inputs.append(str(file.archive or file.path))
    if not loaded.inputs:
        raise skipped[0][0]
    loaded.pieces = settle(drafts, settings) + loaded.pieces
    loaded.warnings = _left_out([error for error, usual in skipped if not usual])
    loaded.assumptions = _left_out([error for error, usual in skipped if usual])
    return loaded


def _left_out(errors: list[InputError]) -> list[str]:
    reasons = [str(error).split(". ")[0].rstrip(".") for error in errors[:_MOST_SKIPS_NAMED]]
    more = len(errors) - len(reasons)
    return [f"Left out: {reason}." for reason in reasons + [f"{more} more files"] * (more > 0)]


def load_dataset(data: xr.Dataset | xr.DataArray, settings: ReadSettings) -> Loaded:
    source = str(data.encoding.get("source", ""))
    name = Path(source).name or f"the {type(data).__name__}"
    with about(name):
        if isinstance(data, xr.DataArray):
            contents, settings = _array_contents(data, name, settings)
        else:
            contents = dataset_contents(data, name)
        drafts = draft_radiation(contents, settings)
    return Loaded(settle(drafts, settings), [name])


def _array_contents(
    array: xr.DataArray, name: str, settings: ReadSettings
) -> tuple[Contents, ReadSettings]:
    """A lone array of a name that says nothing is taken as global horizontal."""
    label = str(array.name or "ghi")
    contents = dataset_contents(array.to_dataset(name=label), name)
    try:
        draft_radiation(contents, settings)
    except NoRadiationError:
        if settings.variable or look_alike(contents.variables[label]):
            raise
        settings = settings.model_copy(update={"variable": {"ghi": label}})
    return contents, settings


def _table_pieces(file: File, settings: ReadSettings) -> list[Piece]:
    from tiltmap.sources.tables import read_table  # It loads pvlib, which grids do not need.

    readings = read_table(file.path, settings)
    return [piece for reading in readings for piece in _reading_pieces(reading, file)]


def _reading_pieces(reading: Reading, file: File) -> list[Piece]:
    data = reading.data.transpose("time", "lat", "lon")
    steps, lat, lon = Steps.of(data), data["lat"].values, data["lon"].values
    height, width = (None, None) if reading.places else (spacing(lat), spacing(lon))
    grid = Grid(lat, lon, height or width, width or height)
    positions = (np.arange(len(steps.start)), np.arange(len(lat)), np.arange(len(lon)))
    pieces = []
    for quantity in (name for name in QUANTITIES if name in data):
        store = VariableStore(data[quantity].variable)
        values = StoredField(store, quantity, ("t", "y", "x"), Coding(), np.ones(len(steps.start)))
        origin = Origin(
            file.name,
            reading.source,
            reading.credit,
            reading.variables.get(quantity, quantity),
            reading.stamps,
            reading.assumptions,
            reading.warnings,
            reading.places,
            reading.climatology,
        )
        token = tokenize(file.token, store.values.values, steps.start, lat, lon)
        pieces.append(Piece(quantity, values, steps, grid, positions, origin, token))
    return pieces
