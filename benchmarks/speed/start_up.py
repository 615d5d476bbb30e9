"""Whole commands, with Python's start: one place, and the default run against the first release."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.speed.measure import QUICK_REPEATS, Row, race

FIRST_RELEASE = "9cfaf40"
IMPORTS = "import xarray, netCDF4, numba, dask.array"
SITE = ("-m", "tiltmap", "site", "--at", "33.3", "44.4")


def measure(folder: Path) -> list[Row]:
    def first_site() -> None:
        _python(*SITE, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))

    imports = partial(_python, "-c", IMPORTS)
    warm, _ = race(imports, partial(_python, *SITE), repeats=QUICK_REPEATS)
    first, _ = race(imports, first_site, repeats=3)
    rows = [
        Row(
            f"{which}, against `{IMPORTS}`",
            f"{seconds / base:.1f} × the time",
            f"{most:g} ×",
            seconds <= most * base,
            f"{seconds:.2f} s and {base:.2f} s",
        )
        for which, (base, seconds), most in (
            ("`tiltmap site`", warm, 1.5),
            ("The first `tiltmap site`, which compiles", first, 7),
        )
    ]
    return [*rows, _default_run(folder)]


def _default_run(folder: Path) -> Row:
    packed = subprocess.run(
        ["git", "archive", f"{FIRST_RELEASE}:pipeline"],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    )
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder / "released")
    now = partial(_python, "-m", "tiltmap", "run", "--pv", "--out", str(folder / "now"))
    then = partial(
        _python,
        *("-c", "from tiltmap.cli.app import main; main()", "run", "--out", str(folder / "then")),
        PYTHONPATH=str(folder / "released"),
    )
    (ours, theirs), _ = race(now, then, repeats=2)
    return Row(
        "`make maps`, with the yield and the brief, against version 0.1 without them",
        f"{ours / theirs:.2f} × the time",
        "1 ×",
        ours <= theirs,
        f"{ours:.1f} s and {theirs:.1f} s, with start-up",
    )


def _python(*arguments: str, **environment: str) -> None:
    command = [sys.executable, *arguments]
    # As after an install, which leaves bytecode.
    environment["PYTHONDONTWRITEBYTECODE"] = ""
    subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
