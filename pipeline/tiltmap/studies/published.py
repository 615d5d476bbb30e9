"""The places and the printed values of the papers. Monthly values run from January."""

from typing import NamedTuple

# fmt: off

# Kadhim, Al-Ghezi and Shehab (2023), doi:10.18280/ijht.410113.
BAGHDAD = (33.34, 44.4)
"""The latitude is the one that the paper's noon tilts imply."""
BAGHDAD_CORRECTION = (2.15, 2.05, 1.925, 1.75, 1.6, 1.512, 1.462, 1.487, 1.58, 1.736, 1.975, 2.05)
"""Table 1: Al-Joboory's monthly factor M₀."""
CLEAR_DAY_SEASONS = {"NDJ": (11, 12, 1), "FMA": (2, 3, 4), "MJJ": (5, 6, 7), "ASO": (8, 9, 10)}

# Engineering and Technology Journal 28(18), 2010.
TRACKER_SITE = (33.3, 44.4)
JANUARY_AIR = (
    7.7, 7.3, 6.8, 6.5, 6.1, 5.8, 6.7, 7.2, 7.7, 9.2, 11.3, 13.4,
    14.7, 15.1, 15.4, 14.4, 13.4, 12.4, 11.6, 10.6, 10.0, 9.3, 8.7, 8.1,
)
"""Table 2: Baghdad's air temperature in °C at 1:00 to 24:00."""


class City(NamedTuple):
    lat: float
    lon: float
    tilt: tuple[float, ...]
    """Degrees."""
    radiation: tuple[float, ...]
    """MJ/m²/day on the plane at `tilt`."""


# Sultan and Ali, "Evaluation of the Best Slope Angle for a Flat-Plate Solar Collector", Tables 1-2.
CITIES = {
    "Mosul": City(
        36.33, 43.11,
        (57.0, 48.7, 38.5, 26.8, 17.4, 13.0, 15.4, 23.2, 34.5, 46.2, 55.6, 59.6),
        (10.92, 13.65, 15.62, 18.57, 19.95, 23.22, 21.36, 21.11, 20.02, 16.55, 11.87, 9.06),
    ),
    "Rutba": City(
        33.03, 40.28,
        (53.9, 45.5, 35.2, 23.2, 14.1, 9.8, 12.1, 20.2, 31.6, 43.0, 52.2, 56.5),
        (14.31, 16.12, 18.33, 21.11, 23.78, 26.99, 24.23, 23.78, 22.05, 18.45, 16.22, 13.11),
    ),
    "Basra": City(
        30.50, 47.81,
        (50.8, 42.4, 32.4, 21.2, 12.2, 7.9, 10.3, 17.9, 29.4, 41.4, 50.3, 54.5),
        (17.69, 18.61, 20.48, 23.12, 27.16, 30.19, 29.04, 26.71, 24.45, 22.09, 19.44, 17.79),
    ),
}
