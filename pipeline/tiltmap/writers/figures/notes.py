"""The small print that lets a figure stand alone in a report."""

import textwrap

import xarray as xr

from tiltmap.geography.countries import BORDERS_CREDIT
from tiltmap.geography.grid import Grid
from tiltmap.vocabulary import DESIGN_SKY
from tiltmap.writers.labels import layer_label, search_settings, source_sentence

_LONGEST_NOTE = 420


def sky_sentence(sky: str) -> str:
    label = layer_label("sky", sky)
    if sky == DESIGN_SKY:
        return f"{label}, the sky to build by."
    return f"{label}, for comparison: all-sky is the one to build by."


def notes_of(result: xr.Dataset) -> tuple[str, ...]:
    """The meaning of the skies, the mounting, any doubts, and the data's source and credit."""
    attrs = result.attrs
    credits = [source_sentence(attrs), _sentence(attrs.get("credit", ""))]
    if step := attrs.get("reduced_by"):
        credits.append(f"Drawn from one row and column in every {step}.")
    if Grid.of(result).is_map:
        credits += [_sentence(BORDERS_CREDIT), "Grey land has no result."]
    notes = (
        attrs.get("sky_meaning", ""),
        _mounting(result),
        f"Caution: {attrs['warnings']}" if attrs.get("warnings") else "",
    )
    ending = " … (more in tiltmap.nc)"
    shortened = [textwrap.shorten(note, _LONGEST_NOTE, placeholder=ending) for note in notes]
    return (*shortened, " ".join(credits))


def _mounting(result: xr.Dataset) -> str:
    settings = search_settings(result)
    sentences = []
    if gcr := settings.get("gcr"):
        sentences.append(
            f"For long rows that shade each other, at a ground coverage ratio of {gcr:g}."
        )
    limits = (settings.get("min_tilt", 0), settings.get("max_tilt", 90))
    if limits != (0, 90):
        sentences.append("Tilt is limited to between {:g}° and {:g}°.".format(*limits))
    return " ".join(sentences)


def _sentence(text: str) -> str:
    return text if not text or text.endswith(".") else f"{text}."
