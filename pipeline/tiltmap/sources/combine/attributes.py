"""The attributes of the radiation Dataset, which say where it came from and what was assumed."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from tiltmap.grid import Grid, Site
from tiltmap.notes import Note, note_attrs
from tiltmap.radiation import Steps
from tiltmap.sources.extent import places_in
from tiltmap.sources.glossary import looks_like_unit
from tiltmap.sources.origin import Origin, origin_of
from tiltmap.sources.provider import WEATHER
from tiltmap.sources.stamps import month_steps

_MOST_FILES_NAMED = 4
_PLAIN_UNITS = ("C", "K", "F", "unitless")


def describe(records: list[xr.Dataset], steps: Steps, grid: Grid) -> dict[str, Any]:
    every = [origin_of(record) for record in records]
    origins = [origin for origin in every if origin.quantity not in WEATHER]
    sources = list(dict.fromkeys(origin.provider.source for origin in origins))
    assumptions = [line for origin in origins for line in origin.assumptions]
    # Weather in a file of its own has no radiation to carry this note.
    of_weather = (line for origin in every[len(origins) :] for line in origin.assumptions)
    assumptions += [line for line in of_weather if getattr(line, "id", "") == "wind_brought_down"]
    typical = Note("period_typical", "long-term means or a typical year")
    attrs = note_attrs(
        {"assumptions": "", **grid.attrs},
        source=sources if len(sources) == 1 else [Note("list", "{items}", items=sources)],
        source_resolution=[_resolution(grid)],
        period=[typical if origins[0].climatology else describe_period(steps)],
        variables=[f"{origin.quantity}: {describe_variable(origin)}" for origin in every],
        stamps=[origin.stamps for origin in origins],
        credit=[origin.provider.credit for origin in origins],
        assumptions=folded(assumptions),
        warnings=folded(line for origin in origins for line in origin.warnings),
    )
    attrs |= _places(records[: len(origins)], grid)
    if shaded := {origin.provider.horizon_included for origin in origins} - {None}:
        attrs["horizon_included"] = int(True in shaded)
    return attrs


def describe_variable(origin: Origin) -> str:
    bracket = re.search(r"\s*[(\[]([^)\]]*)[)\]]$", origin.variable)
    said = bracket[1].strip() if bracket else ""
    is_unit = said and (said == origin.units or looks_like_unit(said) or said in _PLAIN_UNITS)
    bare = origin.variable[: bracket.start()] if bracket and is_unit else origin.variable
    return f"{bare} ({origin.units})" if origin.units else bare


def folded(lines: Iterable[str]) -> list[str]:
    """Notes that say the same of several files, but for their figures, as one."""
    alike: dict[object, dict[str, str]] = {}
    for line in lines:
        values = getattr(line, "values", {})
        words = [
            str(v) for k, v in values.items() if k != "file" and not isinstance(v, int | float)
        ]
        key = (getattr(line, "id", ""), *words) if "file" in values else line
        alike.setdefault(key, {})[line] = values.get("file", "")
    notes: list[str] = []
    for said in alike.values():
        _, *others = dict.fromkeys(said.values())
        if not others:
            notes += said
            continue
        names: list[str] = [PurePath(name).name for name in others[:_MOST_FILES_NAMED]]
        if more := len(others) - len(names):
            names.append(Note("more_files", "{count:,} more", count=more))
        notes.append(
            Note(
                "in_several_files",
                "{note} The same goes for {files}.",
                note=next(iter(said)),
                files=names,
            )
        )
    return notes


def _resolution(grid: Grid) -> str:
    if grid.height is None or grid.width is None:
        return Note("resolution_point", "point")
    return " × ".join(dict.fromkeys(f"{size:.4g}°" for size in (grid.height, grid.width)))


def describe_period(steps: Steps) -> str:
    if steps.hours[0] >= 28 * steps.length[0] >= 28:  # Mean days stand for their months.
        steps = month_steps(steps.year_month)
    shift = np.timedelta64(round(steps.solar_offset * 3600), "s")
    # An hour that ends at New Year's midnight does not add a year to the record.
    margin = min(12 * np.timedelta64(1, "h"), (steps.end[-1] - steps.start[0]) // 2)
    first = str((steps.start[0] + shift + margin).astype("datetime64[D]"))
    last = str((steps.end[-1] + shift - margin).astype("datetime64[D]"))
    if first.endswith("01-01") and last.endswith("12-31"):
        return "-".join(dict.fromkeys((first[:-6], last[:-6])))
    return first if first == last else Note("period", "{first} to {last}", first=first, last=last)


def _places(records: list[xr.Dataset], grid: Grid) -> dict[str, str]:
    """The named places in the grid. Several files of one point each are named by their files."""
    places = [place for record in records for place in origin_of(record).places]
    if grid.is_list:
        places += [
            Site(PurePath(origin.name).stem, record["lat"].values[0], record["lon"].values[0])
            for record in records
            if not (origin := origin_of(record)).places
        ]
    return places_in(grid, places)
