"""Radiation under a skyline: what is opened for it, and what is added to that."""

from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.notes import Note, with_notes
from tiltmap.remote import local_copy, without_secrets
from tiltmap.settings.reading import TERRAIN_SETTINGS, ReadSettings
from tiltmap.sources.terrain.horizon_table import read_horizon

_COUNTED_TWICE = Note(
    "horizon_twice",
    "This radiation has the shade of PVGIS's horizon in it, unless that was turned off, and the "
    "skyline then counts twice. Download it without the calculated horizon (usehorizon=0), or "
    "leave out the skyline.",
)


@dataclass(frozen=True)
class Terrain:
    """The skyline of a table. `layers.DemTerrain` is that of a DEM."""

    settings: ReadSettings

    def settings_for_radiation(self, *, builtin: bool) -> ReadSettings:
        """With which to open the radiation on open ground. `builtin` data has any resolution."""
        given = {name: getattr(self.settings, name) for name in self.settings.model_fields_set}
        given |= dict.fromkeys([*TERRAIN_SETTINGS, "place"]) | self._extent(builtin)
        given["variable"] = {q: n for q, n in self.settings.variable.items() if q != "elevation"}
        if builtin:
            given.pop("sparse_store", None)  # It was meant for the DEM.
        return ReadSettings.of(given)

    def added_to(self, radiation: xr.Dataset) -> xr.Dataset:
        if "horizon" in radiation:
            raise InputError("This radiation has a skyline already. Leave out --dem and --horizon.")
        if radiation.attrs.get("horizon_included"):
            radiation = with_notes(radiation, warnings=[_COUNTED_TWICE])
        radiation, elevations = self._skylines(radiation)
        directions = np.arange(len(elevations)) * 360 / len(elevations)
        about = {"units": "degree", "long_name": "Elevation of the skyline"}
        radiation = radiation.assign_coords(
            direction=("direction", directions, {"units": "degree"})
        )
        return radiation.assign(horizon=(("direction", "lat", "lon"), elevations, about))

    def outside(self, covers: str) -> InputError:
        """For radiation that `covers` another place."""
        return InputError(f"The skyline's place is outside the data: {covers}.")

    def _extent(self, builtin: bool) -> dict[str, Any]:
        return {}

    def _skylines(self, radiation: xr.Dataset) -> tuple[xr.Dataset, da.Array]:
        """Degrees on (direction, lat, lon), evenly spaced clockwise from north."""
        assert self.settings.horizon is not None
        if radiation.sizes["lat"] * radiation.sizes["lon"] > 1:
            raise InputError(
                "--horizon is the skyline of one place. Say which with --at LAT LON, or give --dem "
                "for a map."
            )
        given = self.settings.horizon.expanduser()
        place = self.settings.at or (radiation["lat"].item(), radiation["lon"].item())
        elevations, assumption, warnings = read_horizon(local_copy(given), place, self.settings)
        radiation = with_notes(
            radiation, inputs=[without_secrets(given)], assumptions=[assumption], warnings=warnings
        )
        return radiation, da.from_array(elevations[:, None, None], -1)
