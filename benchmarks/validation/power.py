"""Against NASA POWER: its published tilts for Seattle, and its diffuse over the Gulf."""

from pathlib import Path

import numpy as np

import tiltmap
from benchmarks.markdown import Section, percent_off, span, table
from benchmarks.validation import printed
from benchmarks.validation.series import (
    MONTHS,
    loss_at,
    radiation_of,
    solve,
    yearly_curve,
    yearly_mean,
)
from tiltmap import studies
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_NAMES

_PERIODS = [*(name[:3] for name in MONTH_NAMES), "Year"]
_GULF = "nasa_power/POWER_Regional_Monthly_2020_2025{}.csv"


def measure_seattle() -> Section:
    ghi = np.array(printed.SEATTLE_GHI)
    radiation = radiation_of(MONTHS, *printed.SEATTLE, ghi=ghi / KWH_PER_DAY_PER_WATT)
    found = {}
    for name, sky in {"`cloudy`": "cloudy", "`all_sky`": "all_sky"}.items():
        result = solve(radiation, sky)
        found[name] = [np.append(result[key], result[f"{key}_annual"]) for key in ("tilt", "poa")]
    study = studies.monthly_mean(at=printed.SEATTLE, ghi=ghi, units="kWh/m2/day").table("tilts")
    study = study.iloc[[*range(12), -1]]
    found["`study monthly-mean`"] = [study["tilt_best"].to_numpy(), study["poa_best"] / 3.6]
    rows = [["Tilt (°): POWER", *(f"{tilt:.1f}" for tilt in printed.SEATTLE_TILT)]]
    rows += [[name, *(f"{tilt:.1f}" for tilt in tilts)] for name, (tilts, _) in found.items()]
    rows.append(["kWh/m²/day: POWER", *(f"{poa:.2f}" for poa in printed.SEATTLE_POA)])
    for name, (_, poa) in found.items():
        off = percent_off(poa, np.array(printed.SEATTLE_POA))
        rows.append([name, *(f"{value:+z.0f}%" for value in off)])
    return Section({"seattle": table(["", *_PERIODS], rows)})


def measure_gulf(samples: Path) -> Section:
    files = [samples / _GULF.format(suffix) for suffix in ("", "-4", "-7")]
    with_albedo = tiltmap.open_radiation(files).compute()
    given = with_albedo.drop_vars("albedo")
    theirs, erbs, bright = solve(given), solve(given.drop_vars("dhi")), solve(with_albedo)
    cells = ["lat", "lon"]

    def row(name: str, monthly: np.ndarray, year: float, form: str) -> list[str]:
        return [name, *(format(value, form) for value in np.append(monthly, year))]

    rows = []
    for name, result in {"Diffuse fraction: POWER": theirs, "Erbs": erbs}.items():
        dhi, ghi = result["dhi"].mean(cells), result["ghi"].mean(cells)
        rows.append(row(name, dhi / ghi, yearly_mean(dhi) / yearly_mean(ghi), ".2f"))
    tilt, year_tilt = (erbs[key] - theirs[key] for key in ("tilt", "tilt_annual"))
    poa, year_poa = (percent_off(erbs[key], theirs[key]) for key in ("poa", "poa_annual"))
    rows.append(row("Tilt by Erbs (°)", tilt.mean(cells), year_tilt.mean(), "+z.1f"))
    rows.append(row("Energy by Erbs (%)", poa.mean(cells), year_poa.mean(), "+z.1f"))
    loss = float(loss_at(yearly_curve(given), erbs["tilt_annual"]).max())
    albedos = f"{with_albedo['albedo'].min():.2f} to {with_albedo['albedo'].max():.2f}"
    trust = [
        (
            "Erbs' monthly diffuse, against POWER's over the Gulf",
            f"{span(year_tilt, '°')}, losing up to {loss:.2f}%",
            span(year_poa, "%"),
        ),
        (
            f"An albedo of 0.2, against POWER's there ({albedos})",
            span(theirs["tilt_annual"] - bright["tilt_annual"], "°"),
            span(percent_off(theirs["poa_annual"], bright["poa_annual"]), "%"),
        ),
    ]
    return Section({"gulf": table(["", *_PERIODS], rows)}, trust)
