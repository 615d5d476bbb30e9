"""Settings of `write`: the formats, and the zones and sites to tabulate."""

from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import field_validator, model_validator

from tiltmap.settings.base import Settings, Words, among, choose, option
from tiltmap.vocabulary import VARIABLES

_USUAL_FORMATS = ("netcdf", "geotiff", "png", "pdf", "html", "csv", "xlsx")
_MORE_FORMATS = ("gpkg", "zarr", "svg", "map_pdf")
FORMATS = _USUAL_FORMATS + _MORE_FORMATS
FIGURE_FORMATS = {"png": "png", "svg": "svg", "map_pdf": "pdf"}
"""The suffix that each gives the figures in maps/. The format `pdf` is the brief."""
PROVINCES: Final = "provinces"


class WriteSettings(Settings):
    out: Path = option(Path("outputs"), "Folder for the results.", "DIR")
    overwrite: bool = option(False, "Replace an earlier result of other inputs or settings.")
    formats: Annotated[Words, among(FORMATS)] = option(
        _USUAL_FORMATS,
        f"Comma-separated. Default: {', '.join(_USUAL_FORMATS)}. On request: gpkg, zarr, and"
        " copies of the figures as svg or map_pdf.",
        "LIST",
    )
    layers: Words = option(
        (), "Only these variables as GeoTIFFs and figures, such as tilt_annual,tilt.", "LIST"
    )
    crs: str | None = option(
        None,
        "Projection of the GeoTIFFs, GeoPackage and figures, such as EPSG:32638. Default:"
        " EPSG:4326, and for figures one that suits the extent.",
        "CRS",
    )
    language: str = option("en", "Language of the figures, brief and atlas: en or ar.", "CODE")
    series: bool = option(
        False,
        "Also write the output at every step, in kW a kWp: series.nc and tables/series.csv."
        " Implies --pv.",
    )
    tracker: Literal["one_axis", "two_axis"] | None = option(
        None,
        "The series is for this tracker, in place of a fixed plane. Implies --series.",
        "one_axis|two_axis",
    )
    zones: Literal["provinces"] | Path | None = option(
        None,
        "Areas to tabulate and outline: 'provinces', or a GeoJSON, Shapefile or GeoPackage.",
        "provinces|FILE",
    )
    zone_name: str | None = option(None, "Field of the zones file that names each zone.", "FIELD")
    sites: Path | None = option(
        None, "Places to tabulate: a table of name, latitude and longitude, or GIS points.", "FILE"
    )

    @model_validator(mode="after")
    def _add_what_is_implied(self) -> Self:
        if self.tracker:
            vars(self)["series"] = True
        return self

    @field_validator("zones", mode="before")
    @classmethod
    def _provinces_or_path(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return PROVINCES if value.strip().lower() in (PROVINCES, "governorates") else Path(value)

    @field_validator("crs", mode="before")
    @classmethod
    def _check_crs(cls, value: Any) -> Any:
        """From Python, an EPSG number or a CRS of pyproj, rasterio or cartopy will do too."""
        if value is None:
            return None
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        try:
            crs = CRS.from_user_input(value.strip() if isinstance(value, str) else value)
        except CRSError:
            raise ValueError("give a code such as EPSG:32638, a PROJ string or WKT.") from None
        if not (crs.is_projected or crs.is_geographic):
            raise ValueError(f"{crs.name} is no coordinate system for a map.")
        return crs.srs

    @field_validator("layers")
    @classmethod
    def _check_layers(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return choose(names, VARIABLES) if names else ()
