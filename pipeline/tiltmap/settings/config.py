"""Config files, and how they combine with flags."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tiltmap.errors import InputError
from tiltmap.settings.base import Settings, did_you_mean
from tiltmap.settings.computing import ComputeSettings
from tiltmap.settings.reading import ReadSettings
from tiltmap.settings.search import SearchSettings
from tiltmap.settings.writing import WriteSettings

MAX_CONFIG_BYTES = 4_000_000

_GROUPS: tuple[type[Settings], ...] = (ReadSettings, SearchSettings, WriteSettings, ComputeSettings)
_KEYS = ["inputs", *(name for group in _GROUPS for name in group.model_fields)]
_PATH_KEYS = ("out", "albedo", "zones", "sites")
# A flag for one of these replaces whichever of them the file has.
_ALTERNATIVES = ({"bbox", "country", "at"}, {"workers", "scheduler", "cluster"})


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
    given = {key: value for key, value in flags.items() if value is not None}
    values = read_config(config) if config else {}
    for alternatives in _ALTERNATIVES:
        if alternatives & given.keys():
            values = {key: value for key, value in values.items() if key not in alternatives}
    values |= given
    return Job(
        list(inputs or values.get("inputs", [])),
        ReadSettings.of(_own(ReadSettings, values)),
        SearchSettings.of(_own(SearchSettings, values)),
        WriteSettings.of(_own(WriteSettings, values)),
        ComputeSettings.of(_own(ComputeSettings, values)),
    )


def read_config(path: Path) -> dict[str, Any]:
    """The checked keys of a TOML file, with its relative paths started at its own folder."""
    try:
        values = _known_keys(tomllib.loads(_read_text(path)))
        values |= _resolved_paths(values, path.parent)
        for group in _GROUPS:
            group.of(_own(group, values))
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Quote text, and 'single-quote' Windows paths."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return values


def _read_text(path: Path) -> str:
    if path.stat().st_size > MAX_CONFIG_BYTES:
        raise InputError(f"It is over {MAX_CONFIG_BYTES // 10**6} MB, too large for a config.")
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("It is not Unicode text. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _known_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = written.lower().replace("-", "_")
        if key not in _KEYS:
            raise InputError(f"Unknown key '{written}'.{did_you_mean(key, _KEYS)}")
        if key in values:
            raise InputError(f"The key '{key}' is given twice.")
        values[key] = value
    return values


def _resolved_paths(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    def resolve(name: str) -> str:
        return str(folder / Path(name).expanduser())

    paths: dict[str, Any] = {
        key: resolve(values[key]) for key in _PATH_KEYS if _is_path(key, values.get(key))
    }
    inputs = values.get("inputs", [])
    inputs = [inputs] if isinstance(inputs, str) else inputs
    if not isinstance(inputs, list) or not all(isinstance(name, str) for name in inputs):
        raise InputError('inputs must be a list of paths, such as ["era5_*.nc"].')
    return paths | {"inputs": [resolve(name) for name in inputs]}


def _is_path(key: str, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    return key != "albedo" or not value.replace(".", "", 1).isdecimal()


def _own(group: type[Settings], values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in group.model_fields}
