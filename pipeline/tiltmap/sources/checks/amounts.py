"""Whether there is as much light as a sky lets through.

Clearness is the global radiation over that at the top of the atmosphere (`toa`). Limits have a
margin in W/m² as well, since twilight has light and no `toa`.
"""

from collections.abc import Iterator

import numpy as np

from tiltmap.notes import Note
from tiltmap.sources.checks.conventions import ReadConventions
from tiltmap.sources.checks.findings import Finding, Remedy
from tiltmap.sources.checks.gaps import BRIGHT_SUN
from tiltmap.sources.checks.remedies import CHECK_VARIABLE, unit_remedy
from tiltmap.sources.checks.sample import Sample

MARGIN = 10.0
HIGHEST_FLUX = 2500.0

OF_THE_UNIT = ("too_bright", "too_dark", "wild_values", "bright_month", "dark_month", "low_sun")
"""The refusals that one file in another unit can cause."""

_ZEROS = Remedy(
    Note("zeros", "Missing values may be written as 0, which is darkness. Leave them empty.")
)


def no_values(sample: Sample) -> Finding:
    return Finding(
        "no_values",
        True,
        "every value of the global radiation is missing, or 0 throughout its day",
        f"in {len(sample.ghi):,} steps",
        Remedy(
            "The provider may have nothing for this time or place, such as at sea. Check --bbox "
            "or --at."
        ).then(CHECK_VARIABLE),
    )


def too_bright(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    ghi, toa = sample.mean(sample.ghi), sample.mean(sample.toa)
    # The edge of a cloud can add to the sun for minutes, but not for a day.
    limit = 0.93 * toa + MARGIN if sample.days >= 0.95 else 1.5 * toa + 100
    up = sample.present & (sample.toa > 0)
    # A few codes for missing data can raise the mean too, and have their own check.
    if ghi <= limit or not up.any() or np.mean(sample.ghi[up] > 0.93 * sample.toa[up]) < 0.25:
        return
    if sample.mean(np.abs(sample.ghi - sample.toa)) < 0.06 * toa:
        remedy = Remedy("They are probably top-of-atmosphere values.").then(CHECK_VARIABLE)
    else:
        remedy = unit_remedy(sample, read)
        if ghi < 0.8 * sample.mean(sample.changed(lat=-sample.lat).toa):
            remedy = remedy.then("They would also fit the other hemisphere: check the latitude.")
    yield Finding(
        "too_bright",
        True,
        "there is more light than a sky lets through",
        f"a mean of {ghi:,.0f} W/m², where the top of the atmosphere gets {toa:,.0f}",
        remedy,
    )


def too_dark(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    """A week can be very dark, but every climate has bright times in a year."""
    sunlit = sample.present & (sample.toa > BRIGHT_SUN)
    if not sunlit.any():
        return
    if not sample.ghi[sunlit].any():
        evidence = f"in {sunlit.sum():,} steps with the sun up"
        yield Finding("all_zero", True, "the values are 0 throughout", evidence, _ZEROS)
        return
    brightest = float(np.quantile(sample.ghi[sunlit] / sample.toa[sunlit], 0.98))
    if sample.year_round:
        impossible, unusual = 0.15, 0.38 if sample.shows_weather else 0.28
    elif sample.days >= 28:
        impossible, unusual = 0.08, 0.12
    else:
        impossible, unusual = (0.04, 0.06) if sample.days >= 5 else (0.005, 0.02)
    if brightest < unusual or (sample.year_round and sample.clearness < 0.15):
        remedy = unit_remedy(sample, read)
        yield Finding(
            "too_dark",
            brightest < impossible or (sample.year_round and bool(remedy.options)),
            Note("too_low", "the values are too low throughout"),
            Note(
                "brightest",
                "the brightest have {percent:.2g}% of the light at the top of the atmosphere, and "
                "a clear sky gives 75%",
                percent=100 * brightest,
            ),
            remedy,
        )


def odd_months(sample: Sample) -> Iterator[Finding]:
    """Months that are out of line in a record whose mean is ordinary."""
    dates, ghi, toa, hours = sample.months
    too_bright = Remedy(
        Note(
            "bright_causes",
            "Part of the record may be in another unit (--units), the months may be out of order, "
            "or the place may be wrong (--at).",
        )
    ).then(CHECK_VARIABLE)
    for check, odd, refused, symptom, remedy in (
        (
            "bright_month",
            (hours >= 23) & (ghi > toa + MARGIN),
            True,
            "some months have more light than the top of the atmosphere",
            too_bright,
        ),
        (
            "dark_month",
            (hours >= 5 * 24) & (toa > BRIGHT_SUN) & (ghi < 0.03 * toa),
            True,
            "some months have almost no light",
            Remedy(
                "They may hold a code for missing values, or be in another unit. Leave such "
                "values empty, or read that part alone with --units."
            ),
        ),
        (
            "bright_month",
            (hours >= 23) & (ghi > 0.88 * toa + MARGIN) & (np.abs(sample.lat) < 60),
            False,
            Note("bright_months", "some months are brighter than the clearest climates"),
            too_bright,
        ),
    ):
        if odd.any():
            month, cell = np.argwhere(odd)[0]
            evidence = Note(
                "month_against_sun",
                "{ghi:,.0f} W/m² in {month} at {lat:g}, {lon:g}, where the top of the atmosphere "
                "gets {toa:,.0f}",
                ghi=ghi[month, cell],
                month=dates[month],
                lat=sample.lat[cell],
                lon=sample.lon[cell],
                toa=toa[month, cell],
            )
            yield Finding(check, refused, symptom, evidence, remedy)
            return


def wild_values(sample: Sample) -> Iterator[Finding]:
    wild = (sample.ghi > HIGHEST_FLUX) | (sample.ghi < -100)
    if wild.any():
        step, cell = np.argwhere(wild)[0]
        yield Finding(
            "wild_values",
            True,
            "some values cannot be sunlight",
            f"{sample.ghi[step, cell]:,.0f} W/m² at {sample.steps.start[step]} UTC",
            Remedy(
                "They may be a code for missing data, which should be left empty, or part of the "
                "record may be in another unit (--units)."
            ),
        )


def beyond_the_sun(sample: Sample, read: ReadConventions) -> Iterator[Finding]:
    """Steps with more light than the sun's height allows, which no lag explains."""
    if not sample.within_day:
        return
    if sample.steps.instant or sample.step_hours < 0.5:
        # The "physically possible" limit of the Baseline Surface Radiation Network.
        limit = 1.5 * sample.toa * np.maximum(sample.cos_zenith, 0) ** 0.2 + 100
    else:
        limit = 1.1 * sample.toa + 50
    beyond = sample.ghi > limit
    share = beyond.sum() / max((sample.ghi > 20).sum(), 1)
    if beyond.sum() < 3 or share < 0.01:
        return
    at_night = np.mean(sample.toa[beyond] == 0) > 0.5
    if np.ptp(sample.ghi[beyond]) == 0 and np.ptp(sample.ghi[sample.present]) > 0:
        remedy = Remedy(
            Note(
                "missing_code",
                "The value {code:g} may be a code for missing data: leave it empty.",
                code=sample.ghi[beyond][0],
            )
        )
    else:
        remedy = Remedy(CHECK_VARIABLE).then(
            Note(
                "check_reading",
                "Else check the unit (--units), the place (--at), the clock (--clock) and the "
                "order of day and month (--date-order).",
            )
        )
    yield Finding(
        "night_light" if at_night else "low_sun",
        bool(share > 0.04),
        Note("night_light", "there is light in the night")
        if at_night
        else Note("low_sun", "the light is too strong for a low sun"),
        Note(
            "beyond_sun",
            "{share:.0%} of the lit steps have more than the sun can give",
            share=share,
        ),
        remedy,
    )


def zeros_by_day(sample: Sample) -> Iterator[Finding]:
    """No cloud is thick enough to give exactly no light with the sun high."""
    high_sun = sample.present & (sample.toa > (300 if sample.within_day else BRIGHT_SUN))
    firsts = sample.steps.month_runs()[:-1]
    zeros, steps = (
        np.add.reduceat(mask, firsts, dtype=int).sum(axis=1)
        for mask in (high_sun & (sample.ghi <= 0), high_sun)
    )
    shares = zeros / np.maximum(steps, 1)
    if shares.max() > 0.12 and zeros[shares.argmax()] >= 3:
        yield Finding(
            "zeros_by_day",
            False,
            Note("zeros_by_day", "some values are 0 with the sun high"),
            Note(
                "share_in_month",
                "{share:.0%} of those in {month}",
                share=shares.max(),
                month=sample.steps.year_month[firsts[shares.argmax()]],
            ),
            _ZEROS,
        )
