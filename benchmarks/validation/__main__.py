"""Measure everything in docs/validation.md, and rewrite its blocks and the README's in place.

TILTMAP_SAMPLES=FOLDER python -m benchmarks.validation
"""

import os
import sys
from pathlib import Path

from benchmarks.markdown import fill, refill, table
from benchmarks.validation import (
    albedo,
    builtin,
    builtin_sites,
    coarse_input,
    day_kinds,
    diffuse,
    error_map,
    graz,
    measured,
    papers,
    power,
    pvgis_yield,
    with_pvlib,
)
from benchmarks.validation.hourly_years import hourly_years, measured_years
from tiltmap.running.atomic import atomic_file

README = Path(__file__).parents[2] / "README.md"
PAGE = README.parent / "docs" / "validation.md"
ERROR_MAP = PAGE.parent / "images" / "tilt-error.png"
_CHOSEN = (
    "† The method was picked from several by its errors on some or all of these references, so"
    " errors elsewhere may be larger."
)


def main() -> None:
    samples = Path(os.environ.get("TILTMAP_SAMPLES", ""))
    if not (samples / "measured_tilted").is_dir():
        sys.exit(f"Set TILTMAP_SAMPLES to the folder of provider files that {__package__} lists.")
    years, regions = hourly_years(samples), builtin.compare_regions(samples)
    albedos = measured_years(samples)
    groups = {
        "measured": [*albedos, graz.year()],
        "modelled": [year for year in years if "dhi" in year.radiation],
    }
    sections = [
        with_pvlib.measure(years),
        coarse_input.measure(groups),
        day_kinds.measure([*groups["measured"], *groups["modelled"]]),
        builtin.measure(samples, regions),
        builtin_sites.measure(samples, years),
        pvgis_yield.measure(samples),
        albedo.measure(samples, albedos),
        diffuse.measure(samples, groups),
        graz.measure(),
        measured.measure(samples),
        power.measure(),
        papers.measure(),
    ]
    blocks = {name: text for section in sections for name, text in section.blocks.items()}
    blocks["headline"] = _summary([row for section in sections for row in section.headline])
    pages = {
        PAGE: fill(PAGE.read_text("utf-8"), blocks),
        README: refill(README.read_text("utf-8"), blocks),
    }
    error_map.draw(regions, ERROR_MAP)
    for path, text in pages.items():
        with atomic_file(path) as draft:
            draft.write_text(text, "utf-8", newline="\n")
    print(blocks["headline"])


def _summary(rows: list) -> str:
    header = ["Input", "Against", "Error in the yearly tilt", "Error in the yearly energy"]
    return f"{table(header, [[cell or 'not tested' for cell in row] for row in rows])}\n\n{_CHOSEN}"


if __name__ == "__main__":
    main()
