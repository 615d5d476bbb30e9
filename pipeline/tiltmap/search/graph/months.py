"""Cuts a tile's arrays into the months that the curves take, and checks what the sun cannot."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tiltmap.errors import InputError
from tiltmap.search.curves.month_sums import Month
from tiltmap.search.samples import DIFFUSE_COMPONENT, NO_COMPONENT, NORMAL_COMPONENT, in_groups
from tiltmap.search.samples.air import Air
from tiltmap.search.samples.batches import Block, Places
from tiltmap.search.samples.missing_diffuse import with_diffuse
from tiltmap.search.samples.timeline import MonthRun, Timeline, is_whole_days
from tiltmap.search.skyline import Skyline
from tiltmap.settings.search import SearchSettings
from tiltmap.solar.pv import DEFAULT_WIND_SPEED
from tiltmap.vocabulary import DEFAULT_ALBEDO

Arrays = Mapping[str, np.ndarray]
"""What `inputs.take_inputs` gives, and perhaps the scan's azimuths, with the cell last."""

_ALBEDO = 0, 1, "An albedo is a share from 0 to 1, and this has {:g}."
_TEMPERATURE = (
    -95,
    65,
    "The air's temperature must be in °C, and this has {:g}. Convert it from K or °F, or give"
    " another with --temperature.",
)
_WIND = -5, 120, "The wind's speed must be from 0 to 120 m/s, and this has {:g}."
"""PVGIS's calms can be a little under 0."""


def take_month(
    arrays: Arrays, run: MonthRun, timeline: Timeline, places: Places, settings: SearchSettings
) -> Month:
    """The month on open ground."""
    steps = slice(run.start, run.stop)
    block = _block(arrays, steps, timeline, places)
    if "temp_monthly" in arrays:
        block = replace(block, air=_air(arrays, steps, run.month, block.timeline))
    if "beam_slope" in arrays:
        block = with_diffuse(block, arrays["beam_slope"][run.month], arrays["coldness"][run.month])
    days = arrays["days"][run.month] if "days" in arrays else None
    albedo = _within(in_groups(arrays["albedo"][run.month]).astype(float), *_ALBEDO)
    soiling = settings.soiling[run.month % len(settings.soiling)] / 100
    return Month(block, days, np.where(np.isnan(albedo), DEFAULT_ALBEDO, albedo), soiling)


def skyline_of(arrays: Arrays, places: Places) -> Skyline | None:
    return Skyline(in_groups(arrays["horizon"]), places.latitudes) if "horizon" in arrays else None


def shaded(month: Month, skyline: Skyline | None) -> Month:
    return month._replace(block=replace(month.block, skyline=skyline))


def by_cell(array: np.ndarray) -> np.ndarray:
    """From (..., lat, lon) or (..., group, lane) to (..., cell)."""
    return array.reshape(*array.shape[:-2], -1)


def _block(arrays: Arrays, steps: slice, timeline: Timeline, places: Places) -> Block:
    ghi = component = arrays["ghi"][steps]
    kind = NO_COMPONENT
    for name, named_kind in (("dni", NORMAL_COMPONENT), ("dhi", DIFFUSE_COMPONENT)):
        if name in arrays:
            component, kind = arrays[name][steps], named_kind
    return Block(ghi, component, kind, timeline[steps].copy(), places)


def _air(arrays: Arrays, steps: slice, month: int, timeline: Timeline) -> Air:
    temperature = _within(arrays["temp_monthly"][month, None], *_TEMPERATURE)
    daily_range = arrays["temp_range"][month, None]
    if "temp_air" in arrays:
        temperature, missing = _filled(arrays["temp_air"][steps], temperature, _TEMPERATURE)
        means = missing | is_whole_days(timeline)[:, None]
        daily_range = daily_range * (means if means.any() else 0)
    wind = np.full_like(temperature[:1], DEFAULT_WIND_SPEED)
    if "wind_speed" in arrays:
        wind = np.abs(_filled(arrays["wind_speed"][steps], wind, _WIND)[0])
    return Air.of(temperature, daily_range, wind)


def _filled(own: np.ndarray, usual: np.ndarray, limits: Any) -> tuple[np.ndarray, Any]:
    """Values within their `limits`, with the `usual` ones in their gaps; and where those are."""
    if not np.isnan(_within(np.array([own.min(), own.max()]), *limits)).any():
        return own, np.False_
    missing = np.isnan(_within(own, *limits))
    return np.where(missing, usual, own), missing


def _within(values: np.ndarray, lowest: float, highest: float, message: str) -> np.ndarray:
    for extreme in (np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)):
        if extreme < lowest or extreme > highest:
            raise InputError(message.format(extreme))
    return values
