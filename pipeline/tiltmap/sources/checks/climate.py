"""Whether the light has the amount and the seasons of its place, in each file too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tiltmap.notes import Note
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.checks.amounts import MARGIN
from tiltmap.sources.checks.conventions import FEWEST_DAYS, ReadConventions
from tiltmap.sources.checks.findings import Finding, Remedy
from tiltmap.sources.checks.remedies import NOT_RUNNING_TOTALS, STAMPS_MISREAD, likely_units
from tiltmap.sources.checks.sample import Sample
from tiltmap.sources.stamps import ONE_MONTH, month_steps

TOLERANCE = 0.25
"""The share by which a year may differ from the climate. Less than a year is allowed more."""

_MOST_FILES_NAMED = 5
_DIM = 25.0
"""W/m² of climate, below which a ratio to it means little."""
_TOO_LOW = Note(
    "low_causes",
    "They may be the direct or the diffuse part alone, or net radiation; gaps may be written as "
    "0; or the sensor may be dirty or shaded.",
)
_TOO_HIGH = Note(
    "high_causes",
    "They may be for a clear sky, for a tilted plane or direct normal, or be means over the hours "
    "of daylight only.",
)
_CAVEAT = Note(
    "climate_caveat",
    "Check that, the unit and the place. Among mountains the climate itself can be this far off.",
)

_OTHER_HEMISPHERE = Note("other_hemisphere", "the seasons fit the other hemisphere")
_SWAPPED = Note("swapped", "the seasons fit latitude and longitude swapped")

_CLEAR_MONTH = 0.8
"""A monsoon can make another place fit better, but leaves no month much clearer than this."""


def unlike_the_climate(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    ratio = _ratio(sample)
    if ratio is None or not _is_far(ratio, sample):
        return
    if read.differenced and ratio < 1:
        remedy = NOT_RUNNING_TOTALS
    elif ratio < 1 and read.if_too_dark:
        remedy = Remedy(read.if_too_dark)
    else:
        # Much else changes the light by a third or a half, and a unit that undid it would hide it.
        large = not 0.4 < ratio < 2.5
        remedy = (likely_units(sample, read) if large else None) or Remedy(
            _TOO_LOW if ratio < 1 else _TOO_HIGH
        ).then(_CAVEAT)
    yield Finding("unlike_climate", False, _symptom(ratio), _evidence(ratio, sample), remedy)


def odd_files(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    """Files that are far from the climate, while the others are nearer to it."""
    parts = []
    for file in read.files:
        part = sample.part(file.among(sample.steps), file.holds(sample.lat, sample.lon))
        if part.present.any() and (ratio := _ratio(part)) is not None:
            parts.append((file.name, part, ratio))
    misses = np.abs(np.log([ratio for *_, ratio in parts]))
    if len(parts) < 2:
        return
    # The better half of the files shows how far the climate itself is from this source.
    usual = parts[np.argsort(misses)[(len(parts) - 1) // 4]][2]
    odd = [one for one in parts if _is_far(one[2], one[1]) and _is_far(one[2] / usual, one[1])]
    remedy = Note(
        "odd_file_causes",
        "It may be in another unit, hold another quantity, or have its gaps written as 0. "
        "Inspect it alone, and mend it or leave it out. Files like it, in all: {count}.",
        count=len(odd),
    )
    odd.sort(key=lambda one: -abs(np.log(one[2])))
    for name, part, ratio in odd[:_MOST_FILES_NAMED]:
        symptom = Note(
            "odd_file", "{unlike}, and than the other files have", unlike=_symptom(ratio)
        )
        # Neither mountains nor weather halve or double the light.
        refused = not 0.45 < ratio / usual < 2.2
        yield Finding("odd_file", refused, symptom, _evidence(ratio, part), Remedy(remedy), name)


def _ratio(sample: Sample) -> float | None:
    """The light over the climate's, in the same months and at the same times of day."""
    known = sample.present & ~np.isnan(sample.climate_clearness)
    if not known.any() or _days(sample) < FEWEST_DAYS:
        return None
    weights = sample.steps.hours[:, None] * known
    light, usual = (
        (np.where(known, values, 0) * weights).sum() / weights.sum()
        for values in (sample.ghi, sample.climate_clearness * sample.toa)
    )
    return max(float(light / usual), 1e-9) if usual > _DIM else None


def _days(sample: Sample) -> float:
    """A record without its nights has as many days of weather as one with them."""
    if not sample.within_day or sample.is_mean_day:
        return sample.days
    share = sample.mean(sample.toa) / max(sample.mean(sample.daily_toa), 1)
    return sample.days * min(share, 3)


def _is_far(ratio: float, sample: Sample) -> bool:
    """Beyond the climate's own error and three times what the weather of so few days adds."""
    clearness = sample.usual_clearness or 0.5
    # Cloudy climates vary the most, and the weather holds for about two days.
    daily_spread = np.clip(1.1 * (0.8 - clearness) / clearness, 0.15, 0.6)
    days = _days(sample)
    weather = 3 * daily_spread / np.sqrt(days / 2) if days < 330 else 0.0
    allowed = TOLERANCE * (1 if sample.year_round else 1.3)

    def is_beyond(share: float) -> bool:
        limit = np.hypot(np.log(1 + share if ratio > 1 else 1 - share), weather)
        return bool(abs(np.log(ratio)) > limit)

    # In this order, most inputs are spared the look-up of how well the seasons are known.
    return is_beyond(allowed) and (sample.seasons_known or is_beyond(1.6 * allowed))


def _symptom(ratio: float) -> Note:
    if ratio < 1:
        return Note("less_light", "there is much less light than the climate there has")
    return Note("more_light", "there is much more light than the climate there has")


def _evidence(ratio: float, sample: Sample) -> Note:
    size = Note("share_over", "{share:.0%} over", share=ratio - 1)
    if ratio < 0.2 or ratio > 3:
        size = Note("times", "{ratio:.2g} times", ratio=ratio)
    elif ratio < 1:
        size = Note("share_under", "{share:.0%} under", share=1 - ratio)
    days = _days(sample)
    return Note(
        "off_climate", "{size} the built-in climate, in {days:,.0f} days", size=size, days=days
    )


def wrong_place(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    """Months too bright for this place, in a year that is even at one easily mistaken for it."""
    if not sample.year_round:
        return
    _, ghi, toa, _ = sample.months
    suspect = (ghi > _CLEAR_MONTH * toa + MARGIN / 2).any(axis=0)
    if suspect.mean() < 0.25:
        return
    sample = sample.part(slice(None), suspect)
    places = {_OTHER_HEMISPHERE: sample.changed(lat=-sample.lat)}
    if np.abs(sample.lon).max() <= 90:
        # Only the seasons are compared, so the sun keeps its time of day.
        places[_SWAPPED] = sample.changed(lat=sample.lon)
    cause = min(places, key=lambda name: _unevenness(places[name]))
    there = places[cause]
    if _unevenness(there) > 0.55 * _unevenness(sample) or np.nanmax(_clearness(there)) > 0.9:
        return
    lat, lon = float(sample.lat[0]), float(sample.lon[0])
    mended = (-lat, lon) if cause == _OTHER_HEMISPHERE else (lon, lat)
    yield Finding(
        "wrong_place",
        read.is_point or bool((ghi > toa + MARGIN).any()),
        cause,
        Note(
            "clearest_month",
            "as read, a month has {share:.0%} of the light at the top of the atmosphere",
            share=np.nanmax(_clearness(sample)),
        ),
        Remedy.trying("The place is probably wrong", [{"at": mended}])
        if read.is_point
        else Remedy(
            Note(
                "check_coordinates",
                "Check the file's coordinates against its values, and the order of its months.",
            )
        ),
    )


def months_shifted(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    """Monthly means whose year is far more even a month earlier or later.

    Nearer the equator, monsoons do that too. Beyond 25°, 1 in 4,000 cells of NASA's SSE table does.
    """
    if sample.step_hours < 27 * 24 or not sample.year_round:
        return
    sample = sample.part(slice(None), np.abs(sample.lat) > 25)
    if not len(sample.lat) or (as_read := _unevenness(sample)) < 0.12:
        return
    for shift, label, symptom in (
        (-1, "end", Note("month_before", "each value fits the sun of the month before its own")),
        (1, "start", Note("month_after", "each value fits the sun of the month after its own")),
    ):
        moved = replace(sample, steps=month_steps(sample.steps.year_month + shift * ONE_MONTH))
        if (even := _unevenness(moved)) >= 0.5 * as_read:
            continue
        remedy = Remedy(
            Note(
                "check_months",
                "Check the numbering of the months. With any --time-label they are taken on trust.",
            )
        )
        if read.label and (read.label == "end") != (label == "end"):
            remedy = Remedy.trying(STAMPS_MISREAD, [{"time_label": label}]).then(remedy)
        yield Finding(
            "months_shifted",
            not read.label_given or bool((sample.ghi > sample.toa + MARGIN).any()),
            symptom,
            Note(
                "more_even",
                "clearness would vary by {even:.0%}, not {as_read:.0%}",
                even=even,
                as_read=as_read,
            ),
            remedy,
        )


def _clearness(sample: Sample) -> Floats:
    _, ghi, toa, hours = sample.months
    return np.where(hours >= 23, (np.maximum(ghi, 0) + MARGIN / 2) / (toa + MARGIN), np.nan)


def _unevenness(sample: Sample) -> float:
    return float(np.nanmean(np.nanstd(np.log(_clearness(sample)), axis=0)))
