"""What `tiltmap run` prints at the end."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr
from rich.filesize import decimal

from tiltmap.cli.console import wrapped
from tiltmap.writers.labels import facing_sentence, source_sentence

_RANGES = {
    "tilt_annual": ("Tilt for the year", "°"),
    "gain_annual": ("Gain over flat", "%"),
    "tilt": ("Tilt by month", "°"),
    "gain": ("Gain by month", "%"),
}


def summary(result: xr.Dataset, folder: Path, files: list[Path]) -> str:
    lines = [wrapped(source_sentence(result.attrs)), wrapped(_extent(result))]
    for heading in ("assumptions", "warnings"):
        if items := result.attrs.get(heading, "").splitlines():
            lines += [f"{heading.capitalize()}:", *(wrapped(item, "  - ") for item in items)]
    lines += ["", *_aligned(_ranges(result)), ""]
    lines += [wrapped(facing_sentence(result)), wrapped(result.attrs["sky_meaning"]), ""]
    lines += [f"Written to {folder}:", *(f"  {line}" for line in _aligned(_files(folder, files)))]
    return "\n".join(lines)


def _extent(result: xr.Dataset) -> str:
    lat, lon = result["lat"].values, result["lon"].values
    if "places" in result.attrs:
        return f"Places: {len(json.loads(result.attrs['places']))}."
    if lat.size * lon.size == 1:
        return f"Place: latitude {lat[0]:g}, longitude {lon[0]:g}."
    return (
        f"Grid: {lat.size} × {lon.size} cells, centred from latitude {lat[0]:g} to {lat[-1]:g} and"
        f" longitude {lon[0]:g} to {lon[-1]:g}."
    )


def _ranges(result: xr.Dataset) -> list[list[str]]:
    extremes = dask.compute(*(_extremes_by_sky(result[name].data) for name in _RANGES))
    columns = [
        [heading, *(_range(low, high, unit) for low, high in zip(*pair, strict=True))]
        for (heading, unit), pair in zip(_RANGES.values(), extremes, strict=True)
    ]
    return [
        list(row) for row in zip(["Sky", *result["sky"].values.tolist()], *columns, strict=True)
    ]


def _extremes_by_sky(values: Any) -> list[da.Array]:
    """fmin and fmax skip NaN without a copy, and without a warning for a tile that is all sea."""
    lazy = values if isinstance(values, da.Array) else da.from_array(values, name=False)
    axes = tuple(range(1, lazy.ndim))
    return [
        da.reduction(lazy, extreme.reduce, extreme.reduce, axes, dtype=lazy.dtype)
        for extreme in (np.fmin, np.fmax)
    ]


def _range(low: float, high: float, unit: str) -> str:
    if np.isnan(low):
        return "none"
    # One number if the two round alike.
    return " to ".join(dict.fromkeys(f"{float(value):z.1f}" for value in (low, high))) + unit


def _files(folder: Path, files: list[Path]) -> list[list[str]]:
    """One row for each file at the top, and one for each subfolder."""
    groups: dict[str, list[Path]] = defaultdict(list)
    for path in files:
        top, *below = path.relative_to(folder).parts
        groups[f"{top}/" if below else top].append(path)
    rows = []
    for name, paths in groups.items():
        size = decimal(sum(path.stat().st_size for path in paths))
        number = f"{len(paths)} file{'s' * (len(paths) > 1)}, " if name.endswith("/") else ""
        rows.append([name, number + size])
    return rows


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
