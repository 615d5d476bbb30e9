"""Whether the seasons are those of the place."""

from collections.abc import Iterator

import numpy as np

from tiltmap.sources.checks.amounts import MARGIN
from tiltmap.sources.checks.finding import Finding
from tiltmap.sources.checks.remedies import Understanding, at_option
from tiltmap.sources.checks.sample import Floats, Sample

_CLEAR_MONTH = 0.8
"""A monsoon can make another place fit better, but leaves no month much clearer than this."""


def wrong_place(sample: Sample, read: Understanding) -> Iterator[Finding]:
    """Months too bright for this place, in a year that is even at one easily mistaken for it."""
    if not sample.year_round:
        return
    _, ghi, toa, _ = sample.months
    suspect = (ghi > _CLEAR_MONTH * toa + MARGIN / 2).any(axis=0)
    if suspect.mean() < 0.25:
        return
    sample = sample.part(slice(None), suspect)
    places = {"the other hemisphere": sample.changed(lat=-sample.lat)}
    if np.abs(sample.lon).max() <= 90:
        # Only the seasons are compared, so the sun keeps its time of day.
        places["latitude and longitude swapped"] = sample.changed(lat=sample.lon)
    cause = min(places, key=lambda name: _unevenness(places[name]))
    there = places[cause]
    if _unevenness(there) > 0.55 * _unevenness(sample) or np.nanmax(_clearness(there)) > 0.9:
        return
    lat, lon = float(sample.lat[0]), float(sample.lon[0])
    mended = (-lat, lon) if cause == "the other hemisphere" else (lon, lat)
    yield Finding(
        "wrong_place",
        bool((ghi > toa + MARGIN).any()),
        f"the seasons fit {cause}",
        f"as read, a month has {np.nanmax(_clearness(sample)):.0%} of the light at the top of the "
        "atmosphere",
        f"The place is probably wrong: try {at_option(*mended)}."
        if read.is_point
        else "Check the file's coordinates against its values, and the order of its months.",
    )


def _clearness(sample: Sample) -> Floats:
    _, ghi, toa, hours = sample.months
    return np.where(hours >= 23, (np.maximum(ghi, 0) + MARGIN / 2) / (toa + MARGIN), np.nan)


def _unevenness(sample: Sample) -> float:
    return float(np.nanmean(np.nanstd(np.log(_clearness(sample)), axis=0)))
