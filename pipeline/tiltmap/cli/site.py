"""`tiltmap site`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tiltmap.cli.options import AsCsv, AsJson, Config, Inputs, flags_for
from tiltmap.errors import InputError
from tiltmap.settings.config import Job, make_job
from tiltmap.settings.reading import ReadSettings
from tiltmap.settings.search import SearchSettings

if TYPE_CHECKING:
    import xarray as xr

    from tiltmap.geography.shapes import Site

EXAMPLES = (
    "Examples:\n\ntiltmap site --at 33.3 44.4\n\n"
    "tiltmap site baghdad.epw --schedules --trackers\n\n"
    "tiltmap site era5_*.nc --at 33.3 44.4 --plot curves.png"
)
_PLOT_SUFFIXES = (".png", ".pdf", ".svg")
_ABOUT = ("source", "period", "source_resolution", "credit", "sky_meaning")

Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the tilt curves, as PNG, PDF or SVG.")
]


@flags_for(ReadSettings, SearchSettings, without=("bbox", "country", "resolution"))
def site(
    inputs: Inputs = None,
    config: Config = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    plot: Plot = None,
    **flags: Any,
) -> None:
    """Give one place's best tilt by month, season and year, and which way to face."""
    job = make_job(inputs, config, flags)
    if as_json and as_csv:
        raise InputError("--json and --csv both go to standard output. Give one of them.")
    if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot {plot}: end the name in one of {', '.join(_PLOT_SUFFIXES)}.")
    if not job.inputs and not job.reading.at:
        raise InputError("Say where with --at LAT LON, such as --at 33.3 44.4, or name a file.")
    result, places = _solve(job, plot)
    print((_json if as_json else _csv if as_csv else _text)(result, places))


def _solve(job: Job, plot: Path | None) -> tuple["xr.Dataset", list["Site"]]:
    from tiltmap.running.doubts import noting_doubts, with_doubts
    from tiltmap.running.soundness import with_warnings
    from tiltmap.search.optimize import optimize_with
    from tiltmap.sources.opening import open_with

    radiation = open_with(job.inputs, job.reading)
    places = _places(radiation, job.reading)
    if plot and len(places) > 1:
        raise InputError(f"--plot draws one place, of the {len(places)}. Choose it with --at.")
    doubts: list[str] = []
    with noting_doubts(doubts.append):
        computed = optimize_with(radiation, job.search).compute()
    result = with_warnings(with_doubts(computed, doubts))
    if plot:
        from tiltmap.running.atomic import atomic_file
        from tiltmap.search.curves import tilt_curves
        from tiltmap.writers.figures.curves import save_tilt_curves
        from tiltmap.writers.privacy import without_folders

        curves = tilt_curves(radiation, job.search).compute().isel(lat=0, lon=0)
        with atomic_file(plot) as draft:
            save_tilt_curves(draft, without_folders(result), curves, places[0].name)
    return result, places


def _places(radiation: "xr.Dataset", reading: ReadSettings) -> list["Site"]:
    from tiltmap.geography.grid import Grid
    from tiltmap.geography.shapes import Site

    grid = Grid.of(radiation)
    if grid.is_map:
        raise InputError(
            f"The input has {len(grid.lat)} × {len(grid.lon)} cells. Choose a place with"
            " --at LAT LON, or map them all with `tiltmap run`."
        )
    return list(grid.places) or [
        Site("", *(reading.at or (float(grid.lat[0]), float(grid.lon[0]))))
    ]


def _cell(result: "xr.Dataset", place: "Site") -> "xr.Dataset":
    return result.sel(lat=place.lat, lon=place.lon, method="nearest")


def _rows(result: "xr.Dataset", places: list["Site"]) -> list[dict[str, Any]]:
    from tiltmap.writers.place_table import place_rows

    return [row for place in places for row in place_rows(_cell(result, place), place)]


def _json(result: "xr.Dataset", places: list["Site"]) -> str:
    from tiltmap.writers.measures import measures_of

    document = {name: result.attrs.get(name) for name in _ABOUT} | {
        "assumptions": result.attrs["assumptions"].splitlines(),
        "warnings": result.attrs.get("warnings", "").splitlines(),
        "settings": json.loads(result.attrs["settings"]),
        "units": {measure.key: measure.units for measure in measures_of(result)},
        "rows": _rows(result, places),
    }
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)


def _csv(result: "xr.Dataset", places: list["Site"]) -> str:
    from tiltmap.writers.spreadsheet import csv_text

    source = {name: result.attrs.get(name) for name in ("source", "source_resolution")}
    rows = [row | source for row in _rows(result, places)]
    return csv_text(list(rows[0]), [list(row.values()) for row in rows]).removesuffix("\n")


def _text(result: "xr.Dataset", places: list["Site"]) -> str:
    from tiltmap.writers.labels import facing_sentence, source_sentence
    from tiltmap.writers.place_table import place_text

    notes = [
        facing_sentence(result),
        result.attrs["sky_meaning"],
        source_sentence(result.attrs),
        "Assumptions:",
        *(f"  - {line}" for line in result.attrs["assumptions"].splitlines()),
    ]
    tables = [place_text(_cell(result, place), place) for place in places]
    return "\n\n".join([*tables, "\n".join(notes)])
