"""The ground's albedo, and the temperature of the air above it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tiltmap.climate.storage import CellSize, Floats, GlobalRaster
from tiltmap.climate.sunlight import CLEARNESS, extraterrestrial

ALBEDO = GlobalRaster("albedo", 1 / 15, 0.005)
YEARLY_TEMPERATURE = GlobalRaster("yearly_temperature", 0.25, 0.1)
TEMPERATURE_ANOMALY = GlobalRaster("temperature_anomaly", 1, 0.1, (12,))
"""Each month's temperature less the year's."""
YEARLY_RANGE = GlobalRaster("daily_temperature_range", 0.25, 0.2)

SNOW_ALBEDO = 0.7
_NO_SNOW, _LASTING_SNOW = 3, -7
"""Monthly mean temperatures in °C."""
_RANGE_SHARES = (0.4, 1.6)
"""The least and most that a month's daily range can be, as multiples of the year's."""


def albedo(lat: ArrayLike, lon: ArrayLike, cell_size: CellSize = None) -> Floats:
    """The mean albedo of the land in each cell, without winter's snow, as (lat, lon).

    Panels stand on land, so water has the albedo of its shore. It is NaN from 15 km out to sea.
    """
    return ALBEDO.read(lat, lon, cell_size)


def air_temperature(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Mean air temperature in °C, as (month, lat, lon), for the whole globe.

    It holds for the mean height of the ground within about 25 km.
    """
    lat, lon = np.asarray(lat, float), np.asarray(lon, float)
    return _air_temperature(lat.tobytes(), lon.tobytes(), lon.shape).copy()


@lru_cache(maxsize=8)
def _air_temperature(lats: bytes, lons: bytes, shape: tuple[int, ...]) -> Floats:
    """Kept, as the checks ask for a tile's with each of its chunks."""
    lat, lon = np.frombuffer(lats), np.frombuffer(lons).reshape(shape)
    return YEARLY_TEMPERATURE.read(lat, lon) + TEMPERATURE_ANOMALY.read(lat, lon)


def albedo_with_snow(lat: ArrayLike, lon: ArrayLike, cell_size: CellSize = None) -> Floats:
    """`albedo` as (month, lat, lon), drawn towards snow's in months with a mean below 0 °C."""
    bare = albedo(lat, lon, cell_size)
    cover = np.clip(air_temperature(lat, lon) / _LASTING_SNOW, 0, 1)
    return bare + cover * np.maximum(SNOW_ALBEDO - bare, 0)


def coldness(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """From 0 in a month without snow to 1 in one of lasting snow, as (month, lat, lon)."""
    return np.clip((_NO_SNOW - air_temperature(lat, lon)) / (_NO_SNOW - _LASTING_SNOW), 0, 1)


def daily_temperature_range(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """The mean day's highest less its lowest air temperature in K, as (month, lat, lon).

    The year's range is shared among the months by the fourth root of their sunlight, which warms
    the day, times their clearness, which cools the night. Out at sea the months are alike.
    """
    clearness = CLEARNESS.read(lat, lon)
    drive = np.sqrt(clearness * np.sqrt(extraterrestrial(lat))[:, :, None])
    # Summed in order, as NumPy's mean would make the last digit depend on the window's shape.
    shares = np.clip(np.nan_to_num(drive / (sum(drive) / 12), nan=1.0), *_RANGE_SHARES)
    ranges = YEARLY_RANGE.read(lat, lon) * shares / (sum(shares) / 12)
    return ranges.astype(np.float32)
