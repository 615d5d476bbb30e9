"""Config files, and how they combine with flags."""

import glob
import os
import re
import tomllib
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.remote import is_url
from tiltmap.settings.base import Settings, did_you_mean, within
from tiltmap.settings.computing import ClusterSettings, ComputeSettings
from tiltmap.settings.potential import Exclusion
from tiltmap.settings.reading import ReadSettings
from tiltmap.settings.search import SearchSettings
from tiltmap.settings.writing import FORMATS, WriteSettings
from tiltmap.vocabulary import SKIES

MAX_CONFIG_BYTES = 4_000_000

_GROUPS: tuple[type[Settings], ...] = (ReadSettings, SearchSettings, WriteSettings, ComputeSettings)
_KEYS = ["inputs", *(name for group in _GROUPS for name in group.model_fields)]
_TABLES = ("cluster", "seasons", "variable", "exclude")
_SWITCHES = {
    name
    for group in _GROUPS
    for name, field in group.model_fields.items()
    if field.annotation in (bool, bool | None)
}
_PATH_KEYS = (
    "out", "albedo", "temperature", "dem", "horizon", "zones", "sites", "python", "logs",
    "weights",
)  # fmt: skip
# The values of those keys that name no file.
_NUMBER = r"[-+]?[\d.]+"
_NOT_PATHS = {"albedo": f"{_NUMBER}|map", "temperature": _NUMBER, "zones": "provinces|governorates"}
# A flag for one of these replaces whichever of them the file has.
_ALTERNATIVES = ({"bbox", "country", "at", "place"}, {"workers", "scheduler", "cluster"})
_STRAY_WORDS = {
    FORMATS: "Join formats with commas and no spaces: --formats geotiff,png.",
    tuple(SKIES): "Join skies with commas and no spaces: --sky clear,all_sky.",
    ("true", "false"): "A switch such as --schedules takes no value: give it, or leave it out.",
}


@dataclass(frozen=True)
class Job:
    """Everything that one command was asked to do."""

    inputs: list[str]
    reading: ReadSettings
    search: SearchSettings
    writing: WriteSettings
    computing: ComputeSettings


def make_job(inputs: Sequence[str] | None, config: Path | None, flags: Mapping[str, Any]) -> Job:
    """Lay the flags that were given (those that are not None) over the config file."""
    for name in inputs or ():
        _refuse_stray_word(name)
    given = {key: value for key, value in flags.items() if value is not None}
    values = read_config(config) if config else {}
    for alternatives in _ALTERNATIVES:
        if alternatives & given.keys():
            values = {key: value for key, value in values.items() if key not in alternatives}
    values |= given
    if values.get("series") or values.get("tracker"):
        values["pv"] = True
    return Job(
        list(inputs or values.get("inputs", [])),
        ReadSettings.of(own_values(ReadSettings, values)),
        SearchSettings.of(own_values(SearchSettings, values)),
        WriteSettings.of(own_values(WriteSettings, values)),
        ComputeSettings.of(own_values(ComputeSettings, values)),
    )


def _refuse_stray_word(name: str) -> None:
    """A word that was meant for a flag arrives among the inputs."""
    if name.lower().endswith(".toml"):
        raise InputError(f"{name} is a config, not radiation. Give it as --config {name}.")
    word = name.lower().replace("-", "_").strip(",")
    for words, advice in _STRAY_WORDS.items():
        if word in words and not os.path.lexists(name):
            raise InputError(f"'{name}' was taken for an input, and there is none. {advice}")


def read_config(path: Path) -> dict[str, Any]:
    """The checked keys of a TOML file, with its relative paths started at its own folder."""
    try:
        values = _known_keys(_parse(_read_text(path)), _KEYS)
        values |= _resolved_paths(values, path.parent)
        if isinstance(values.get("cluster"), dict):
            with within("In [cluster]"):
                table = _known_keys(values["cluster"], ClusterSettings.model_fields)
            values["cluster"] = table | _resolved_paths(table, path.parent)
        if "exclude" in values:
            given = values["exclude"]
            listed = given if isinstance(given, list) else [given]
            values["exclude"] = [_exclusion(one, path.parent) for one in listed]
        for group in _GROUPS:
            group.of(own_values(group, values))
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not values:
        warnings.warn(f"The config {path} sets nothing.", TiltmapWarning, stacklevel=2)
    return values


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("It nests its lists or tables too deeply.") from None
    except tomllib.TOMLDecodeError as error:
        # As a literal, which shows what the eye misses, such as a no-break space from a web page.
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1 if where else -1]
        shown = f" in {line[:100]!r}" if line else ""
        raise InputError(
            f"It is not valid TOML: {error}{shown}. Quote text, and 'single-quote' Windows paths."
        ) from None


def _read_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_CONFIG_BYTES + 1)
    if len(raw) > MAX_CONFIG_BYTES:
        raise InputError(f"It is over {MAX_CONFIG_BYTES // 10**6} MB, too large for a config.")
    try:
        text = raw.decode("utf-16" if raw.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("It is not Unicode text. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _known_keys(table: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = written.lower().replace("-", "_")
        if key not in known:
            raise InputError(f"Unknown key '{written}'.{_hint(key, value, known)}")
        if key in values:
            raise InputError(f"The key '{key}' is given twice.")
        if isinstance(value, dict) and key not in _TABLES:
            raise InputError(f"'{written}' is a key and not a table. Write {key} = ...")
        # Pydantic would take true for the number 1.
        if isinstance(value, bool) and key not in _SWITCHES:
            raise InputError(f"'{written}' takes a value, not {str(value).lower()}.")
        values[key] = value
    return values


def _hint(key: str, value: Any, known: Collection[str]) -> str:
    if key in _KEYS:
        return " It belongs above the first [table] line."
    if key in ClusterSettings.model_fields:
        return " It belongs below a [cluster] line."
    if isinstance(value, dict) and not get_close_matches(key, _TABLES):
        return f" Keys need no heading: the only tables are {', '.join(_TABLES)}."
    return did_you_mean(key, known)


@within("In [[exclude]]")
def _exclusion(given: Any, folder: Path) -> Exclusion:
    """Of a path or an [[exclude]] table."""
    table = given if isinstance(given, dict) else {"path": given}
    table = _known_keys(table, Exclusion.model_fields)
    if not isinstance(table.get("path"), str):
        raise InputError('Name the file, as path = "roads.gpkg".')
    return Exclusion.of(table | {"path": _resolve(table["path"], folder)})


def _resolved_paths(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    paths: dict[str, Any] = {
        key: _resolve(values[key], folder) for key in _PATH_KEYS if _is_path(key, values.get(key))
    }
    if "inputs" not in values:
        return paths
    inputs = [values["inputs"]] if isinstance(values["inputs"], str) else values["inputs"]
    if not isinstance(inputs, list) or not all(isinstance(name, str) for name in inputs):
        raise InputError('inputs must be a list of paths, such as ["era5_*.nc"].')
    return paths | {"inputs": [_resolve_input(name, folder) for name in inputs]}


def _resolve_input(name: str, folder: Path) -> str:
    if is_url(name) or (
        re.fullmatch(r"power-\w+|arco-era5", name) and not (folder / name).exists()
    ):
        return name
    path = _resolve(name, folder)
    is_pattern = glob.escape(name) != name and not Path(path).exists()
    # The config's own folder may have brackets in its name, which are no pattern.
    return _resolve(name, Path(glob.escape(str(folder)))) if is_pattern else path


def _resolve(name: str, folder: Path) -> str:
    if is_url(name):
        return name
    if not name.strip():
        raise InputError('A path is empty. Leave its key out, or write "." for this folder.')
    if any(character < " " for character in name):
        raise InputError(
            f"The path {name!r} holds a control character, as TOML makes of \\t or \\n between"
            " double quotes. Put Windows paths in 'single quotes'."
        )
    return str(folder / os.path.expanduser(name))  # noqa: PTH111  Path's raises on "~draft.nc".


def _is_path(key: str, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    return key not in _NOT_PATHS or not re.fullmatch(_NOT_PATHS[key], value.strip().lower())


def own_values(group: type[Settings], values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that belong to `group`."""
    return {key: value for key, value in values.items() if key in group.model_fields}
