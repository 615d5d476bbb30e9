"""The one grid and the one time axis that hold every record."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.grid import SLACK, TURN, Degrees, Grid, Index, wrap_longitude
from tiltmap.radiation import Steps
from tiltmap.sources.origin import origin_of
from tiltmap.sources.stamps import describe_step

_OFF_GRID = 0.02
"""The share of a cell by which centres may differ and still be the same."""


def lattice_of(records: list[xr.Dataset]) -> tuple[Steps, Grid, list[tuple[Index, Index, Index]]]:
    """With where each record's steps, rows and columns are."""
    grid, cells = common_grid(records)
    steps, times = _common_steps(records)
    return steps, grid, [(t, *yx) for t, yx in zip(times, cells, strict=True)]


def _common_steps(records: list[xr.Dataset]) -> tuple[Steps, list[Index]]:
    _refuse_unlike_steps(records)
    start, end, hours, repeat = (
        np.concatenate([record.variables[name].values for record in records])
        for name in ("time_start", "time_end", "hours", "repeat")
    )
    # These sort by time, with a repeated day after its twin.
    keys = 2 * start.astype(np.int64) + repeat
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    steps = replace(Steps.of(records[0]), start=start[first], end=end[first], hours=hours[first])
    ends = np.cumsum([record.sizes["time"] for record in records])
    _refuse_staggered(steps, records, np.searchsorted(ends, first, side="right"))
    return steps, np.split(places, ends[:-1])


def _refuse_unlike_steps(records: list[xr.Dataset]) -> None:
    def middle_length(record: xr.Dataset) -> np.timedelta64:
        start, end = (record.variables[name].values for name in ("time_start", "time_end"))
        return end[len(end) // 2] - start[len(end) // 2]  # type: ignore[no-any-return]

    lengths = {middle_length(record): origin_of(record).name for record in records}
    short, long = min(lengths), max(lengths)
    if long > 1.5 * short:
        raise InputError(
            f"{lengths[short]} has a value every {describe_step(short)}, but {lengths[long]} every "
            f"{describe_step(long)}. Give files with one length of step."
        )
    kinds = {origin.climatology: origin.name for origin in map(origin_of, records)}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True]} holds long-term means or a typical year, but {kinds[False]} is a dated "
            "record. Give one kind at a time."
        )


def _refuse_staggered(steps: Steps, records: list[xr.Dataset], owners: Index) -> None:
    """Steps that overlap in part would count the same light twice."""
    overlap = (steps.end[:-1] - steps.start[1:]) / (steps.end[:-1] - steps.start[:-1])
    staggered = np.flatnonzero((overlap > 0.1) & (steps.start[1:] != steps.start[:-1]))
    # A logger's stray rows are too few to matter.
    if len(staggered) > 0.01 * len(overlap):
        at = staggered[0]
        names = dict.fromkeys(_file_at(records[owners[i]], steps.start[i]) for i in (at, at + 1))
        raise InputError(
            f"The steps of {' and '.join(names)} overlap without matching: one starts at "
            f"{steps.start[at]} and the next at {steps.start[at + 1]} UTC. Check --clock and "
            "--time-label, or give one source at a time."
        )


def _file_at(record: xr.Dataset, start: np.datetime64) -> str:
    step = (record["time_start"].values == start).argmax()
    return origin_of(record).files[int(record["file"][step])]


def common_grid(records: list[xr.Dataset]) -> tuple[Grid, list[tuple[Index, Index]]]:
    keys = [tuple(r.variables[axis].values.tobytes() for axis in ("lat", "lon")) for r in records]
    distinct = dict(zip(keys, records, strict=True))
    names = [origin_of(record).name for record in distinct.values()]
    grids = [Grid.of(record) for record in distinct.values()]
    has_cells = any(grid.height for grid in grids)
    whole, cells = _common_cells(grids, names) if has_cells else _common_points(grids)
    places = dict(zip(distinct, cells, strict=True))
    return whole, [places[key] for key in keys]


def _common_points(grids: list[Grid]) -> tuple[Grid, list[tuple[Index, Index]]]:
    """One list, from the south. The files' places are the same where they all but coincide."""
    lat = np.concatenate([grid.lat for grid in grids])
    lon = wrap_longitude(np.concatenate([grid.lon.ravel() for grid in grids]))
    points, rows = np.unique(lat + 1j * lon, return_inverse=True)
    if len(grids) > 1 and len(points) > 1:
        from scipy.spatial import KDTree

        tree = KDTree(np.column_stack([points.real, points.imag]))
        firsts = [min(same) for same in tree.query_ball_point(tree.data, SLACK, np.inf)]
        points, rows = np.unique(points[firsts][rows], return_inverse=True)
    own = np.split(rows, np.cumsum([len(grid.lat) for grid in grids[:-1]], dtype=int))
    return Grid.of_points(points.real, points.imag), [(at, np.zeros(1, np.intp)) for at in own]


def _common_cells(grids: list[Grid], names: list[str]) -> tuple[Grid, list[tuple[Index, Index]]]:
    # A tile of one row or cell does not show its size.
    sizes = [(min(grid.shape), grid.height or 0) for grid in grids]
    largest = sizes.index(max(sizes))
    height, width = grids[largest].height or 0, grids[largest].width or 0
    lons = _on_one_turn([grid.lon.ravel() for grid in grids], width)
    lat, rows = _merged([grid.lat for grid in grids], height)
    lon, columns = _merged(lons, width)
    even = _is_even(lat, height) and _is_even(lon, width)
    for at, grid in enumerate(grids if len(grids) > 1 else ()):
        if grid.is_list or not (
            even and _fits(grid.lat, grid.height, height) and _fits(grid.lon, grid.width, width)
        ):
            other = largest if largest != at else int(at == 0)
            raise InputError(
                f"{_describe(names[at], grid)} and {_describe(names[other], grids[other])} are on "
                "different grids. Give one source at a time, or regrid them to one grid."
            )
    return Grid(lat, lon, height, width), list(zip(rows, columns, strict=True))


def _on_one_turn(lons: list[Degrees], width: float) -> list[Degrees]:
    """From -180 to 180, but continuing past 180 where the data lies across the antimeridian."""
    lons = [wrap_longitude(lon) for lon in lons]
    every = np.unique(np.concatenate(lons))
    gaps = np.diff(every)
    if not len(gaps) or gaps.max() < every[0] + TURN - every[-1] + width / 2:
        return lons
    return [wrap_longitude(lon, every[gaps.argmax() + 1]) for lon in lons]


def _merged(axes: list[Degrees], size: float) -> tuple[Degrees, list[Index]]:
    """The centres of all the axes, with empty cells between tiles that do not adjoin."""
    every = np.unique(np.concatenate(axes))
    centres = every[np.append(True, np.diff(every) > _OFF_GRID * size)]
    if len(axes) > 1:
        gaps = np.diff(centres)
        between = [
            np.linspace(centres[i], centres[i + 1], round(gaps[i] / size), endpoint=False)[1:]
            for i in np.flatnonzero((gaps > 1.5 * size) & _is_whole(gaps / size))
        ]
        centres = np.sort(np.round(np.concatenate([centres, *between]), 9))
    middles = (centres[1:] + centres[:-1]) / 2
    return centres, [np.searchsorted(middles, axis) for axis in axes]


def _is_whole(numbers: Degrees) -> np.ndarray:
    return np.abs(numbers - np.round(numbers)) <= 5 * _OFF_GRID


def _is_even(centres: Degrees, size: float) -> bool:
    gaps = np.diff(centres)
    return bool((_is_whole(gaps / size) & (gaps > size / 2)).all())


def _fits(own: Degrees, own_size: float | None, size: float) -> bool:
    return len(own) == 1 or abs((own_size or size) - size) <= _OFF_GRID * size


def _describe(name: str, grid: Grid) -> str:
    points = "scattered places" if grid.is_list else "a point"
    cells = f"cells of {grid.height:g}° × {grid.width:g}°" if grid.height else points
    return f"{name} ({cells} at {grid.lat.min():g}, {grid.lon.min():g})"
