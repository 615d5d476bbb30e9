"""The base of all settings: validation that ends in one readable message."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from tiltmap.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])


_KEYWORD_FORMS = {
    "DEGREES": "In degrees.",
    "KM": "In km.",
    "METRES": "In metres.",
    "LAT LON": "As (lat, lon) in degrees.",
    "TILT AZIMUTH [KWP]": "As (tilt, azimuth) in degrees, or a list of such planes.",
    "A B": "As (a, b).",
}
"""What a flag's placeholder tells its reader, and a keyword's description must put in words."""


def option(default: Any, text: str, metavar: str | None = None, **limits: Any) -> Any:
    """Declare a setting. `text` and `metavar` are what `--help` shows for its flag."""
    return Field(default, description=text, json_schema_extra={"metavar": metavar}, **limits)


def flag_help(field: FieldInfo) -> str:
    """A setting's description, with its default unless that is off, empty or told already."""
    text = field.description or ""
    if isinstance(field.default, bool | tuple | dict | None) or "Default" in text:
        return text
    return f"{text} Default: {str(field.default).removesuffix('.0')}."


def keyword_help(field: FieldInfo) -> str:
    """The same for Python, where `--min-tilt` is `min_tilt`."""
    text, marker, default = flag_help(field).replace(" Repeatable.", "").partition(" Default: ")
    extra: Any = field.json_schema_extra or {}
    if form := _KEYWORD_FORMS.get(extra.get("metavar", "")):
        text += f" {form}"
    text += marker + default
    return re.sub(r"--([a-z][a-z-]*)", lambda flag: f"`{flag[1].replace('-', '_')}`", text)


def with_keywords(*groups: type["Settings"]) -> Callable[[_Function], _Function]:
    """End a function's docstring with those fields of `groups` that its `**settings` takes."""

    def describe(function: _Function) -> _Function:
        named = inspect.signature(function).parameters
        lines = [
            textwrap.fill(f"{key}: {keyword_help(field)}", 96, subsequent_indent="    ")
            for group in groups
            for key, field in group.model_fields.items()
            if key not in named
        ]
        keywords = textwrap.indent("\n".join(lines), "    ")
        function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{keywords}"
        return function

    return describe


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known word or lists them all."""
    choices = list(known)
    if nearest := get_close_matches(word.lower().replace("-", "_"), choices, n=1):
        return f" Did you mean '{nearest[0]}'?"
    return f" Choose from: {', '.join(choices)}."


def choose(words: Iterable[str], known: Iterable[str]) -> tuple[str, ...]:
    """The chosen words, once each and in the order of `known`."""
    choices = list(known)
    chosen = [word.lower().replace("-", "_") for word in words]
    for word in chosen:
        if word not in choices:
            raise ValueError(f"'{word}' is not known.{did_you_mean(word, choices)}")
    if not chosen:
        raise ValueError(f"it is empty. Choose from: {', '.join(choices)}.")
    return tuple(word for word in choices if word in chosen)


def among(known: Iterable[str]) -> AfterValidator:
    """For a setting that is one of `known`, or a list of them."""
    return AfterValidator(
        lambda given: choose([given], known)[0] if isinstance(given, str) else choose(given, known)
    )


def one_or_many(*kinds: type) -> BeforeValidator:
    """For a list that may be given as its one item, which is of one of `kinds`."""
    return BeforeValidator(lambda value: [value] if isinstance(value, kinds) else value)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put where in a config it is before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _split_words(value: Any) -> Any:
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        return value
    return [word.strip() for item in items for word in item.split(",") if word.strip()]


Words = Annotated[tuple[str, ...], BeforeValidator(_split_words)]
"""A list of words, which may also be given as one comma-separated string."""


class Settings(BaseModel):
    """A frozen group of options. A field's name is its keyword, its config key and its flag."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    topic: ClassVar[str] = ""
    """The heading under which `--help` lists the group's flags."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, in which None means the default. Raises InputError."""
        for key in values:
            if key not in cls.model_fields:
                raise InputError(f"Unknown setting '{key}'.{did_you_mean(key, cls.model_fields)}")
        try:
            return cls(**{key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            raise InputError(_explain(error)) from None


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    reason = reason if reason.endswith((".", "?")) else reason + "."
    if not first["loc"]:
        return reason
    return f"Cannot use {first['loc'][0]} = {first['input']!r}: {reason}"
