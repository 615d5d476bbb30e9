"""Global and diffuse, from whichever components the input has."""

from functools import partial

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Grid
from tiltmap.notes import Note
from tiltmap.radiation import Steps
from tiltmap.solar.sun import Ephemeris, ephemeris
from tiltmap.solar.top_of_atmosphere import step_cos_zenith
from tiltmap.sources.interpret.negatives import by_time_and_place
from tiltmap.sources.lazy import DIMS, NO_VALUES, Values

Held = dict[str, NDArray[np.bool_]]
"""For each quantity of the input, the steps at which it has values."""


def steps_with_global(held: Held, steps: Steps) -> NDArray[np.bool_]:
    """Where there is global radiation, or the components that add up to it."""
    none = np.zeros(len(steps.start), bool)
    normal = held.get("dni", none) & (steps.length <= 1)
    return held.get("ghi", none) | (held.get("dhi", none) & (held.get("bhi", none) | normal))


def no_global(names: dict[str, str]) -> InputError:
    """`names` gives a file for each quantity that there is."""
    parts = " and ".join(f"{quantity} (in {name})" for quantity, name in names.items())
    why = " Direct normal cannot be projected over a step longer than an hour."
    return InputError(
        f"The input has {parts}, but no global horizontal radiation for those times and places."
        f"{why if {'dni', 'dhi'} <= set(names) else ''} Add the file that has it, or name its "
        "variable with --variable ghi=NAME."
    )


def with_global_and_diffuse(
    has: dict[str, xr.Variable], complete: set[str], steps: Steps, grid: Grid
) -> tuple[dict[str, xr.Variable], list[Note]]:
    """`complete` are the components that the input has at every step.

    Those that are not needed are kept, for the check that they add up.
    """
    made, notes = {}, []
    if "ghi" not in complete:
        beam = (
            has["bhi"] if "bhi" in has else by_time_and_place(_projected, has["dni"], steps, grid)
        )
        made["ghi"] = _with_beam(np.add, has["dhi"], beam)
        notes.append(
            Note(
                "global_by_sum",
                "Global is the sum of diffuse and direct where the input has no global.",
            )
        )
    if "dhi" not in complete and {"ghi", "bhi"} <= has.keys():
        made["dhi"] = _with_beam(np.subtract, has["ghi"], has["bhi"])
        notes.append(Note("diffuse_by_difference", "Diffuse is global less direct horizontal."))
    if has.keys() - {"ghi"} and not complete - {"ghi"}:
        notes.append(
            Note(
                "components_in_part", "The input has diffuse or direct for part of the record only."
            )
        )
    variables = has | {name: has[name].fillna(v) if name in has else v for name, v in made.items()}
    names = ["ghi", "dhi", "bhi", "dni"] if {"ghi", "dhi"} <= has.keys() else ["ghi", "dhi", "dni"]
    kept = {name: variables[name].data for name in names if name in variables}
    return {name: xr.Variable(DIMS, kept[name], {"units": "W m-2"}) for name in kept}, notes


def _with_beam(operation: np.ufunc, values: xr.Variable, beam: xr.Variable) -> xr.Variable:
    combine = partial(_combined, operation)
    return xr.Variable(DIMS, da.map_blocks(combine, values.data, beam.data, meta=NO_VALUES))


def _combined(operation: np.ufunc, values: Values, beam: Values) -> Values:
    """A chunk that is read only here is no other task's, and so can hold the result."""
    read = np.asarray(beam)
    return operation(values, read, out=None if isinstance(beam, np.ndarray) else read)


def _projected(normal: Values, middle: Values, hours: Values, lat: Values, lon: Values) -> Values:
    """Direct normal, as it falls on the horizontal."""
    sun = Ephemeris(*(term[:, None, None] for term in ephemeris(middle.ravel())))
    hour_angle = sun.greenwich_hour_angle + np.radians(lon)
    return normal * step_cos_zenith(lat, sun.declination, hour_angle, hours).astype(np.float32)
