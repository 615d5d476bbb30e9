"""Settings of the potential: which ground can be used, and how much it holds."""

from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, field_validator

from tiltmap.remote import without_secrets
from tiltmap.settings.base import Settings, one_or_many, option

DEFAULT_GCR = 0.4
"""Of the rows that --potential implies."""
ARRAY_SHARE = 7.3 / 8.9
"""Of a plant's site: its direct over its total area, in Ong et al. (2013), NREL/TP-6A20-56290."""
MAX_BUFFER = 100_000


class Exclusion(Settings):
    """A file of ground that cannot be used."""

    path: Annotated[str, PlainSerializer(without_secrets, when_used="json")] = Field(repr=False)
    buffer: float = Field(0.0, ge=0, le=MAX_BUFFER)
    """Metres around it that cannot be used either."""
    values: Annotated[tuple[float, ...], one_or_many(int, float)] = ()
    """The classes of a raster. With none, all that is not 0."""
    layer: str | None = None
    """Of a file that has several."""

    @field_validator("path", mode="before")
    @classmethod
    def _as_text(cls, path: Any) -> Any:
        return str(path) if isinstance(path, PathLike) else path


class PotentialSettings(Settings):
    potential: bool = option(
        False,
        "Also give the usable land, its capacity in MW and its generation in GWh a year. Implies"
        f" --pv, and --gcr {DEFAULT_GCR} unless one is given.",
    )
    exclude: tuple[Exclusion, ...] = option(
        (),
        "Ground that cannot be used: a GIS file, or a raster that is 0 elsewhere. An exclusion in"
        " a config or a dict has a path, a buffer in metres and a raster's values. Implies"
        " --potential. Repeatable.",
        "FILE",
    )
    max_slope: float | None = option(
        None,
        "Steepest usable ground, by --dem at its own cell size. Implies --potential.",
        "DEGREES",
        gt=0,
        lt=90,
    )
    capacity_density: float | None = option(
        None,
        "MW of modules on a km² of usable land, with roads and margins. Implies --potential."
        " Default: by --gcr, and 69 at 0.4.",
        "MW_PER_KM2",
        gt=0,
        le=300,
    )
    target_mw: float | None = option(
        None,
        "Pick the best usable ground that holds this capacity. Implies --potential.",
        "MW",
        gt=0,
    )

    @field_validator("exclude", mode="before")
    @classmethod
    def _parse_exclusions(cls, value: Any) -> Any:
        items = [value] if isinstance(value, str | PathLike | Mapping) else value
        if not isinstance(items, list | tuple):
            return value
        return [{"path": item} if isinstance(item, str | PathLike) else item for item in items]

    @property
    def asks_for_potential(self) -> bool:
        return any(getattr(self, name) for name in PotentialSettings.model_fields)
