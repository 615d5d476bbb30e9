"""Each paper's values beside those of its study."""

import numpy as np

from benchmarks.markdown import Section, percent_off, table, worst
from benchmarks.validation import printed
from tiltmap import studies
from tiltmap.studies.published import CITIES
from tiltmap.vocabulary import MONTH_NAMES

_SLIP_DEGREES = 0.02


def measure() -> Section:
    blocks = {
        "hourly": hourly(),
        "monthly-mean": monthly_mean(),
        "clear-day": clear_day(),
        "tracker": tracker(),
    }
    return Section(blocks)


def hourly() -> str:
    means = studies.hourly().table("maps").set_index("month")
    gains = means.filter(like="gain_")
    rows = [["Horizontal (W/m²)", *(f"{ghi:.0f}" for ghi in means["ghi"])]]
    for column, values in gains.items():
        rows.append([f"`{column.removeprefix('gain_')}` gains (%)", *(f"{x:.0f}" for x in values)])
    for column, unit in {"spread": "W/m²", "spread_percent": "%"}.items():
        rows.append([f"Skies differ ({unit})", *(f"{spread:.1f}" for spread in means[column])])
    findings = {
        "Tilting gains most from October to March": (gains.mean(axis=1), [9, 10, 11, 0, 1, 2]),
        "The skies differ most in December and January": (means["spread"], [11, 0]),
    }
    verdicts = []
    for finding, (values, months) in findings.items():
        top = list(values.nlargest(len(months)).index)
        holds = set(top) == {MONTH_NAMES[month] for month in months}
        verdicts.append([finding, ", ".join(top), "yes" if holds else "no"])
    return "\n\n".join(
        [
            table(["The paper finds", "Our order", "Holds"], verdicts),
            table(["", *(name[:3] for name in MONTH_NAMES)], rows),
        ]
    )


def monthly_mean() -> str:
    tilts = studies.monthly_mean().table("tilts").set_index(["place", "period"])
    rows = []
    for period in (*MONTH_NAMES, "Year"):
        cells = [period]
        for city in CITIES:
            row = tilts.loc[city, period]
            cells.append(f"{row.tilt_printed:.1f} / {row.tilt_noon:.1f} / {row.tilt_best:.1f}")
            cells.append(f"{row.loss_printed:.1f}%")
        rows.append(cells)
    rows.append(["Year, as printed"])
    for city in CITIES:
        rows[-1] += [f"{printed.MONTHLY_MEAN_YEAR[city]:.1f}", ""]
    return table(["", *(heading for city in CITIES for heading in (city, "loses"))], rows)


def clear_day() -> str:
    study = studies.clear_day()
    rules, rows = study.table("rules"), []
    for month, row in enumerate(rules.to_dict("records")):
        pairs = [
            _tilt_pair(theirs[month], row[f"tilt_{rule}"])
            for rule, theirs in printed.CLEAR_DAY_TILTS.items()
        ]
        energy = f"{printed.CLEAR_DAY_RADIATION['active'][month]:.3f} / {row['poa_active']:.3f}"
        rows.append([row["period"], *pairs, f"{row['tilt_best']:.1f}", energy])
    header = ["", "Model 1", "Model 2", "Model 3", "True optimum", "Model 2 (MJ/m²/day)"]
    return f"{table(header, rows)}\n\n{_clear_day_rest(study)}"


def _tilt_pair(theirs: float, ours: float) -> str:
    pair = f"{theirs:.2f} / {ours:.2f}"
    return f"**{pair}**" if abs(theirs - ours) > _SLIP_DEGREES else pair


def _clear_day_rest(study: studies.Study) -> str:
    periods = study.table("tilts").set_index("period")["tilt_chosen"]
    rows = [
        [f"Tilt for {name}", f"{tilt:.2f}°", f"{periods[name]:.2f}°"]
        for name, tilt in printed.CLEAR_DAY_PERIODS.items()
    ]
    january = study.table("azimuths").set_index(["month", "turn"])["loss"]["January"]
    for turn, loss in printed.JANUARY_AZIMUTH_LOSSES.items():
        name = f"January's loss at {turn}° off south (kJ/m²/day)"
        rows.append([name, f"{loss:.2f}", f"{january[turn]:.2f}"])
    errors = [
        percent_off(np.diag(study.data["poa"].interp(tilt=list(tilts))), np.array(radiation))
        for tilts, radiation in zip(
            printed.CLEAR_DAY_TILTS.values(), printed.CLEAR_DAY_RADIATION.values(), strict=True
        )
    ]
    sentence = (
        f"At the printed tilts, all {np.size(errors)} radiation values of Table 3 are met within"
        f" {abs(worst(errors)):.3f}%."
    )
    return f"{sentence}\n\n{table(['', 'Paper', 'Ours'], rows)}"


def tracker() -> str:
    def extra(name: str, hour: int, **settings: float) -> float:
        return studies.tracker(**settings).data[name].sel(hour=hour).diff("mount").item()

    rows = [
        ["Irradiance at 8:00 (W/m²)", "about 300", f"{extra('poa', 8):.0f}", ""],
        ["Irradiance at noon (W/m²)", "under 100", f"{extra('poa', 12):.0f}", ""],
    ]
    for hour, area, load, theirs in ((66, 20, 2, "22"), (44, 30, 3, "20")):
        ours = (extra("tank", hour, area=area, load=load, capacity=c) for c in (4200, 42_000))
        name = f"Tank at hour {hour}, with {area} m² and {load} kW (K)"
        rows.append([name, theirs, *(f"{kelvin:.1f}" for kelvin in ours)])
    return table(["What tracking adds", "Paper", "Ours", "Ours with 42,000 kJ/K"], rows)
