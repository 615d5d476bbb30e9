"""Run the named benchmarks, or all, and rewrite their rows in docs/performance.md."""

import os
import platform
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.markdown import refill, table
from benchmarks.speed.measure import Row
from tiltmap.running.atomic import atomic_file

ROOT = Path(__file__).parents[2]
PAGE, README = ROOT / "docs" / "performance.md", ROOT / "README.md"
NAMES = (
    "peers", "series", "potential", "options", "start_up", "readers", "outputs", "layouts",
    "addresses", "scaling", "fine_grid", "terrain", "global_maps", "long_records",
)  # fmt: skip
HEADER = ("Benchmark", "Work", "Measured", "Limit", "Behind the ratio")


def main(names: list[str]) -> None:
    if set(names) - set(NAMES):
        sys.exit(f"Usage: python -m benchmarks.speed [{'] ['.join(NAMES)}]")
    missed = []
    for name in names or NAMES:
        rows = _run(name)
        cells = [(name, row.work, row.measured, _limit(row), row.detail) for row in rows]
        print(table(HEADER, cells), end="\n\n", flush=True)
        _rewrite(PAGE, {"results": table(HEADER, _with_others(name, cells)), "machine": _machine()})
        _rewrite(README, {name: table(HEADER[1:3], [(row.work, row.measured) for row in rows])})
        missed += [f"{row.work}: {row.measured}, for {row.target}" for row in rows if not row.met]
    if missed:
        sys.exit("\n".join(["Outside their limits:", *missed]))


def _limit(row: Row) -> str:
    return row.target if row.met else f"**{row.target}, missed**"


def _with_others(name: str, cells: list[Sequence[str]]) -> list[Sequence[str]]:
    """With the page's rows of the other benchmarks, in the order of NAMES."""
    listed = (line[2:-2].split(" | ") for line in PAGE.read_text("utf-8").splitlines())
    others = [row for row in listed if row[0] in NAMES and row[0] != name]
    return sorted(others + cells, key=lambda row: NAMES.index(row[0]))


def _run(name: str) -> list[Row]:
    print(f"Measuring: {name}", file=sys.stderr)
    with TemporaryDirectory() as folder:
        return import_module(f"benchmarks.speed.{name}").measure(Path(folder))


def _rewrite(page: Path, blocks: dict[str, str]) -> None:
    with atomic_file(page) as draft:
        draft.write_text(refill(page.read_text("utf-8"), blocks), "utf-8", newline="\n")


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
