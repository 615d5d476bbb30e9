"""`tiltmap study`: the published methods."""

from collections.abc import Collection
from typing import Annotated, Any

import typer

from tiltmap import studies
from tiltmap.cli.console import messages
from tiltmap.cli.options import AsCsv, AsJson, flags_for
from tiltmap.cli.study_display import print_study
from tiltmap.errors import InputError
from tiltmap.settings.base import Settings
from tiltmap.settings.reading import ReadSettings
from tiltmap.studies.settings import (
    NOT_FOR_STUDIES,
    ClearDaySettings,
    HourlySettings,
    MonthlyMeanSettings,
    SaveSettings,
    TrackerSettings,
)

app = typer.Typer(
    help="Run one of four published methods, for the paper's case or any site.",
    no_args_is_help=True,
)

Files = Annotated[
    list[str] | None,
    typer.Argument(metavar="INPUT", help="Files, globs or folders.", show_default=False),
]
TableName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Print this table only. Default for --csv: the first."),
]


def _add(
    name: str, text: str, examples: list[str], *groups: type[Settings], without: Collection[str]
) -> None:
    """The command for the function of that name in `tiltmap.studies`."""
    lines = ["Examples:", *(f"tiltmap study {name} {flags}".strip() for flags in examples)]

    @app.command(name, help=text, epilog="\n\n".join(lines))
    @flags_for(*groups, SaveSettings, without=without)
    def command(
        inputs: Files = None,
        as_json: AsJson = False,
        as_csv: AsCsv = False,
        table: TableName = None,
        **flags: Any,
    ) -> None:
        if as_json and as_csv:
            raise InputError("Give --json or --csv, not both.")
        saving = {key: flags.pop(key) for key in SaveSettings.model_fields}
        SaveSettings.of(saving)
        method = getattr(studies, name.replace("-", "_"))
        study = method(inputs, **flags) if inputs else method(**flags)
        study.table_name(table)
        saved = _save(study, saving)
        print_study(study, table, as_json=as_json, as_csv=as_csv)
        messages.print(saved)


def _save(study: "studies.Study", saving: dict[str, Any]) -> str:
    try:
        return f"Wrote {study.write(**saving)}"
    except InputError as refusal:
        # Someone trying settings wants the table. Someone who names a folder relies on its files.
        if saving["out"] is not None:
            raise
        return f"Warning: no files were written. {refusal}"


_add(
    "hourly",
    "Map the irradiance on the best plane and on the horizontal, for chosen hours of a day.\n\n"
    "Without INPUT, from the built-in data. Tables: maps, noon.",
    ["", "era5_2020.nc --months 1,7 --hours 8 10"],
    ReadSettings,
    HourlySettings,
    without=NOT_FOR_STUDIES,
)
_add(
    "monthly-mean",
    "Find tilts by Liu and Jordan's monthly-mean method, after Sultan and Ali.\n\nWithout INPUT, "
    "from the paper's data, or with --at from the built-in data. Tables: tilts, split.",
    ["", "--at 30.04 31.24 --csv"],
    ReadSettings,
    MonthlyMeanSettings,
    without=("bbox", "country", "resolution", *NOT_FOR_STUDIES),
)
_add(
    "clear-day",
    "Compare three rules for the tilt on Baghdad's clear day, after Kadhim and others.\n\n"
    "Tables: rules, tilts, azimuths.",
    ["", "--csv --table azimuths"],
    ClearDaySettings,
    without=["inputs"],
)
_add(
    "tracker",
    "Heat a water tank with a fixed collector and with one that tracks the sun.\n\n"
    "Tables: steps, day, totals.",
    ["", "--area 30 --load 3"],
    TrackerSettings,
    without=["inputs"],
)
