"""From pieces to the radiation Dataset."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import xarray as xr
from dask.base import tokenize

from tiltmap._version import __version__
from tiltmap.errors import InputError
from tiltmap.radiation import Steps
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.checks import Peek
from tiltmap.sources.chunks import choose_chunks
from tiltmap.sources.combining.attributes import describe_pieces
from tiltmap.sources.combining.blocks import as_dask, window_of
from tiltmap.sources.combining.components import Projected, Recipe, no_global, steps_with_global
from tiltmap.sources.combining.lattice import lattice_of
from tiltmap.sources.combining.mosaic import Differenced, Mosaic
from tiltmap.sources.extent import Grid, Index, crop
from tiltmap.sources.files import about
from tiltmap.sources.pieces import Field, Piece
from tiltmap.sources.stamps import previous_totals, select_steps

_DIMS = ("time", "lat", "lon")


def combine(pieces: list[Piece], settings: ReadSettings) -> tuple[xr.Dataset, Peek | None]:
    """The lazy Dataset, and a way to read small parts of it without Dask where there is one."""
    joined = _Joined.of(pieces, settings)
    steps, grid, recipe, fields = joined.steps, joined.grid, joined.recipe, joined.fields
    shape = len(grid.lat), len(grid.lon)
    stored = {q: mosaic.stored_blocks(joined.kept, shape) for q, mosaic in joined.mosaics.items()}
    stored["projected"] = stored.get("dni")
    leading = "ghi" if "ghi" in recipe.has else "dhi"
    chunks = choose_chunks(steps, shape, stored[leading])
    lazy = any(piece.lazy for piece in pieces)
    token = tokenize([p.token for p in pieces], settings.model_dump_json(), chunks, __version__)

    @cache
    def array(quantity: str) -> Any:
        return as_dask(fields[quantity], f"{quantity}-{token}", chunks, stored[quantity], lazy)

    def read(name: str, box: tuple[slice, ...]) -> Any:
        sides = zip(box, (len(steps.start), *shape), strict=True)
        window = window_of(tuple(slice(*part.indices(length)) for part, length in sides))
        return recipe.make(name, lambda quantity: fields[quantity].read(window))

    radiation = xr.Dataset(
        {name: (_DIMS, recipe.make(name, array), {"units": "W m-2"}) for name in recipe.outputs},
        {**steps.coords(), "lat": grid.lat, "lon": grid.lon},
        describe_pieces(pieces, steps, grid, recipe),
    )
    return radiation, None if lazy else Peek(read, joined.mosaics[leading].patches[0].chunks)


@dataclass(frozen=True)
class _Joined:
    steps: Steps
    grid: Grid
    recipe: Recipe
    fields: dict[str, Field]
    mosaics: dict[str, Mosaic]
    kept: Index
    """The mosaics' steps that the fields have."""

    @classmethod
    def of(cls, pieces: list[Piece], settings: ReadSettings) -> Self:
        steps, whole, places = lattice_of(pieces)
        with about(_brief_names(pieces)):
            grid, rows, columns = crop(whole, settings)
        row_of, column_of = _inverse(rows, len(whole.lat)), _inverse(columns, len(whole.lon))
        placed: dict[str, list[Any]] = {}
        for piece, (t, y, x) in zip(pieces, places, strict=True):
            placed.setdefault(piece.quantity, []).append((piece, (t, row_of[y], column_of[x])))
        mosaics = {quantity: Mosaic.of(parts) for quantity, parts in placed.items()}
        held = {quantity: m.has_step(len(steps.start)) for quantity, m in mosaics.items()}
        usable = steps_with_global(held, steps)
        if not usable.any():
            raise no_global({piece.quantity: piece.origin.name for piece in pieces})
        running = _running(pieces)
        kept, earlier = _kept_steps(steps, usable, pieces if running else [])
        fields: dict[str, Field] = {}
        for quantity, mosaic in mosaics.items():
            mosaic.refuse_conflicts()
            subtracted = earlier if quantity in running else np.full_like(earlier, -1)
            fields[quantity] = Differenced(mosaic, kept, subtracted)
        steps = select_steps(steps, kept)
        if "dni" in fields:
            fields["projected"] = Projected(fields["dni"], steps, grid)
        recipe = Recipe.of({quantity: has[kept] for quantity, has in held.items()})
        return cls(steps, grid, recipe, fields, mosaics, kept)


def _kept_steps(steps: Steps, usable: Any, running: list[Piece]) -> tuple[Index, Index]:
    """The steps to keep, and for totals since midnight the step to subtract from each."""
    if not running:
        return np.flatnonzero(usable), np.full(usable.sum(), -1)
    known, earlier = previous_totals(steps)
    if not usable[known].any():
        raise InputError(
            f"{_brief_names(running)}: the values are totals since midnight, and no step has the "
            "total before it. Give consecutive steps, or --no-accumulated if they are not totals."
        )
    return known[usable[known]], earlier[usable[known]]


def _running(pieces: list[Piece]) -> set[str]:
    kinds = {(piece.quantity, piece.running): piece.origin.name for piece in pieces}
    for (quantity, running), name in kinds.items():
        if running and (quantity, False) in kinds:
            raise InputError(
                f"{name} holds totals since midnight, but {kinds[quantity, False]} does not. "
                "Give one kind at a time."
            )
    return {quantity for quantity, running in kinds if running}


def _inverse(chosen: Index, length: int) -> Index:
    places = np.full(length, -1)
    places[chosen] = np.arange(len(chosen))
    return places


def _brief_names(pieces: list[Piece]) -> str:
    first, *others = dict.fromkeys(piece.origin.name for piece in pieces)
    return f"{first} and {len(others)} more" if others else first
