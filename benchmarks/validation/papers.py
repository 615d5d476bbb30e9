"""Each paper's values beside those of its study."""

import numpy as np

from benchmarks.markdown import Section, paragraph, percent_off, table, worst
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
    findings = {
        "Tilting gains most from October to March": (gains.mean(axis=1), [9, 10, 11, 0, 1, 2]),
        "The skies differ most in December and January": (means["spread"], [11, 0]),
    }
    verdicts = []
    for finding, (values, months) in findings.items():
        top = list(values.nlargest(len(months)).index)
        holds = set(top) == {MONTH_NAMES[month] for month in months}
        verdicts.append(f"{finding}: this {'holds' if holds else 'does not hold'}.")
    return paragraph(" ".join(verdicts))


def monthly_mean() -> str:
    tilts, rows = studies.monthly_mean().table("tilts").set_index(["place", "period"]), []
    for city in CITIES:
        year, months = tilts.loc[city, "Year"], tilts.loc[city].loc[list(MONTH_NAMES)]
        angles = printed.MONTHLY_MEAN_YEAR[city], year.tilt_printed, year.tilt_noon, year.tilt_best
        losses = f"{year.loss_printed:.1f}%, {months['loss_printed'].max():.1f}%"
        rows.append([city, *(f"{tilt:.1f}°" for tilt in angles), losses])
    header = ["Yearly tilt", "Printed", "Mean of printed months", "Noon rule", "True maximum"]
    return table([*header, "Lost: year, worst month"], rows)


def clear_day() -> str:
    study = studies.clear_day()
    rules, periods = study.table("rules"), study.table("tilts").set_index("period")["tilt_chosen"]
    tilts = [
        (f"{month}, Model {model}", theirs, ours)
        for model, (rule, column) in enumerate(printed.CLEAR_DAY_TILTS.items(), 1)
        for month, theirs, ours in zip(MONTH_NAMES, column, rules[f"tilt_{rule}"], strict=True)
    ]
    tilts += [(name, tilt, periods[name]) for name, tilt in printed.CLEAR_DAY_PERIODS.items()]
    slips = [
        f"{name}, {theirs:.2f}° ({ours:.2f}°)"
        for name, theirs, ours in tilts
        if abs(theirs - ours) > _SLIP_DEGREES
    ]
    errors = [
        percent_off(np.diag(study.data["poa"].interp(tilt=list(column))), np.array(radiation))
        for column, radiation in zip(
            printed.CLEAR_DAY_TILTS.values(), printed.CLEAR_DAY_RADIATION.values(), strict=True
        )
    ]
    january = study.table("azimuths").set_index(["month", "turn"])["loss"]["January"]
    turned = max(abs(january[turn] - loss) for turn, loss in printed.JANUARY_AZIMUTH_LOSSES.items())
    return paragraph(
        f"Table 3's {np.size(errors)} radiation values are met within {abs(worst(errors)):.3f}%,"
        f" and January's losses off south within {turned:.2f} kJ/m². The printed tilts are met"
        f" within {_SLIP_DEGREES}°, but for these, with ours in brackets: {'; '.join(slips)}."
    )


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
