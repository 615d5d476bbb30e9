"""The yield on hourly years that had no part in choosing a method. Rewrites its block of yield.md.

python -m benchmarks.validation.other_years FOLDER_OF_WHEELS
"""

import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import tiltmap
from benchmarks.markdown import span, table
from benchmarks.validation.electricity import panel_table, rewrite, single_panel
from benchmarks.validation.hourly_years import Year

_MONTHLY_LIMIT = 2
_ERRORS = {
    "tilt_error": ("Tilt from hours, against pvlib", "°"),
    "yield_error": ("Yield from hours, against pvlib", "%"),
    "daily": ("Yield from daily means, against hours", "%"),
    "monthly": ("Yield from monthly means, against hours", "%"),
}


def years_in(wheels: list[Path]) -> Iterator[Year]:
    """Every EPW and NSRDB year that the wheels hold."""
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive, TemporaryDirectory() as folder:
            for member in archive.namelist():
                if Path(member).match("*.epw") or Path(member).match("*_psmv3_*.csv"):
                    path = Path(archive.extract(member, folder))
                    radiation = tiltmap.open_radiation(path, albedo=0.2).compute()
                    yield Year(path.stem, radiation, *(radiation[x].item() for x in ("lat", "lon")))


def main(folder: Path) -> None:
    years = list(years_in(sorted(folder.glob("*.whl"))))
    if not years:
        sys.exit(f"{folder} has no wheel with weather files. docs/yield.md names them.")
    found = pd.DataFrame({f"`{year.name}`": single_panel(year) for year in years}).T
    rows = [
        [what, span(found[key], unit), f"{found[key].abs().mean():.1f}{unit}"]
        for key, (what, unit) in _ERRORS.items()
    ]
    outside = found[found["monthly"].abs() > _MONTHLY_LIMIT]
    parts = [
        table([f"In {len(years)} years", "Error", "On average"], rows),
        f"Monthly means are more than {_MONTHLY_LIMIT}% off in {len(outside)} of them:",
        panel_table(outside),
    ]
    rewrite({"other-years": "\n\n".join(parts)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
