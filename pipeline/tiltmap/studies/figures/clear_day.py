"""Figures of the clear-day study."""

from pathlib import Path

from tiltmap.studies.figures.charts import MONTHS, chart_page, label, plot_tilt_curves
from tiltmap.studies.study import DAILY, Study
from tiltmap.studies.tilt_rules import RULES
from tiltmap.writers.figures.style import INK


def draw(study: Study, folder: Path) -> None:
    _draw_rules(study, folder / "rules.png")
    subtitle = "Radiation against tilt. A dot marks each month's maximum."
    with chart_page(folder / "tilt_curves.png", study, study.title, subtitle, 1, 2) as halves:
        plot_tilt_curves(halves, study.data["poa"])
    _draw_azimuths(study, folder / "azimuths.png")


def _draw_rules(study: Study, path: Path) -> None:
    table, chosen = study.table("rules"), study.table("tilts")["tilt_chosen"][:12]
    subtitle = "Each rule averages the tilts that face the beam at its hours."
    with chart_page(path, study, study.title, subtitle, 2, 2) as charts:
        tilts, losses, energy, declination = charts
        for (rule, name), marker in zip(RULES.items(), "s^D", strict=True):
            tilts.plot(MONTHS, table[f"tilt_{rule}"], marker=marker, ms=3, label=name)
            losses.plot(MONTHS, table[f"loss_{rule}"], marker=marker, ms=3, label=name)
        tilts.plot(MONTHS, table["tilt_best"], "--", color=INK, lw=1, label="True optimum")
        label(tilts, "Tilt", "Month", "Degrees")
        losses.set_ylim(0, losses.get_ylim()[1] * 1.2)
        label(losses, "Loss against the true optimum", "Month", "%", legend_columns=3)
        energy.plot(MONTHS, table["poa_best"], "o-", ms=3, color=INK, label="At the optimum")
        energy.plot(MONTHS, study.data["poa"].sel(tilt=0), "o-", ms=3, label="Flat")
        energy.set_ylim(bottom=0)
        label(energy, "Radiation", "Month", DAILY)
        declination.plot(study.data["declination"], chosen, "o", ms=4)
        label(declination, "Chosen tilt against declination", "Declination (°)", "Degrees")


def _draw_azimuths(study: Study, path: Path) -> None:
    subtitle = "What a plane loses by being turned from the equator."
    months = study.table("azimuths").groupby("month", sort=False)
    with chart_page(path, study, study.title, subtitle, 2, 2) as charts:
        for axes, (month, rows) in zip(charts, months, strict=True):
            axes.plot(rows["turn"], rows["loss"].round(2), "o-", ms=4)
            axes.sharey(charts[0])
            axes.set_xticks(rows["turn"][:: len(rows) // 9 + 1])
            title = f"{month}, tilted {rows['tilt'].iloc[0]:g}°"
            label(axes, title, "Turned east (−) or west (+), in degrees", "kJ/m²/day")
