"""Flags made from the settings, so that a flag, a config key and a keyword cannot drift apart."""

import inspect
from collections.abc import Callable, Collection
from itertools import chain
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from tiltmap.settings.base import Settings, flag_help

Command = Callable[..., None]

# Typer would show <bool> after a switch, as if it took a value.
NO_VALUE = ""

Inputs = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="INPUT",
        help="Files, globs or folders. Default: the built-in data.",
        show_default=False,
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="TOML file that can hold every option. Flags win."),
]
AsJson = Annotated[bool, typer.Option("--json", metavar=NO_VALUE, help="Print JSON.")]
AsCsv = Annotated[bool, typer.Option("--csv", metavar=NO_VALUE, help="Print CSV.")]

_TOPICS = {
    "Where": ("place", "at", "country", "bbox", "resolution"),
    "Electricity, and your own roof": (
        "pv", "kwp", "roof", "module", "mounting", "soiling", "losses", "temperature", "bifacial",
        "shade_blocks", "dc_ac",
    ),
    "Sky, ground and mounting": (
        "sky", "albedo", "min_tilt", "max_tilt", "limit_cost", "azimuth",
        "gcr", "height", "seasons", "min_coverage",
    ),
    "Terrain": ("dem", "horizon", "dem_units", "dem_crs", "skyline_distance", "horizon_origin"),
    "Land and capacity": ("potential", "exclude", "max_slope", "capacity_density", "target_mw"),
    "Further questions": (
        "schedules", "trackers", "rotation_limit", "variability", "classify_days", "clear_from",
        "cloudy_up_to", "worst_month", "weights", "weights_clock", "series", "tracker",
    ),
    "Output": ("out", "overwrite", "formats", "layers", "language", "zones", "zone_name", "sites"),
    "Computing": ("workers", "scheduler"),
}  # fmt: skip
_OTHER_TOPIC = "What the file does not say"
_CONFIG_ONLY = ("cluster",)


def flags_for(
    *groups: type[Settings], without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command with a `**flags` parameter one flag for each field of `groups`.

    A flag that the user leaves out arrives as None, so that a config file can fill it.
    """
    fields = {
        name: (field, _topic(name, group))
        for group in groups
        for name, field in group.model_fields.items()
        if name not in without and name not in _CONFIG_ONLY
    }

    def add_flags(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.name not in ("flags", *without)]
        ranks = {name: rank for rank, name in enumerate(chain(*_TOPICS.values()))}
        names = sorted(fields, key=lambda name: ranks.get(name, len(ranks)))
        flags = [_flag(name, *fields[name]) for name in names]
        command.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in own + flags}
        return command

    return add_flags


def _topic(name: str, group: type[Settings]) -> str:
    topics = (topic for topic, names in _TOPICS.items() if name in names)
    return next(topics, group.topic or _OTHER_TOPIC)


def _flag(name: str, field: FieldInfo, topic: str) -> inspect.Parameter:
    extra: Any = field.json_schema_extra or {}
    flag = "--" + name.replace("_", "-")
    # A setting that is None until given has three states, so its flag needs a negative form.
    if field.annotation == bool | None:
        flag += f"/--no-{flag[2:]}"
    kind = _flag_type(field.annotation)
    option = typer.Option(
        flag,
        help=flag_help(field),
        metavar=NO_VALUE if kind is bool else extra.get("metavar"),
        rich_help_panel=topic,
        show_default=False,
    )
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _flag_type(annotation: Any) -> Any:
    """The type that Typer parses. Anything subtle stays text, for the settings to validate."""
    if get_origin(annotation) in (Union, UnionType):
        kinds = [kind for kind in get_args(annotation) if kind is not NoneType]
        return _flag_type(kinds[0]) if len(kinds) == 1 else str
    if get_origin(annotation) is dict or Ellipsis in get_args(annotation):
        return list[str]
    if get_origin(annotation) is tuple or annotation in (bool, int, float, Path):
        return annotation
    return str
