"""--classify-days from coarse input, against sorting the real hours."""

import xarray as xr

import tiltmap
from benchmarks.markdown import Section, table
from benchmarks.validation.hourly_years import Year
from benchmarks.validation.series import solve

_KINDS = ["clear", "semi_cloudy", "cloudy"]


def measure(years: list[Year]) -> Section:
    rows = [
        [
            name,
            ", ".join(f"{tilt:.1f}°" for tilt in found["tilt"].values),
            ", ".join(f"{100 * share:.1f}" for share in found["sky_share"].values),
        ]
        for name, found in mean_errors(years).items()
    ]
    header = ["Input", "A month's tilt", "Share of days, in points"]
    return Section({"day-kinds": table(header, rows)})


def mean_errors(years: list[Year]) -> dict[str, xr.Dataset]:
    """For each kind of input, those of a month's `tilt` and `sky_share`, by sky."""
    errors: dict[str, list[xr.Dataset]] = {}
    for year in years:
        truth, months = _by_kind(year.radiation), year.means("M")
        inputs = {
            "Days, global only": year.means("D").drop_vars("dhi"),
            "Months, with diffuse": months,
            "Months, global only": months.drop_vars("dhi"),
            "Mean days, with diffuse": year.mean_days(),
            "The built-in data": tiltmap.open_radiation(at=(year.lat, year.lon), albedo=0.2),
        }
        for name, radiation in inputs.items():
            errors.setdefault(name, []).append(abs(_by_kind(radiation) - truth))
    return {name: xr.concat(each, "year").mean(["year", "month"]) for name, each in errors.items()}


def _by_kind(radiation: xr.Dataset) -> xr.Dataset:
    result = solve(radiation, _KINDS, classify_days=True)
    return result[["tilt", "sky_share"]].sel(sky=_KINDS).drop_vars(["lat", "lon"])
