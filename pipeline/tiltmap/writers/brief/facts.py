"""What the brief says beside and below its map. `year` is the result under one sky."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from tiltmap.geography.countries import BORDERS_CREDIT
from tiltmap.geography.towns import TOWNS_CREDIT
from tiltmap.settings.search import stored_settings
from tiltmap.writers.answer import (
    alternative_sentences,
    alternatives,
    error_sentence,
    hectare_range,
    need_sentences,
    slopes_label,
    spread_sentence,
    tolerance_sentence,
    variable_range,
    yearly_range,
)
from tiltmap.writers.brief.dust import dust_sentence
from tiltmap.writers.facing import slopes_by_way
from tiltmap.writers.figures.notes import limit_sentence, sky_sentence
from tiltmap.writers.labels import (
    attribute_lines,
    direction_label,
    number_label,
    range_label,
    source_sentence,
)
from tiltmap.writers.language import _, worded
from tiltmap.writers.limits import limits_are_set, tilt_is_given
from tiltmap.writers.measures import retilting_gain


class KeyFigure(NamedTuple):
    number: str
    meaning: str


def key_figures(year: xr.Dataset) -> list[KeyFigure]:
    """The most important first."""
    return [figure for figure in _figures(year) if figure.number]


def _figures(year: xr.Dataset) -> Iterator[KeyFigure]:
    held = tilt_is_given(year)
    for slopes, azimuth in slopes_by_way(year, year["tilt_annual"]):
        tilt = slopes_label(slopes, year["tilt_annual"])
        name = _("tilt, as given") if held else _("best fixed tilt")
        yield KeyFigure(tilt, _("{tilt} facing {way}", tilt=name, way=direction_label(azimuth)))
    yield KeyFigure(
        yearly_range(year, "pv_yield_annual"),
        _("kWh/kWp a year ({daily} a day)", daily=variable_range(year, "pv_yield_annual")),
    )
    yield KeyFigure(yearly_range(year, "pv_yield_roof_annual"), _("kWh/kWp a year on the roof"))
    yield KeyFigure(
        yearly_range(year, "poa_annual"),
        _("kWh/m² a year ({daily} a day)", daily=variable_range(year, "poa_annual")),
    )
    yield KeyFigure(variable_range(year, "loss_terrain"), _("lost to the skyline"))
    yield KeyFigure(hectare_range(year), _("MWh a year from a hectare"))
    yield KeyFigure(variable_range(year, "gain_bifacial"), _("added by the rear side"))
    if not held:
        yield from _over_fixed(year)
    yield KeyFigure(
        variable_range(year, "gain_annual"), _("gain of the fixed tilt over lying flat")
    )


def _over_fixed(year: xr.Dataset) -> Iterator[KeyFigure]:
    for label, gain, _made, dates in alternatives(year):
        if not dates:
            meaning = _("{mount}: more than fixed", mount=label)
            yield KeyFigure(range_label(gain, "percent"), meaning)
    if "gain_schedule" not in year:
        meaning = _("more from re-tilting on the 1st of each month, to the tilts below")
        yield KeyFigure(range_label(retilting_gain(year), "percent"), meaning)


def changes(year: xr.Dataset) -> list[str]:
    """Paragraphs: the tilts for a need, what re-tilting and trackers add, and what dust does."""
    return [*need_sentences(year), *alternative_sentences(year), dust_sentence(year)]


def certainty(result: xr.Dataset, sky: str) -> list[str]:
    """How far the data, the model and the weather can move the answer, and what that costs."""
    year, settings = result.sel(sky=sky), stored_settings(result.attrs)
    sentences = [error_sentence(result), tolerance_sentence(year), spread_sentence(year)]
    if (
        result.sizes["sky"] > 1
        and variable_range(year, "tilt_annual")
        and not settings.classify_days
    ):
        apart = float(abs(result["tilt_annual"] - year["tilt_annual"]).max())
        sentences.append(
            _(
                "Other models of diffuse light move the yearly tilt by up to {apart}.",
                apart=number_label(np.ceil(apart), "degree"),
            )
        )
    limits = (
        limit_sentence(year, year[f"tilt{period}"], year.get(f"loss_limit{period}"))
        for period in ("_annual", "")
        if f"tilt{period}" in year and limits_are_set(year)
    )
    return list(filter(None, [*sentences, next(filter(None, limits), "")]))


def assumptions(result: xr.Dataset, sky: str) -> list[str]:
    lines = attribute_lines(result.attrs, "assumptions")
    return [sky_sentence(result, sky), _("Tilt is measured from the horizontal."), *lines]


def credits(result: xr.Dataset) -> list[str]:
    """Paragraphs. The data's own credit stands apart, as it may run in the other direction."""
    sentences = [
        source_sentence(result.attrs),
        *(f"{worded(credit)}." for credit in (BORDERS_CREDIT, TOWNS_CREDIT)),
        _("Borders imply no view on the status of any territory."),
    ]
    own = (line for line in attribute_lines(result.attrs, "credit") if f"{line}." not in sentences)
    return [" ".join(sentences), "; ".join(own)]
