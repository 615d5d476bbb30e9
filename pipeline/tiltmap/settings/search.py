"""Settings of `optimize`: the skies, the mounting, and the further questions to answer."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from tiltmap.settings.base import Settings, Words, choose, option
from tiltmap.vocabulary import DEFAULT_SEASONS, SKIES


class SearchSettings(Settings):
    sky: Words = option(
        tuple(SKIES), f"Sky to compute: {', '.join(SKIES)}. Repeatable. Default: all.", "NAME"
    )
    min_tilt: float = option(
        0.0, "Lowest tilt allowed. A negative tilt faces the pole.", "DEGREES", ge=-90, le=90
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

    @field_validator("sky")
    @classmethod
    def _check_skies(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return choose(names, SKIES)

    @field_validator("azimuth", mode="before")
    @classmethod
    def _parse_azimuth(cls, value: Any) -> Any:
        if isinstance(value, str) and value.lower() == "best":
            return "best"
        try:
            degrees = float(value)
        except (TypeError, ValueError):
            raise ValueError("give degrees clockwise from north, or 'best'") from None
        # Other tools count from south, with negative angles; refusing those shows the difference.
        if not 0 <= degrees <= 360:
            raise ValueError("azimuths run clockwise from north, 0 to 360: east 90, south 180")
        return degrees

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
        if self.min_tilt > self.max_tilt:
            raise ValueError(f"--min-tilt {self.min_tilt:g} is above --max-tilt {self.max_tilt:g}")
        if self.cloudy_up_to >= self.clear_from:
            raise ValueError("--cloudy-up-to must be below --clear-from")
        if self.azimuth == "best" and self.max_tilt < max(-self.min_tilt, 1):
            raise ValueError(
                "--azimuth best chooses the direction for positive tilts. Give a --max-tilt of 1 or"
                " more, and a --min-tilt no further below 0 than that is above"
            )
        if self.schedules and self.classify_days:
            raise ValueError(
                "--schedules needs a result for every month, and under --classify-days a month"
                " may have no day of a kind. Run them separately"
            )
        return self
