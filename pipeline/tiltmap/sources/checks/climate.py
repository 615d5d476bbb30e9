"""Whether the light has the amount and the seasons of its place, in each file too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.checks.amounts import MARGIN
from tiltmap.sources.checks.remedies import (
    Finding,
    ReadConventions,
    Remedy,
    likely_units,
    not_running_totals,
)
from tiltmap.sources.checks.sample import Sample
from tiltmap.sources.checks.selection import FEWEST_DAYS, best_part
from tiltmap.sources.stamps import month_steps

TOLERANCE = 0.25
"""The share by which a year may differ from the climate. Less than a year is allowed more."""

_MOST_FILES_NAMED = 5
_DIM = 25.0
"""W/m² of climate, below which a ratio to it means little."""
_TOO_LOW = (
    "They may be the direct or the diffuse part alone, or net radiation; gaps may be written as "
    "0; or the sensor may be dirty or shaded."
)
_TOO_HIGH = (
    "They may be for a clear sky, for a tilted plane or direct normal, or be means over the hours "
    "of daylight only."
)
_CAVEAT = (
    "Check that, the unit and the place. Among mountains the climate itself can be this far off."
)

_CLEAR_MONTH = 0.8
"""A monsoon can make another place fit better, but leaves no month much clearer than this."""


def whole_record(series: Sample, read: ReadConventions) -> list[Finding]:
    """For every day of some cells: the files that are odd, or else whether all of them are."""
    files = [file for file in read.files if file.holds(series.lat, series.lon).any()]
    if odd := list(odd_files([series], replace(read, files=tuple(files)))):
        return odd
    name = files[0].name if len(files) == 1 else ""
    return [finding._replace(file=name) for finding in unlike_the_climate(series, read)]


def unlike_the_climate(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    ratio = _ratio(sample)
    if ratio is None or not _is_far(ratio, sample):
        return
    clearness = sample.mean(sample.ghi) / sample.mean(sample.toa)
    if read.differenced and ratio < 1:
        remedy = not_running_totals("They may not be running totals")
    elif ratio < 1 and read.if_too_dark:
        remedy = Remedy(read.if_too_dark)
    else:
        # Much else changes the light by a third or a half, and a unit that undid it would hide it.
        large = not 0.4 < ratio < 2.5
        remedy = (likely_units(sample, read, clearness) if large else None) or Remedy(
            f"{_TOO_LOW if ratio < 1 else _TOO_HIGH} {_CAVEAT}"
        )
    yield Finding("unlike_climate", False, _symptom(ratio), _evidence(ratio, sample), remedy)


def odd_files(samples: list[Sample], read: ReadConventions) -> Iterator[Finding]:
    """Files that are far from the climate, while the others are nearer to it."""
    parts = [
        (file.name, part, ratio)
        for file in read.files
        if (part := best_part(samples, file)) is not None and (ratio := _ratio(part)) is not None
    ]
    misses = np.abs(np.log([ratio for *_, ratio in parts]))
    if len(parts) < 2:
        return
    # The better half of the files shows how far the climate itself is from this source.
    usual = parts[np.argsort(misses)[(len(parts) - 1) // 4]][2]
    odd = [one for one in parts if _is_far(one[2], one[1]) and _is_far(one[2] / usual, one[1])]
    for number, (name, part, ratio) in enumerate(odd[:_MOST_FILES_NAMED], 1):
        more = len(odd) - number if number == _MOST_FILES_NAMED else 0
        remedy = (
            "It may be in another unit, hold another quantity, or have its gaps written as 0. "
            "Inspect it alone, and mend it or leave it out."
        )
        yield Finding(
            "odd_file",
            False,
            f"{_symptom(ratio)}, and than the other files have",
            _evidence(ratio, part),
            Remedy(remedy + f" So are {more} more files." * (more > 0)),
            name,
        )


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


def _symptom(ratio: float) -> str:
    return f"there is much {'less' if ratio < 1 else 'more'} light than the climate there has"


def _evidence(ratio: float, sample: Sample) -> str:
    if ratio < 0.2 or ratio > 3:
        size = f"{ratio:.2g} times"
    else:
        size = f"{abs(ratio - 1):.0%} {'under' if ratio < 1 else 'over'}"
    return f"{size} the built-in climate, in {_days(sample):,.0f} days"


def wrong_place(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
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
        Remedy.trying("The place is probably wrong", [{"at": mended}])
        if read.is_point
        else Remedy(
            "Check the file's coordinates against its values, and the order of its months."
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
    for shift, when, label in ((-1, "before", "end"), (1, "after", "start")):
        remedy = Remedy("Check the numbering of the months.")
        if read.label and (read.label == "end") != (label == "end"):
            cause = f"A stamp may mark the {label} of its month"
            remedy = Remedy.trying(cause, [{"time_label": label}]).then(remedy)
        moved = replace(sample, steps=month_steps(sample.steps.year_month + shift))
        if _unevenness(moved) < 0.5 * as_read:
            yield Finding(
                "months_shifted",
                bool((sample.ghi > sample.toa + MARGIN).any()),
                f"each value fits the sun of the month {when} its own",
                f"clearness would vary by {_unevenness(moved):.0%}, not {as_read:.0%}",
                remedy,
            )


def _clearness(sample: Sample) -> Floats:
    _, ghi, toa, hours = sample.months
    return np.where(hours >= 23, (np.maximum(ghi, 0) + MARGIN / 2) / (toa + MARGIN), np.nan)


def _unevenness(sample: Sample) -> float:
    return float(np.nanmean(np.nanstd(np.log(_clearness(sample)), axis=0)))
