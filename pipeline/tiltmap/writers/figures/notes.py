"""The small print that lets a figure stand alone in a report."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import xarray as xr

from tiltmap.geography.countries import BORDERS_CREDIT
from tiltmap.geography.grid import Grid
from tiltmap.vocabulary import DESIGN_SKY, SKIES
from tiltmap.writers.labels import layer_label, search_settings, source_sentence

_LONGEST_NOTE = 1400
_SKY_NAME = re.compile("|".join(SKIES))


def sky_sentence(result: xr.Dataset, sky: str) -> str:
    label = layer_label("sky", sky)
    if sky != DESIGN_SKY and search_settings(result).get("classify_days"):
        label += " days only"
    if sky == DESIGN_SKY:
        return f"{label}, the sky to build by."
    return f"{label}, for comparison: all-sky is the one to build by."


def notes_of(result: xr.Dataset) -> tuple[str, ...]:
    """The meaning of the skies, the assumptions, any doubts, and the data's source and credit."""
    attrs = result.attrs
    skies = _SKY_NAME.sub(lambda name: name[0].replace("_", "-"), attrs.get("sky_meaning", ""))
    notes = (
        f"{skies} {attrs.get('assumptions', '')}",
        f"Caution: {attrs['warnings']}" if attrs.get("warnings") else "",
    )
    ending = " … (more in tiltmap.nc)"
    shortened = [textwrap.shorten(note, _LONGEST_NOTE, placeholder=ending) for note in notes]
    credits = [_source_and_credit(attrs, beside=shortened[0])]
    if step := attrs.get("reduced_by"):
        credits.append(f"Drawn from one row and column in every {step}.")
    if Grid.of(result).is_map:
        credits += [_sentence(BORDERS_CREDIT), "Grey land has no result."]
    return (*shortened, " ".join(credits))


def _source_and_credit(attrs: Mapping[Any, Any], beside: str) -> str:
    """A credit that names the source stands for it."""
    credit, name = attrs.get("credit", ""), re.sub(r" \([^()]*\)$", "", attrs.get("source", ""))
    if name and name in credit:
        return source_sentence({**attrs, "source": credit.rstrip(".")}, beside)
    return f"{source_sentence(attrs, beside)} {_sentence(credit)}"


def _sentence(text: str) -> str:
    return text if not text or text.endswith(".") else f"{text}."
