"""Settings of `open_radiation`: which part of the input to take, and what it does not say."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, field_validator, model_validator

from tiltmap.settings.base import Settings, did_you_mean, option

HOME_BBOX = (35.0, 25.0, 50.0, 40.0)
QUANTITIES = (
    "ghi",
    "dhi",
    "bhi",
    "dni",
    "albedo",
    "sunshine",
    "temp_air",
    "wind_speed",
    "elevation",
)
DEM_SETTINGS = ("dem", "dem_units", "dem_crs", "skyline_distance")
TERRAIN_SETTINGS = (*DEM_SETTINGS, "horizon", "horizon_origin", "horizon_units")
_FINEST_WITHOUT_DEM = 0.005


def checked_place(at: tuple[float, float]) -> tuple[float, float]:
    if not (-90 <= at[0] <= 90 and -180 <= at[1] <= 360):
        raise ValueError("give the latitude (-90 to 90), then the longitude (-180 to 180)")
    return at


def _number_or_path(value: Any, low: float, high: float, otherwise: str) -> Any:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return value
    if not low <= number <= high:
        raise ValueError(otherwise)
    return number


class ReadSettings(Settings):
    bbox: tuple[float, float, float, float] | None = option(
        None, "Extent in degrees. West above east crosses the antimeridian.", "W S E N"
    )
    country: str | None = option(None, "Take the extent of this country and mask the rest.", "NAME")
    at: Annotated[tuple[float, float] | None, AfterValidator(checked_place)] = option(
        None,
        "One place: the cell that holds it, or the position of a table that gives none.",
        "LAT LON",
    )
    place: str | None = option(
        None, "A town, in place of --at: Mosul, or 'Tripoli, Lebanon'.", "NAME"
    )
    years: tuple[int, int] | None = option(
        None, "Read only these years of the input.", "FIRST LAST"
    )
    max_transfer: float = option(
        20.0, "The most that may be read from addresses, before compression.", "GB", gt=0
    )
    sparse_store: bool = option(
        False, "Take the chunks that a Zarr store at an address lacks as its fill value."
    )
    albedo: Annotated[float, Field(ge=0, le=1)] | Literal["map"] | Path | None = option(
        None,
        "Ground reflectance: a number from 0 to 1, 'map' for the built-in map, or a raster."
        " Default: the input's, else the map; in a study, else its paper's value.",
        "X|map|FILE",
    )
    temperature: float | Path | None = option(
        None,
        "Air temperature in °C for --pv: a number, or a raster. Default: the input's, else the"
        " built-in climate.",
        "X|FILE",
    )
    dem: Path | None = option(
        None, "Elevation raster, or a folder of tiles. Every cell gets its own skyline.", "FILE"
    )
    dem_units: Literal["m", "ft"] | None = option(
        None, "Unit of the DEM's heights, m or ft, in place of the file's.", "UNIT"
    )
    dem_crs: str | None = option(
        None, "Coordinate system of a DEM that names none, such as EPSG:32638.", "CRS"
    )
    skyline_distance: float = option(
        20.0, "How far from each cell the DEM is searched for its skyline.", "KM", gt=0, le=200
    )
    horizon: Path | None = option(
        None, "One place's skyline: a table of azimuth and elevation in degrees.", "FILE"
    )
    horizon_origin: Literal["north", "south", "pvsyst", "grass"] | None = option(
        None,
        "How the --horizon table counts azimuth: clockwise from north or south (PVGIS), or as"
        " pvsyst or grass do.",
        "NAME",
    )
    horizon_units: Literal["deg", "rad"] | None = option(
        None,
        "Unit of the --horizon table's elevations, deg or rad, in place of the file's.",
        "UNIT",
    )
    resolution: float = option(
        0.25,
        "Cell size of a map from the built-in data, or from a DEM in place of its own.",
        "DEGREES",
        ge=0.00001,
        le=3,
    )
    variable: dict[str, str] = option(
        {},
        f"Which variable or column holds a quantity ({', '.join(QUANTITIES)}). Repeatable.",
        "ghi=NAME",
    )
    units: str | None = option(
        None, "Units of the radiation, such as W/m2 or kWh/m2/day, in place of the file's.", "U"
    )
    time_label: Literal["start", "middle", "end", "instant"] | None = option(
        None, "What a time stamp marks: start, middle, end or instant.", "LABEL"
    )
    clock: str | None = option(
        None, "Clock of the time stamps: UTC, an offset (+03:00), Asia/Baghdad, or solar.", "ZONE"
    )
    accumulated: bool | None = option(
        None, "Whether values are running totals since midnight, as in ERA5-Land."
    )
    sunshine: bool = option(
        False, "Estimate the radiation from the input's hours of sunshine, by Ångström-Prescott."
    )
    angstrom: tuple[float, float] | None = option(
        None,
        "The coefficients for --sunshine, which they imply. Default: FAO-56's 0.25 0.5.",
        "A B",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        None, "Order of day, month and year in a table: dmy, mdy or ymd.", "ORDER"
    )
    decimal: Literal[".", ","] | None = option(
        None, "Decimal mark of a table: a point or a comma.", "MARK"
    )
    encoding: str | None = option(None, "Text encoding of a table, such as cp1256.", "NAME")
    sheet: str | None = option(None, "Sheet of a workbook that holds the radiation.", "NAME")

    _extent_of: str = PrivateAttr("")

    def around(self, bbox: tuple[float, float, float, float], what: str) -> Self:
        """With every cell that the extent of `what`, such as `--zones a.shp`, touches."""
        settings = self.model_copy(update={"bbox": tuple(map(float, bbox))})
        settings._extent_of = what
        return settings

    @property
    def extent_of(self) -> str:
        """What `bbox` was drawn around. Empty for the user's own."""
        return self._extent_of

    @property
    def from_sunshine(self) -> bool:
        return self.sunshine or self.angstrom is not None or "sunshine" in self.variable

    @field_validator("bbox")
    @classmethod
    def _check_bbox(cls, bbox: tuple[float, ...]) -> tuple[float, ...]:
        west, south, east, north = bbox
        if not -90 <= south <= north <= 90:
            raise ValueError("the order is W S E N, with south below north, from -90 to 90")
        if not (-180 <= west <= 360 and -180 <= east <= 360 and east - west <= 360):
            raise ValueError("longitudes run from -180 to 180, or from 0 to 360")
        return bbox

    @field_validator("years")
    @classmethod
    def _check_years(cls, years: tuple[int, int]) -> tuple[int, int]:
        if not 1000 <= years[0] <= years[1] < 9999:
            raise ValueError("give the first year and then the last, such as 2001 2020")
        return years

    @field_validator("angstrom")
    @classmethod
    def _check_coefficients(cls, pair: tuple[float, float]) -> tuple[float, float]:
        if not (pair[0] >= 0 and pair[1] > 0 and 0.4 <= sum(pair) <= 0.95):
            raise ValueError(
                "A and A + B are the clearness of a day without sun and of a cloudless one, such "
                "as 0.25 and 0.75. Neither is negative, and A + B is from 0.4 to 0.95"
            )
        return pair

    @field_validator("albedo", mode="before")
    @classmethod
    def _share_or_path(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() == "map":
            return "map"
        return _number_or_path(value, 0, 1, "an albedo is a share, from 0 to 1")

    @field_validator("temperature", mode="before")
    @classmethod
    def _celsius_or_path(cls, value: Any) -> Any:
        otherwise = "give the air's temperature in °C, from -90 to 60, not in K or °F"
        return _number_or_path(value, -90, 60, otherwise)

    @field_validator("variable", mode="before")
    @classmethod
    def _parse_pairs(cls, value: Any) -> Any:
        pairs = [value] if isinstance(value, str) else value
        if isinstance(pairs, list | tuple):
            if not all("=" in str(pair) for pair in pairs):
                raise ValueError("write it as QUANTITY=NAME, such as ghi=ssrd")
            return dict(str(pair).split("=", 1) for pair in pairs)
        return value

    @field_validator("variable")
    @classmethod
    def _check_quantities(cls, names: dict[str, str]) -> dict[str, str]:
        for quantity in names:
            if quantity.lower() not in QUANTITIES:
                raise ValueError(
                    f"'{quantity}' is no quantity.{did_you_mean(quantity, QUANTITIES)}"
                )
        return {quantity.lower(): name for quantity, name in names.items()}

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.resolution < _FINEST_WITHOUT_DEM and not self.dem:
            raise ValueError(f"A --resolution under {_FINEST_WITHOUT_DEM}° is for a map with --dem")
        if self.at and self.bbox:
            raise ValueError("--at takes one place and --bbox an area. Give one of them")
        if self.place and (self.at or self.bbox):
            raise ValueError("--place names the one place to take. Leave out --at and --bbox")
        if self.dem and self.horizon:
            raise ValueError("--dem and --horizon each give a skyline. Give one of them")
        return self
