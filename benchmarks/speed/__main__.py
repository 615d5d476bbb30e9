"""Run the benchmarks. With no names, run all and rewrite the tables of docs/performance.md.

python -m benchmarks.speed [peers] [layouts] [scaling] [fine_grid] [options]
"""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.markdown import fill, table
from benchmarks.speed.measure import Row
from tiltmap.running.atomic import atomic_file

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
WITH_TARGETS = ("peers", "layouts", "fine_grid", "scaling")


def main(names: list[str]) -> None:
    if set(names) - {*WITH_TARGETS, "options"}:
        sys.exit(__doc__)
    rows: list[Row] = [
        row for name in WITH_TARGETS if name in names or not names for row in _run(name)
    ]
    blocks = {
        "machine": _machine(),
        "ratios": table(
            ["Work", "Measured", "Target", "Behind the ratio"],
            [
                (r.work, r.measured + ("" if r.met else " (missed)"), r.target, r.detail)
                for r in rows
            ],
        ),
        "options": _run("options") if "options" in names or not names else "",
    }
    print("\n\n".join(blocks.values()))
    if not names:
        with atomic_file(PAGE) as draft:
            draft.write_text(fill(PAGE.read_text("utf-8"), blocks), "utf-8", newline="\n")
    sys.exit(not all(row.met for row in rows))


def _run(name: str) -> Any:
    print(f"Measuring: {name}", file=sys.stderr)
    with TemporaryDirectory() as folder:
        return import_module(f"benchmarks.speed.{name}").measure(Path(folder))


def _machine() -> str:
    from llvmlite.binding import get_host_cpu_name

    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "dask", "atlite", "pvlib")
    )
    return (
        f"{os.cpu_count()} cores ({platform.machine()}, {get_host_cpu_name()}),"
        f" {psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()},"
        f" Python {platform.python_version()}, {libraries}."
    )


if __name__ == "__main__":
    main(sys.argv[1:])
