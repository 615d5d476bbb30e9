"""The names that every layer shares: skies, months, seasons and the result's variables."""

from typing import NamedTuple

FORMAT_VERSION = 1
DEFAULT_ALBEDO = 0.2

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
"""The weight of each month in a season or a year."""

DEFAULT_SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}
ADJUSTMENTS = (1, 2, 4, 12)
"""The numbers of settings a year for which schedules are found."""

KWH_PER_DAY_PER_WATT = 24 / 1000
"""From a mean flux in W/m² to a daily irradiation in kWh/m²."""


class Sky(NamedTuple):
    label: str
    model: str
    explanation: str


SKIES = {
    "clear": Sky("Clear", "circumsolar", "All diffuse light comes from around the sun."),
    "semi_cloudy": Sky(
        "Semi-cloudy", "Klucher", "The sky is brighter around the sun and along the horizon."
    ),
    "cloudy": Sky("Cloudy", "isotropic", "Diffuse light comes evenly from the whole sky."),
    "all_sky": Sky("All-sky", "Perez", "The sky adapts to the weather of each time step."),
}
DESIGN_SKY = "all_sky"
"""The sky to build by."""


class Variable(NamedTuple):
    dims: tuple[str, ...]
    """The dimensions before lat and lon."""
    units: str
    long_name: str


_DEGREE, _ENERGY, _PERCENT = "degree", "kWh m-2 day-1", "percent"

VARIABLES = {
    "tilt": Variable(("sky", "month"), _DEGREE, "Best tilt for the month"),
    "poa": Variable(("sky", "month"), _ENERGY, "Irradiation at the month's best tilt"),
    "gain": Variable(("sky", "month"), _PERCENT, "Gain over flat at the month's best tilt"),
    "tilt_seasonal": Variable(("sky", "season"), _DEGREE, "Best fixed tilt for the season"),
    "poa_seasonal": Variable(("sky", "season"), _ENERGY, "Irradiation at the season's best tilt"),
    "gain_seasonal": Variable(
        ("sky", "season"), _PERCENT, "Gain over flat at the season's best tilt"
    ),
    "tilt_annual": Variable(("sky",), _DEGREE, "Best fixed tilt for the year"),
    "poa_annual": Variable(("sky",), _ENERGY, "Irradiation at the year's best tilt"),
    "gain_annual": Variable(("sky",), _PERCENT, "Gain over flat at the year's best tilt"),
    "tilt_annual_low": Variable(("sky",), _DEGREE, "Lowest tilt within 1% of the year's best"),
    "tilt_annual_high": Variable(("sky",), _DEGREE, "Highest tilt within 1% of the year's best"),
    "loss_latitude_rule": Variable(("sky",), _PERCENT, "Loss from tilting at the latitude"),
    "ghi": Variable(("month",), _ENERGY, "Global horizontal irradiation"),
    "dhi": Variable(("month",), _ENERGY, "Diffuse horizontal irradiation"),
    "coverage": Variable(("month",), "1", "Share of daylight with input values"),
    # The rest are present only when their option is set.
    "tilt_schedule": Variable(
        ("sky", "adjustments", "month"), _DEGREE, "Tilt in the best schedule"
    ),
    "gain_schedule": Variable(
        ("sky", "adjustments"), _PERCENT, "Yearly gain over flat of the best schedule"
    ),
    "sky_share": Variable(("sky", "month"), "1", "Share of days of this kind"),
    "azimuth_annual": Variable(("sky",), _DEGREE, "Best direction, clockwise from north"),
    "gain_one_axis": Variable(("sky",), _PERCENT, "Yearly gain over flat of a one-axis tracker"),
    "gain_one_axis_rows": Variable(
        ("sky",), _PERCENT, "Yearly gain over flat of one-axis trackers, hiding sky and ground"
    ),
    "gain_two_axis": Variable(("sky",), _PERCENT, "Yearly gain over flat of a two-axis tracker"),
}
