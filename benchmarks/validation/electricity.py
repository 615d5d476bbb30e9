"""Measure the figures in docs/yield.md, and rewrite its marked blocks in place.

TILTMAP_SAMPLES=FOLDER python -m benchmarks.validation.electricity
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import tiltmap
from benchmarks.markdown import paragraph, percent_off, refill, span, table
from benchmarks.validation import pvlib_chain as chain
from benchmarks.validation.hourly_years import Year, hourly_years
from benchmarks.validation.series import radiation_of
from tiltmap.radiation import Steps
from tiltmap.running.atomic import atomic_file
from tiltmap.vocabulary import DESIGN_SKY

PAGE = Path(__file__).parents[2] / "docs" / "yield.md"

_AIR = {"temp_air": 20.0, "wind_speed": 2.0}
"""For both sides, where a year has none of its own."""
_ROOF = 15, 225
_BIFACIAL = {"gcr": 0.4, "bifacial": 0.75}
_HEIGHTS = 0.6, 1, 1.5, 2, 3
_BLOCKS = {"gcr": 0.6, "shade_blocks": 1}
_ERRORS = {
    "tilt": ("Tilt, against pvlib", "°"),
    "yield": ("Yield, against pvlib", "%"),
    "roof": ("On a roof", "%"),
    "daily": ("From daily means, against hours", "%"),
    "monthly": ("From monthly means", "%"),
    "climate": ("With the built-in air", "%"),
}


def measure(years: list[Year]) -> None:
    kashan = next(year for year in years if year.name.startswith("Kashan"))
    rows = paragraph(f"{_rows(years)} {_heights(kashan)}")
    rewrite({"yield": panel_table(years), "rows": rows, "sizes": _sizes()})


def rewrite(blocks: dict[str, str]) -> None:
    page = refill(PAGE.read_text("utf-8"), blocks)
    with atomic_file(PAGE) as draft:
        draft.write_text(page, "utf-8", newline="\n")


def _with_air(year: Year) -> tuple[xr.Dataset, pd.DataFrame]:
    """The year with the same air for tiltmap and for pvlib, and its hours for pvlib."""
    radiation = year.radiation
    for name, usual in _AIR.items():
        own = radiation[name].fillna(usual) if name in radiation else usual
        radiation = radiation.assign({name: xr.zeros_like(radiation["ghi"]).fillna(0) + own})
    air = radiation.squeeze().to_dataframe()[list(_AIR)].astype(float)
    return radiation, chain.with_sun(year.frame.join(air).tz_localize("UTC"), year.lat, year.lon)


def _solve(radiation: xr.Dataset, sky: str = DESIGN_SKY, **settings: Any) -> dict[str, float]:
    result = tiltmap.optimize(radiation, sky=sky, **settings).compute().squeeze()
    return {str(name): float(values) for name, values in result.items() if not values.ndim}


def _means(year: Year, hours: pd.DataFrame, period: str) -> xr.Dataset:
    """What a file of daily or monthly means would hold of the year."""
    local = hours[[*year.frame, *_AIR]].tz_localize(None).shift(round(year.lon / 15), "h")
    days = local.resample("D")
    whole = days.mean()[days.size() == 24]
    means = whole.groupby(whole.index.to_period(period)).mean()
    steps = Steps.between(means.index.start_time.values, (means.index + 1).start_time.values)
    return radiation_of(steps, year.lat, year.lon, **means)


def single_panel(year: Year) -> dict[str, float]:
    (radiation, hours), azimuth = _with_air(year), 180 if year.lat >= 0 else 0
    tilt, most = chain.best_of(
        lambda tilt: chain.power(hours, chain.on_panel(hours, tilt, azimuth))
    )
    roof = chain.daily(chain.power(hours, chain.on_panel(hours, *_ROOF)))
    ours, own_air = _solve(radiation, pv=True, roof=_ROOF), "temp_air" in year.radiation

    def against_hourly(other: xr.Dataset) -> float:
        return percent_off(_solve(other, pv=True)["pv_yield_annual"], ours["pv_yield_annual"])

    return {
        "tilt": ours["tilt_annual"] - tilt,
        "yield": percent_off(ours["pv_yield_annual"], most),
        "roof": percent_off(ours["pv_yield_roof_annual"], roof),
        "daily": against_hourly(_means(year, hours, "D")),
        "monthly": against_hourly(_means(year, hours, "M")),
        "climate": against_hourly(radiation.drop_vars(list(_AIR))) if own_air else float("nan"),
    }


def _in_rows(year: Year) -> dict[str, float]:
    (radiation, hours), azimuth = _with_air(year), 180 if year.lat >= 0 else 0

    def row(tilt: float, gcr: float, **more: Any) -> chain.Light:
        return chain.on_row(hours, tilt, azimuth, gcr, **more)

    tilt, most = chain.jagged_best_of(lambda tilt: chain.power(hours, row(tilt, 0.6, blocks=1)))
    diodes = _solve(radiation, "cloudy", pv=True, **_BLOCKS)
    monthly = _solve(_means(year, hours, "M"), "cloudy", pv=True, **_BLOCKS)
    at_ours = chain.daily(chain.power(hours, row(diodes["tilt_annual"], 0.6, blocks=1)))
    return {
        "lost": -percent_off(at_ours, most),
        "tilt": diodes["tilt_annual"] - tilt,
        "yield": percent_off(diodes["pv_yield_annual"], most),
        "monthly_tilt": monthly["tilt_annual"] - diodes["tilt_annual"],
        "monthly_yield": percent_off(monthly["pv_yield_annual"], diodes["pv_yield_annual"]),
    }


def panel_table(years: list[Year]) -> str:
    found = pd.DataFrame(map(single_panel, years))
    rows = [[what, span(found[key], unit)] for key, (what, unit) in _ERRORS.items()]
    return table([f"In {len(years)} years", "Error"], rows)


def _rows(years: list[Year]) -> str:
    found = pd.DataFrame(map(_in_rows, years))
    most = found.abs().max()
    return (
        "With `--gcr 0.6 --shade-blocks 1`, the isotropic sky is within"
        f" {most['tilt']:.1f}° and {most['yield']:.2f}% of pvlib's `direct_martinez`, and loses up"
        f" to {most['lost']:.2f}% on its curve. Monthly means add up to"
        f" {most['monthly_tilt']:.1f}° and {most['monthly_yield']:.1f}%."
    )


def _heights(year: Year) -> str:
    """The rear's gain by the rows' height."""
    from pvlib.bifacial import ants2d  # It is newer than our lowest pvlib.

    (radiation, hours), gcr, gains = _with_air(year), _BIFACIAL["gcr"], []
    day = hours.query("zenith < 90")
    sun, light = day[["zenith", "azimuth"]].to_numpy().T, day[["ghi", "dhi", "dni"]].to_numpy().T
    for sky, model in (("all_sky", "perez"), ("cloudy", "isotropic")):
        for height in _HEIGHTS:
            ours = _solve(radiation, sky, **_BIFACIAL, height=height)
            poa = ants2d.get_irradiance(
                ours["tilt_annual"], 90, *sun, gcr, height, 2 / gcr, *light, chain.ALBEDO, model,
                day["dni_extra"].to_numpy(), ground_segments=20,
            )  # fmt: skip
            share = np.nansum(poa["poa_back"]) / np.nansum(poa["poa_front"])
            gains.append((ours["gain_bifacial"], 100 * _BIFACIAL["bifacial"] * share))
    own, theirs = np.transpose(gains)
    return (
        f"At Kashan a bifacial rear gains {own[0]:.2f}% at a height of {_HEIGHTS[0]} m and"
        f" {own[len(_HEIGHTS) - 1]:.2f}% at {_HEIGHTS[-1]} m, within"
        f" {abs(own - theirs).max():.1f} points of pvlib's `ants2d`."
    )


def _sizes() -> str:
    """What each option does at Baghdad, by the built-in data."""
    radiation, rows = tiltmap.open_radiation(at=(33.3, 44.4)), []
    for settings in (
        {},
        {"module": "csi_2025"},
        {"mounting": "flush"},
        {"dc_ac": 1.6},
        {"soiling": 5},
        {"soiling": 20},
        {"gcr": 0.4},
        _BIFACIAL,
        {"gcr": 0.6},
        _BLOCKS,
    ):
        found = _solve(radiation, pv=True, **settings)
        flags = "".join(f" --{key.replace('_', '-')} {value}" for key, value in settings.items())
        hectare = f"{0.365 * found['pv_yield_hectare']:,.0f}" if "gcr" in settings else ""
        yearly = f"{365 * found['pv_yield_annual']:,.0f}"
        rows.append([f"`--pv{flags}`", f"{found['tilt_annual']:.1f}°", yearly, hectare])
    return table(["Options", "Best tilt", "kWh/kWp a year", "MWh a hectare a year"], rows)


if __name__ == "__main__":
    measure(hourly_years(Path(os.environ["TILTMAP_SAMPLES"])))
