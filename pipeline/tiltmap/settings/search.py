"""Settings of `optimize`: the skies, the mounting, and the further questions to answer."""

import json
import math
from collections.abc import Iterable, Mapping, Sized
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import field_serializer, field_validator, model_validator

from tiltmap.settings.base import Words, among, option
from tiltmap.settings.potential import ARRAY_SHARE, DEFAULT_GCR, PotentialSettings
from tiltmap.vocabulary import (
    DEFAULT_SEASONS,
    KWP_PER_SQUARE_METRE,
    MODULES,
    MOUNTINGS,
    SKIES,
    TROPIC,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

DEFAULT_LOSSES = 14.0
DEFAULT_HEIGHT = 1.5
DEFAULT_MODULE, DEFAULT_MOUNTING = "csi", "free"
_MOST_KWP = 1e8


class Roof(NamedTuple):
    """One plane of a system. The angles are in degrees, and the azimuth clockwise from north."""

    tilt: float
    azimuth: float
    kwp: float | None = None


class SearchSettings(PotentialSettings):
    sky: Annotated[Words, among(SKIES)] = option(
        tuple(SKIES), f"Sky to compute: {', '.join(SKIES)}. Repeatable. Default: all.", "NAME"
    )
    min_tilt: float | None = option(
        None,
        "Lowest tilt allowed. A negative tilt faces the other way, toward the pole. Default: 0,"
        " and between the tropics as far that way as --max-tilt allows this way.",
        "DEGREES",
        ge=-90,
        le=90,
    )
    max_tilt: float = option(90.0, "Highest tilt allowed.", "DEGREES", ge=-90, le=90)
    min_coverage: float = option(
        0.5, "A month with data for less of its daylight has no result.", "SHARE", gt=0, le=1
    )
    seasons: dict[str, tuple[int, ...]] = option(
        DEFAULT_SEASONS,
        "A season and its months. Repeatable. Default: DJF, MAM, JJA and SON.",
        "winter=11,12,1",
    )
    schedules: bool = option(False, "Find the best months to change tilt in, 1 to 12 times a year.")
    classify_days: bool = option(
        False, "Apply the clear, semi_cloudy and cloudy models each to its own kind of day only."
    )
    clear_from: float = option(
        0.65, "Clearness index from which a day is clear.", "INDEX", gt=0, lt=1
    )
    cloudy_up_to: float = option(
        0.35, "Clearness index up to which a day is cloudy.", "INDEX", gt=0, lt=1
    )
    gcr: float = option(
        0.0,
        "Ground coverage ratio of long rows: row width over row spacing. 0 is a single panel.",
        "RATIO",
        ge=0,
        le=1,
    )
    azimuth: float | Literal["best"] | None = option(
        None,
        "Direction to face, clockwise from north (180 is south), or 'best'. Default: the equator.",
        "DEGREES|best",
    )
    trackers: bool = option(False, "Also give the yearly gain of one-axis and two-axis trackers.")
    rotation_limit: float = option(
        60.0, "How far a one-axis tracker turns from flat.", "DEGREES", ge=0, le=90
    )
    limit_cost: bool = option(
        False, "Also give the best tilt without --min-tilt and --max-tilt, and what they cost."
    )
    pv: bool = option(False, "Find the tilt that makes most electricity, and give the yield.")
    kwp: float | None = option(
        None,
        "The system's size in kWp, for totals in kWh. Implies --pv.",
        "KWP",
        gt=0,
        le=_MOST_KWP,
    )
    module: Annotated[str, among(MODULES)] = option(
        DEFAULT_MODULE,
        "Kind of module: csi (crystalline silicon), cis or cdte, or for present-day products"
        " csi_2025, cis_2025 or cdte_2025. Another than the default implies --pv.",
        "NAME",
    )
    mounting: Annotated[str, among(MOUNTINGS)] = option(
        DEFAULT_MOUNTING,
        "Whether air passes behind the panels, or they lie close on a roof and run hotter. The"
        " latter implies --pv.",
        "free|flush",
    )
    dc_ac: float | None = option(
        None,
        "The modules' kWp over the inverter's kW, such as 1.3. It clips there. Implies --pv."
        " Default: no clipping.",
        "RATIO",
        gt=0,
        le=10,
    )
    losses: float = option(
        DEFAULT_LOSSES, "Percent lost in wiring, inverter and the rest.", "PERCENT", ge=0, lt=100
    )
    soiling: tuple[float, ...] = option(
        (0.0,),
        "Percent that a flat panel loses to dust: one number, or twelve from January. Default: 0.",
        "PERCENT",
    )
    bifacial: float = option(
        0.0, "The rear's efficiency over the front's, such as 0.75. Needs --gcr.", "RATIO"
    )
    height: float = option(
        DEFAULT_HEIGHT,
        "Height of a bifacial row's centre above the ground, for a row 2 m up its slope.",
        "METRES",
        gt=0,
        le=20,
    )
    shade_blocks: int = option(
        0,
        "Bypass-diode blocks up a row's slope, for the electrical loss to row shade: 1 for a"
        " portrait module, 2 if it is half-cut, 3 in landscape. Needs --pv and --gcr.",
        "N",
        ge=0,
        le=100,
    )
    roof: tuple[tuple[float, ...], ...] | None = option(
        None,
        "Also evaluate this plane. Its azimuth runs clockwise from north (180 is south). Several"
        " planes are one system, of equal parts unless a third number gives a plane's kWp."
        " Repeatable.",
        "TILT AZIMUTH [KWP]",
    )
    worst_month: bool = option(False, "Also give the fixed tilt whose worst month is best.")
    weights: Path | tuple[tuple[float, ...], ...] | None = option(
        None,
        "Also give the plane that is worth most under a tariff or a demand: a table of weight by"
        " month, hour (its start, 0 to 23) or both.",
        "FILE",
    )
    weights_clock: str = option(
        "solar", "Clock of the weights' hours: solar, UTC, an offset or Asia/Baghdad.", "ZONE"
    )
    variability: bool = option(
        False, "Also give the spread between years, and P90. Needs five whole years."
    )

    @property
    def roofs(self) -> tuple[Roof, ...]:
        return tuple(Roof(*plane) for plane in self.roof or ())

    @property
    def roof_shares(self) -> tuple[float, ...]:
        """Each plane's share of the system."""
        sizes = _plane_sizes(self.roofs, self.kwp)
        return tuple(size / sum(sizes) for size in sizes)

    @property
    def density(self) -> float:
        """The MW on a km² of usable land."""
        return self.capacity_density or 1000 * KWP_PER_SQUARE_METRE * self.gcr * ARRAY_SHARE

    def lowest_tilt(self, lat: "ArrayLike") -> "NDArray[Any]":
        """The lowest tilt allowed at each latitude. Both are in degrees."""
        import numpy as np  # `--help` does without.

        if self.min_tilt is not None:
            return np.full(np.shape(lat), self.min_tilt)
        return np.where(np.abs(lat) <= TROPIC, 0.0 - self.max_tilt, 0.0)

    @field_serializer("roof", when_used="json")
    def _as_given(self, planes: Any) -> Any:
        return planes[0] if planes and len(planes) == 1 else planes

    @model_validator(mode="after")
    def _add_what_is_implied(self) -> Self:
        """Before the checks of what needs --pv. The fields are frozen only against users."""
        if self.asks_for_potential:
            if "gcr" in self.model_fields_set and not (self.gcr or self.capacity_density):
                raise ValueError("--potential is for rows. Give a --gcr above 0, or leave it out")
            gcr = self.gcr if "gcr" in self.model_fields_set else DEFAULT_GCR
            vars(self).update(potential=True, pv=True, gcr=gcr)
        sizes = _plane_sizes(self.roofs, self.kwp)
        if any(roof.kwp for roof in self.roofs):
            if self.kwp is None:
                vars(self)["kwp"] = sum(sizes)
            elif min(sizes) <= 0 or not math.isclose(sum(sizes), self.kwp, rel_tol=1e-6):
                raise ValueError(f"the planes of --roof do not add up to --kwp {self.kwp:g}")
        is_usual = (self.module, self.mounting) == (DEFAULT_MODULE, DEFAULT_MOUNTING)
        if self.kwp or self.dc_ac or not is_usual:
            vars(self)["pv"] = True
        return self

    @field_validator("soiling", mode="before")
    @classmethod
    def _parse_soiling(cls, value: Any) -> Any:
        several = isinstance(value, Iterable) and not isinstance(value, str)
        words = " ".join(map(str, value if several else [value])).replace(",", " ").split()
        try:
            percents = tuple(float(word.removesuffix("%")) for word in words)
        except ValueError:
            raise ValueError("give percents as numbers, such as 5 or 2.5") from None
        if len(percents) not in (1, 12):
            raise ValueError(
                f"give one percent, or twelve joined by commas, not {len(percents)}. Write decimals"
                " with a point"
            )
        if not all(0 <= percent < 100 for percent in percents):
            raise ValueError("a loss to dust is a percent, from 0 to under 100")
        return percents

    @field_validator("weights")
    @classmethod
    def _check_weights(cls, weights: Any) -> Any:
        if not isinstance(weights, tuple):
            return weights and weights.expanduser()
        whole = list(map(len, weights)) == [24] * 12
        if not whole or min(map(min, weights)) < 0 or not any(map(any, weights)):
            raise ValueError("give a file, or 12 rows of 24 weights: none negative, and not all 0")
        return weights

    @field_validator("bifacial")
    @classmethod
    def _check_bifacial(cls, ratio: float) -> float:
        if not 0 <= ratio <= 1:
            raise ValueError("it is a ratio from 0 to 1: write 75% as 0.75")
        return ratio

    @field_validator("roof", mode="before")
    @classmethod
    def _parse_roof(cls, value: Any) -> Any:
        if value is None:
            return None
        return tuple(map(_checked_roof, _planes_of(value))) or None

    @field_validator("azimuth", mode="before")
    @classmethod
    def _parse_azimuth(cls, value: Any) -> Any:
        if isinstance(value, str) and value.lower() == "best":
            return "best"
        try:
            degrees = float(value)
        except (TypeError, ValueError):
            raise ValueError("give degrees clockwise from north, or 'best'") from None
        return _checked_azimuth(degrees)

    @field_validator("seasons", mode="before")
    @classmethod
    def _parse_seasons(cls, value: Any) -> Any:
        items = [value] if isinstance(value, str) else value
        if not isinstance(items, list | tuple):
            return value
        pairs = [str(item).partition("=") for item in items]
        if not all(months for _, _, months in pairs):
            raise ValueError("write a season as NAME=MONTHS, such as winter=11,12,1")
        seasons = {name.strip(): months.split(",") for name, _, months in pairs}
        if len(seasons) < len(pairs):
            raise ValueError("two seasons have the same name")
        return seasons

    @field_validator("seasons")
    @classmethod
    def _check_seasons(cls, seasons: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
        if not 1 <= len(seasons) <= 12:
            raise ValueError("give 1 to 12 seasons")
        for name, months in seasons.items():
            if not 1 <= len(name) <= 40 or not name.isprintable():
                raise ValueError("a season's name has 1 to 40 printable characters")
            if not months or len(set(months) & set(range(1, 13))) < len(months):
                raise ValueError(f"season '{name}' needs different months, from 1 to 12")
        return seasons

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        lowest = self.min_tilt or 0.0
        if lowest > self.max_tilt:
            raise ValueError(f"--min-tilt {lowest:g} is above --max-tilt {self.max_tilt:g}")
        if self.cloudy_up_to >= self.clear_from:
            raise ValueError("--cloudy-up-to must be below --clear-from")
        if self.azimuth == "best" and self.max_tilt < max(-lowest, 1):
            raise ValueError(
                "--azimuth best chooses the direction for positive tilts. Give a --max-tilt of 1 or"
                " more, and a --min-tilt no further below 0 than that is above"
            )
        for name in ("schedules", "variability", "worst_month", "weights"):
            if self.classify_days and getattr(self, name):
                raise ValueError(
                    f"--{name.replace('_', '-')} needs all the days of every month, and"
                    " --classify-days takes them apart. Run them separately"
                )
        return self

    @model_validator(mode="after")
    def _check_needs(self) -> Self:
        if self.losses != DEFAULT_LOSSES and not self.pv:
            raise ValueError("--losses are electrical. Add --pv, or use --soiling for dust")
        if self.bifacial and not self.gcr:
            raise ValueError("--bifacial is for rows. Add --gcr, such as 0.4, or 0.05 for one row")
        if self.bifacial and self.mounting == "flush":
            raise ValueError("--mounting flush leaves the rear no light. Leave out --bifacial")
        if self.height != DEFAULT_HEIGHT and not self.bifacial:
            raise ValueError("--height bears on a row's rear only. Add --bifacial, such as 0.75")
        if self.shade_blocks and not (self.pv and self.gcr):
            raise ValueError("--shade-blocks is for the yield of rows. It needs --pv and --gcr")
        if self.weights_clock != "solar" and not self.weights:
            raise ValueError("--weights-clock is the clock of a table. Add --weights")
        return self


def stored_settings(attrs: Mapping[Any, Any]) -> SearchSettings:
    """The settings that made a result of any release, from the result's attributes."""
    return _parsed(attrs.get("settings", "{}"))


@lru_cache(maxsize=16)
def _parsed(text: str) -> SearchSettings:
    stored = json.loads(text)
    return SearchSettings.of(
        {key: stored[key] for key in SearchSettings.model_fields.keys() & stored}
    )


def _plane_sizes(roofs: tuple[Roof, ...], kwp: float | None) -> list[float]:
    """Planes without a size share what is left of the system's, or else have 1 kWp each."""
    given = [roof.kwp for roof in roofs if roof.kwp]
    rest = (kwp - sum(given)) / max(len(roofs) - len(given), 1) if kwp else 1.0
    return [roof.kwp or rest for roof in roofs]


def _planes_of(value: Any) -> list[Any]:
    """`(15, 225)` and `"15 225"` are one plane, and a list of either is several."""
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    words = (item.replace(",", " ").split() if isinstance(item, str) else item for item in items)
    if all(isinstance(plane, Sized) and len(plane) > 1 for plane in words):
        return items
    return [value if isinstance(value, str) else items]


def _checked_roof(value: Any) -> tuple[float, ...]:
    parts = value.replace(",", " ").split() if isinstance(value, str) else value
    try:
        roof = Roof(*(float(part) for part in parts if part is not None))
    except (TypeError, ValueError):
        raise ValueError(
            "give a tilt and an azimuth in degrees, such as 15 225, and perhaps the kWp"
        ) from None
    if not 0 <= roof.tilt <= 90:
        raise ValueError("the tilt comes first, from 0 (flat) to 90 (a wall), then the azimuth")
    _checked_azimuth(roof.azimuth)
    if roof.kwp is not None and not 0 < roof.kwp <= _MOST_KWP:
        raise ValueError("a plane's third number is its kWp, which is above 0")
    return tuple(number for number in roof if number is not None)


def _checked_azimuth(degrees: float) -> float:
    # Other tools count from south, with negative angles; refusing those shows the difference.
    if not 0 <= degrees <= 360:
        raise ValueError("azimuths run clockwise from north, 0 to 360: east 90, south 180")
    return degrees
