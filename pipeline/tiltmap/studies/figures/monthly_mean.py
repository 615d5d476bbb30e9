"""Figures of the monthly-mean study."""

from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from tiltmap.studies.figures.charts import COLOURS, MONTHS, chart_page, label, plot_tilt_curves
from tiltmap.studies.monthly_tilts import RULES
from tiltmap.studies.study import DAILY, Study
from tiltmap.vocabulary import DEFAULT_SEASONS
from tiltmap.writers.figures.style import INK, MUTED
from tiltmap.writers.file_names import file_name_parts
from tiltmap.writers.labels import coordinates_label

_METHOD = "Liu and Jordan's monthly-mean method."


def draw(study: Study, folder: Path) -> None:
    names, table = study.data["place"].values.tolist(), study.table("tilts")
    periods = len(table) // len(names)
    tables = [table[first : first + periods] for first in range(0, len(table), periods)]
    for number, part in enumerate(file_name_parts(names)):
        place = study.data.isel(place=number)
        _draw_place(study, folder / f"place_{part}.png", place, tables[number])
    if 1 < len(names) <= len(COLOURS):
        with chart_page(folder / "places.png", study, study.title, _METHOD, 1, 2) as charts:
            tilts, energy = charts
            for name, rows in zip(names, tables, strict=True):
                tilts.plot(MONTHS, rows["tilt_best"][:12], "o-", ms=3, label=name)
                energy.plot(MONTHS, rows["poa_best"][:12], "o-", ms=3, label=name)
            energy.set_ylim(bottom=0)
            label(tilts, "Best tilt", "Month", "Degrees")
            label(energy, "Radiation at that tilt", "Month", DAILY)


def _draw_place(study: Study, path: Path, place: xr.Dataset, table: pd.DataFrame) -> None:
    title = f"Monthly-mean tilts for {place['place'].item()}"
    where = coordinates_label(float(place["lat"]), float(place["lon"]))
    subtitle = f"{_METHOD} The place is at {where}. A dot on a curve marks its maximum."
    with chart_page(path, study, title, subtitle, 2, 2) as (split, tilts, *halves):
        for name, words in {"ghi": "Global", "bhi": "Beam", "dhi": "Diffuse"}.items():
            split.plot(MONTHS, place[name], "o-", ms=3, label=words)
        split.set_ylim(0, 1.25 * float(place["ghi"].max()))
        label(split, "On the horizontal", "Month", DAILY, legend_columns=3)
        _plot_tilts(tilts, table.set_index("period"))
        plot_tilt_curves(halves, place["poa"])


def _plot_tilts(axes: Axes, table: pd.DataFrame) -> None:
    for (rule, name), style in zip(RULES.items(), ("s", "-"), strict=True):
        if table[f"tilt_{rule}"].notna().any():
            axes.plot(MONTHS, table[f"tilt_{rule}"][:12], style, ms=4, label=name)
    best = table["tilt_best"]
    axes.plot(MONTHS, best[:12], "o-", ms=3, color=INK, label="Best")
    season_of = {month: name for name, months in DEFAULT_SEASONS.items() for month in months}
    seasonal = [best[season_of[month]] for month in MONTHS]
    axes.step(MONTHS, seasonal, where="mid", color=MUTED, lw=0.8, label="Best by season")
    axes.axhline(best["Year"], color=MUTED, lw=0.8, ls="--", label="Best all year")
    axes.set_ylim(-2, 1.45 * table.filter(like="tilt_").max().max() + 5)
    label(axes, "Tilt", "Month", "Degrees", legend_columns=2)
