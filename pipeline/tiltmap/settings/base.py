"""The base of all settings: validation that ends in one readable message."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from tiltmap.errors import InputError


def option(default: Any, text: str, metavar: str | None = None, **limits: Any) -> Any:
    """Declare a setting. `text` and `metavar` are what `--help` shows for its flag."""
    return Field(default, description=text, json_schema_extra={"metavar": metavar}, **limits)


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
