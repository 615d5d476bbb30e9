"""What is checked as the search reads its input, whatever part of the record it is given.

Each tile's sample is taken from its chunks as they pass. Only the last waits for the verdict, so no
chunk is held in memory or read again for the checks.
"""

import warnings
from functools import partial
from operator import getitem
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Alias, List, Task, TaskRef

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.late_notes import warn_from_task
from tiltmap.notes import notes_in, with_notes
from tiltmap.radiation import Steps, with_data
from tiltmap.settings.search import SearchSettings
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.checks import clock, gaps
from tiltmap.sources.checks.conventions import ReadConventions
from tiltmap.sources.checks.examination import examine
from tiltmap.sources.checks.findings import raise_refusal
from tiltmap.sources.checks.on_opening import UNCHECKED, is_small
from tiltmap.sources.checks.selection import Index, Sampling, computed_here, quantities
from tiltmap.sources.lazy import Values


def checked_for_search(radiation: xr.Dataset, settings: SearchSettings) -> xr.Dataset:
    """The radiation as a search may use it. Computing it raises or warns for what is unchecked.

    Raises:
        InputError: For the best azimuth, if the clock is in doubt.
    """
    attrs, best = radiation.attrs, settings.azimuth == "best"
    if best and clock.UNSETTLED in attrs:
        raise InputError(clock.refusal(attrs[clock.UNSETTLED]))
    radiation = with_notes(radiation, warnings=notes_in(attrs, clock.OVERRULED) if best else [])
    read = ReadConventions.from_json(attrs[UNCHECKED]) if UNCHECKED in attrs else None
    if read:
        radiation = with_data(radiation, "ghi", _checked_when_computed(radiation, read, best))
    source = next(iter(attrs.get("inputs", "").splitlines()), ReadConventions.name)
    for name in ("temp_air", "wind_speed") if settings.pv else ():
        if name not in radiation or radiation[name].ndim < 3:
            continue
        if is_small(radiation[name]) and not (read and read.lazy):
            radiation = gaps.without_gaps(radiation, name, source, computed_here(radiation[[name]]))
        else:
            radiation = gaps.lazily_without_gaps(radiation, name, source)
    for line in radiation.attrs.get("warnings", "").splitlines():
        if line not in attrs.get("warnings", ""):
            warnings.warn(line, TiltmapWarning, stacklevel=5)
    for name in (UNCHECKED, clock.UNSETTLED, clock.OVERRULED):
        radiation.attrs.pop(name, None)
    return with_notes(radiation)


def _checked_when_computed(radiation: xr.Dataset, read: ReadConventions, best: bool) -> Values:
    names, steps = quantities(radiation), Steps.of(radiation)
    ghi = da.asarray(radiation["ghi"].data)
    arrays = [da.asarray(radiation[name].data).rechunk(ghi.chunks) for name in names]
    axes, sampling = gaps.chunked_axes(radiation, ghi), Sampling.of(steps, read.files)
    token = tokenize(arrays, axes, names, vars(steps), read.as_json(), best)
    taken = da.blockwise(
        partial(_take, sampling, names), "tyx",
        *axes, *(each for array in arrays for each in (array, "tyx")),
        adjust_chunks=dict.fromkeys("tyx", 1), align_arrays=False,
        name=f"sample-{token}", meta=np.empty((0, 0, 0), object),
    )  # fmt: skip
    verdicts = da.blockwise(
        partial(_check_tile, sampling, read, best), "yx", taken, "syx", *axes[2:],
        align_arrays=False, concatenate=False, name=f"verdict-{token}", meta=np.empty((0, 0)),
    )  # fmt: skip
    return _last_after(ghi, verdicts, f"checked-{token}")


def _last_after(values: da.Array, verdicts: da.Array, name: str) -> Values:
    """The same values, of which each tile's last chunk waits for the tile's verdict."""
    tasks: dict[Any, Any] = {}
    for step, *tile in np.ndindex(values.numblocks):
        key, chunk = (name, step, *tile), (values.name, step, *tile)
        if step < values.numblocks[0] - 1:
            tasks[key] = Alias(key, chunk)
        else:
            both = List(TaskRef(chunk), TaskRef((verdicts.name, *tile)))
            tasks[key] = Task(key, getitem, both, 0)
    sources: list[Any] = [values, verdicts]
    graph = HighLevelGraph.from_collections(name, tasks, sources)
    return da.Array(graph, name, values.chunks, meta=values)


def _take(
    sampling: Sampling, names: list[str], which: Index, lat: Floats, lon: Floats, *chunks: Floats
) -> object:
    return sampling.take(which, lat, lon, dict(zip(names, chunks, strict=True)))


def _check_tile(
    sampling: Sampling, read: ReadConventions, best: bool, parts: list, lat: Floats, lon: Floats
) -> None:
    sample = sampling.gather(parts, lat, lon)
    if not sample.present.any():
        return
    findings = examine(sample, read)
    raise_refusal(findings, read.name)
    if best and (doubt := clock.doubt(sample, read)):
        if not read.clock_given:
            raise InputError(clock.refusal(doubt))
        warn_from_task(doubt)
    for finding in findings:
        if finding.check not in read.told:
            # The tiles' warnings are then the same, and one is shown.
            warn_from_task(finding.without_figures(read.name))
