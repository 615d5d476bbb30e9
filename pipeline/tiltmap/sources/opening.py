"""Open any input as the radiation Dataset."""

from typing import Any

import xarray as xr

from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.builtin import open_builtin
from tiltmap.sources.extent import mask_to_country


def open_radiation(source: Any = None, *, bbox: Any = None, **settings: Any) -> xr.Dataset:
    return open_with(source, ReadSettings.of({"bbox": bbox, **settings}))


def open_with(source: Any, settings: ReadSettings) -> xr.Dataset:
    if not (source is None or (isinstance(source, list | tuple) and not source)):
        raise NotImplementedError("Files land next.")
    radiation = mask_to_country(open_builtin(settings), settings)
    if isinstance(settings.albedo, float):
        radiation["albedo"] = settings.albedo
    return radiation.assign_attrs(read_settings=settings.model_dump_json())
