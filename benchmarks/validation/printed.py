"""Published values that tiltmap is compared with. Monthly values run from January."""

# fmt: off

# Kadhim, Al-Ghezi and Shehab (2023), doi:10.18280/ijht.410113, Table 3: models 1, 2 and 3.
CLEAR_DAY_TILTS = {
    "noon": (54.26, 46.30, 35.76, 23.93, 14.55, 10.26, 12.16, 19.89, 31.13, 42.94, 52.26, 56.39),
    "active": (60.38, 50.56, 36.62, 20.72, 6.03, 3.77, 6.00, 13.00, 29.79, 46.22, 57.98, 62.88),
    "daylight": (65.63, 55.00, 37.71, 5.37, 0.00, 0.00, 0.00, 0.56, 16.11, 49.91, 63.12, 62.88),
}
CLEAR_DAY_RADIATION = {
    "noon": (
        21.23052, 22.85995, 23.88138, 24.85785, 26.19723, 26.91861,
        26.27406, 24.64759, 23.07192, 21.79035, 20.34708, 20.27816,
    ),
    "active": (
        21.38474, 22.99084, 23.90259, 24.85642, 26.38028, 27.21200,
        26.50260, 24.66300, 23.04694, 21.88169, 20.48494, 20.42804,
    ),
    "daylight": (
        21.33800, 23.00492, 23.92264, 23.93481, 26.11389, 27.07228,
        26.32002, 23.93675, 22.17468, 21.90791, 20.44941, 20.42804,
    ),
}
"""MJ/m²/day at those tilts."""
CLEAR_DAY_PERIODS = {"NDJ": 60.41, "FMA": 38.88, "MJJ": 5.26, "ASO": 31.34, "Year": 33.97}
"""Its Table 4."""
JANUARY_AZIMUTH_LOSSES = {15: 413.63, 30: 1625.62}
"""kJ/m²/day by degrees off south, from its section 4.1."""

# Sultan and Ali, Table 2: the yearly tilts.
MONTHLY_MEAN_YEAR = {"Mosul": 36.32, "Rutba": 33.1, "Basra": 30.0}

# NASA POWER's climatology for 2001-2025 at Seattle: SI_TILTED_AVG_HORIZONTAL, _OPTIMAL and
# _OPTIMAL_ANG. The thirteenth value is the year's.
SEATTLE = (47.6, -122.3)
SEATTLE_GHI = (1.045, 1.945, 2.898, 4.182, 5.295, 5.782, 6.434, 5.497, 4.012, 2.345, 1.246, 0.874)
SEATTLE_POA = (
    1.853, 2.917, 3.430, 4.463, 5.410, 5.828, 6.566, 5.902, 4.891, 3.386, 2.179, 1.768, 3.892,
)
SEATTLE_TILT = (62.5, 54.5, 38.5, 24.5, 14.0, 8.5, 13.5, 24.0, 39.0, 51.5, 61.5, 66.5, 31.5)
