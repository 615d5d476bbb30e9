"""Measure everything in docs/validation.md, and rewrite its marked blocks in place.

TILTMAP_SAMPLES=FOLDER python -m benchmarks.validation
"""

import os
import sys
from pathlib import Path

from benchmarks.markdown import fill, table
from benchmarks.validation import builtin, coarse_input, measured, papers, power, with_pvlib
from benchmarks.validation.hourly_years import hourly_years
from tiltmap.running.atomic import atomic_file

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"


def main() -> None:
    samples = Path(os.environ.get("TILTMAP_SAMPLES", ""))
    if not (samples / "measured_tilted").is_dir():
        sys.exit(f"Set TILTMAP_SAMPLES to the folder of provider files that {PAGE.name} lists.")
    years = hourly_years(samples)
    sections = [
        with_pvlib.measure(years),
        coarse_input.measure(years),
        power.measure_gulf(samples),
        builtin.measure(samples),
        measured.measure(samples),
        power.measure_seattle(),
        papers.measure(),
    ]
    blocks = {name: text for section in sections for name, text in section.blocks.items()}
    blocks["trust"] = table(
        ["Source of doubt", "Yearly tilt", "Yearly energy on the plane"],
        [row for section in sections for row in section.trust],
    )
    page = fill(PAGE.read_text("utf-8"), blocks)
    with atomic_file(PAGE) as draft:
        draft.write_text(page, "utf-8", newline="\n")
    print(blocks["trust"])


if __name__ == "__main__":
    main()
