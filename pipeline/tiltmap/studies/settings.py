"""The options of each study. Nothing here imports NumPy, so that `--help` stays quick."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from tiltmap.errors import InputError
from tiltmap.settings.base import Settings, Words, among, did_you_mean, option
from tiltmap.settings.reading import TERRAIN_SETTINGS, ReadSettings, checked_place
from tiltmap.studies.published import BAGHDAD, TRACKER_SITE
from tiltmap.vocabulary import DEFAULT_ALBEDO, MONTH_DAYS, MONTH_NAMES, SKIES

FORMATS = ("netcdf", "geotiff", "png", "csv")
PAPER_SKIES = ("clear", "semi_cloudy", "cloudy")


def _split_numbers(value: Any) -> Any:
    if isinstance(value, str | int | float):
        value = [value]
    elif not hasattr(value, "__iter__"):
        return value
    return [
        number
        for item in value
        for number in (
            re.split(r"\s*[,;]\s*|\s+", item.strip()) if isinstance(item, str) else [item]
        )
    ]


Numbers = Annotated[tuple[float, ...], BeforeValidator(_split_numbers)]
WholeNumbers = Annotated[tuple[int, ...], BeforeValidator(_split_numbers)]
LatLon = tuple[float, float]


def _place(at: LatLon) -> LatLon:
    from tiltmap.grid import wrap_longitude  # With NumPy, which `--help` must not wait for.

    lat, lon = checked_place(at)
    return lat, wrap_longitude(lon)


_PLACE = AfterValidator(_place)


def _albedo(default: float) -> Any:
    return option(default, "Ground reflectance, from 0 to 1.", "X", ge=0, le=1)


class SaveSettings(Settings):
    out: Path = option(Path("outputs"), "The files go into DIR/studies/NAME.", "DIR")
    overwrite: bool = option(False, "Replace this study's earlier files of other settings.")
    formats: Annotated[Words, among(FORMATS)] = option(
        FORMATS, f"Comma-separated, of {', '.join(FORMATS)}. Default: all that apply.", "LIST"
    )


class ClearDaySettings(Settings):
    topic: ClassVar[str] = "Model"

    at: Annotated[LatLon, _PLACE] = option(BAGHDAD, "The place. Default: Baghdad.", "LAT LON")
    albedo: float = _albedo(0.22)
    uncorrected: bool = option(False, "Leave out the correction for Baghdad's haze.")
    sweep_tilt: float | None = option(
        None, "Tilt in the azimuth sweep. Default: 45, and 15 in summer.", "DEGREES", gt=0, le=90
    )
    sweep_to: int = option(
        30, "How far the sweep turns each way, in steps of 15.", "DEGREES", ge=15, le=180,
        multiple_of=15,
    )  # fmt: skip


class MonthlyMeanSettings(Settings):
    topic: ClassVar[str] = "Radiation"

    at: Annotated[LatLon | None, _PLACE] = option(
        None, "The place. Default: Mosul, Rutba and Basra.", "LAT LON"
    )
    albedo: float = _albedo(DEFAULT_ALBEDO)
    ghi: Numbers | None = option(
        None,
        "Twelve monthly means on the horizontal, from January, in MJ/m2/day or in --units.",
        "7.05,10.1,...",
    )
    builtin: bool = option(False, "Take the three cities' radiation from the built-in data.")

    @field_validator("ghi")
    @classmethod
    def _check_months(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) != 12:
            raise ValueError(f"give twelve values, with decimal points; these are {len(values)}")
        if min(values) < 0:
            raise ValueError("radiation cannot be negative")
        return values

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.ghi and not self.at:
            raise ValueError("--ghi needs the place of its values: add --at LAT LON")
        return self


class TrackerSettings(Settings):
    topic: ClassVar[str] = "Day, collector and tank"

    at: Annotated[LatLon, _PLACE] = option(TRACKER_SITE, "The place. Default: Baghdad.", "LAT LON")
    albedo: float = _albedo(DEFAULT_ALBEDO)
    uncorrected: bool = option(False, "Leave out the correction for Baghdad's haze.")
    month: int = option(1, "Month of the clear day, which repeats.", "1-12", ge=1, le=12)
    day: int = option(21, "Day of that month.", "1-31", ge=1, le=31)
    duration: int = option(72, "Length of the run, from midnight.", "HOURS", ge=1, le=8760)
    step: int = option(60, "Time step, which must divide an hour.", "MINUTES", ge=1, le=60)
    ambient: Numbers | None = option(
        None,
        "Air temperature in °C: one value, or 24 for 1:00 to 24:00. Default: Baghdad in January.",
        "LIST",
    )
    tilt: float | None = option(
        None, "Tilt of the fixed collector. Default: the latitude.", "DEGREES", ge=0, le=90
    )
    azimuth: float | None = option(
        None, "Its direction, clockwise from north. Default: the equator.", "DEGREES", ge=0, le=360
    )
    area: float = option(20.0, "Collector area.", "M2", gt=0, le=1e6)
    tau_alpha: float = option(0.8, "Transmittance-absorptance product (τα).", "X", gt=0, le=1)
    heat_removal: float = option(1.0, "Heat removal factor F_R.", "X", gt=0, le=1)
    collector_loss: float = option(3.4, "Collector loss coefficient.", "W/M2K", ge=0, le=100)
    flow: float = option(0.1, "Flow, which sets the outlet temperature.", "KG/S", gt=0)
    specific_heat: float = option(4200.0, "Specific heat of the fluid.", "J/KGK", gt=0)
    capacity: float = option(4200.0, "Heat capacity of the tank.", "KJ/K", gt=0, le=1e12)
    tank_loss: float = option(0.2, "Tank loss coefficient.", "W/M2K", ge=0, le=100)
    tank_area: float = option(6.0, "Tank surface.", "M2", ge=0, le=1e6)
    load: float = option(2.0, "Heat drawn while the tank is warm enough.", "KW", ge=0, le=1e6)
    start_temperature: float = option(26.85, "Tank at the start.", "°C", ge=-50, le=250)
    min_temperature: float = option(
        26.85, "Coolest tank that serves the load.", "°C", ge=-50, le=250
    )
    max_temperature: float = option(106.85, "Hottest tank that is safe.", "°C", ge=-50, le=250)

    @field_validator("step")
    @classmethod
    def _check_step(cls, minutes: int) -> int:
        if 60 % minutes:
            raise ValueError("it must divide an hour, as 60, 30, 15, 10, 5 and 1 do")
        return minutes

    @field_validator("ambient")
    @classmethod
    def _check_ambient(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) not in (1, 24):
            raise ValueError(f"give one value or 24; these are {len(values)}")
        if not -90 <= min(values) <= max(values) <= 60:
            raise ValueError("air temperatures are in °C, from -90 to 60")
        return values

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        _check_date(self.month, self.day)
        if self.min_temperature >= self.max_temperature:
            raise ValueError("--min-temperature must be below --max-temperature")
        if self.start_temperature > self.max_temperature:
            raise ValueError("--start-temperature is above --max-temperature")
        return self


class HourlySettings(Settings):
    topic: ClassVar[str] = "When"

    at: Annotated[LatLon | None, _PLACE] = option(
        None, "Place of the noon series. Default: Baghdad, or the middle of the map.", "LAT LON"
    )
    meridian: float | None = option(
        None, "Longitude of the sections. Default: 44, or that of --at.", "LON", ge=-180, le=360
    )
    sky: Annotated[Words, among(SKIES)] = option(
        PAPER_SKIES, f"Of {', '.join(SKIES)}. Repeatable. Default: the first three.", "NAME"
    )
    year: int | None = option(
        None, "Year of the record. Default: the first that holds most of the days.", "YEAR",
        ge=1, le=9999,
    )  # fmt: skip
    months: WholeNumbers | None = option(
        None, "Months to map, comma-separated. Default: all that the input has.", "1-12"
    )
    day: int = option(15, "Day of each month.", "1-31", ge=1, le=31)
    hours: tuple[int, int] = option((10, 12), "Span of local hours. Default: 10 12.", "FROM TO")
    utc_offset: float | None = option(
        None, "Local time less UTC. Default: the place's longitude over 15, rounded.", "HOURS",
        ge=-12, le=14,
    )  # fmt: skip

    @field_validator("months")
    @classmethod
    def _check_months(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        if not months or not set(months) <= set(range(1, 13)):
            raise ValueError("months run from 1 to 12")
        return tuple(sorted(set(months)))

    @field_validator("hours")
    @classmethod
    def _check_hours(cls, hours: tuple[int, int]) -> tuple[int, int]:
        if not 0 <= hours[0] < hours[1] <= 24:
            raise ValueError("give the first hour, then a later one, from 0 to 24")
        return hours

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        for month in self.months or range(1, 13):
            _check_date(month, self.day)
        return self


def _check_date(month: int, day: int) -> None:
    if day > MONTH_DAYS[month - 1]:
        name, days = MONTH_NAMES[month - 1], MONTH_DAYS[month - 1]
        raise ValueError(f"--day {day} is past the end of {name}, which has {days} days here")


NOT_FOR_STUDIES = ("place", "temperature", *TERRAIN_SETTINGS)
"""Reading settings that the published methods have no use for."""

_Settings = TypeVar("_Settings", bound=Settings)


def with_reading(
    group: type[_Settings], values: Mapping[str, Any]
) -> tuple[_Settings, dict[str, Any]]:
    """A study's own settings, and the rest of `values`, which are for `open_radiation`."""
    known = [*group.model_fields, *ReadSettings.model_fields]
    for key in values:
        if key in NOT_FOR_STUDIES:
            raise InputError(
                f"'{key}' is not for the studies, which are of the light on open ground, and take a"
                " place as at=(LAT, LON)."
            )
        if key not in known:
            raise InputError(f"Unknown setting '{key}'.{did_you_mean(key, known)}")
    own = {key: value for key, value in values.items() if key in group.model_fields}
    rest = ReadSettings.of({key: value for key, value in values.items() if key not in own})
    return group.of(own), rest.model_dump(mode="json", exclude_defaults=True)
