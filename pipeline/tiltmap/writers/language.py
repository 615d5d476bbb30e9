"""The languages of figures, the brief and the atlas. A language is one file in `locale/`.

Text is written in English inside `_()`, and comes out in the language in use:

    with using("ar"):
        _("Best tilt at {place}", place=name)
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import NamedTuple, Protocol

from tiltmap.errors import InputError
from tiltmap.notes import Note

CATALOGUES = Path(__file__).with_name("locale")
FONT_FAMILY = "Tiltmap Sans"
FONT_FILES = {
    "normal": Path(__file__).with_name("fonts") / "TiltmapSans-Regular.ttf",
    "bold": Path(__file__).with_name("fonts") / "TiltmapSans-Bold.ttf",
}
"""Latin and Arabic letters, by weight."""


class Language(NamedTuple):
    code: str
    name: str
    """In the language itself."""
    right_to_left: bool
    notice: str
    """How the translation was made, to show with the credits. Empty for English."""
    messages: dict[str, str]


class Named(Protocol):
    @property
    def name(self) -> str: ...


ENGLISH = Language("en", "English", False, "", {})
_in_use = ContextVar("language", default=ENGLISH)


def language_codes() -> list[str]:
    return [ENGLISH.code, *sorted(path.stem for path in CATALOGUES.glob("*.po"))]


@cache
def load_language(code: str) -> Language:
    if code == ENGLISH.code:
        return ENGLISH
    if code not in language_codes():
        raise InputError(f"There is no language {code!r}. Use {' or '.join(language_codes())}.")
    from babel import Locale
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{code}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id and not entry.fuzzy]
    messages = {str(entry.id): str(entry.string) for entry in entries if entry.string}
    locale = Locale.parse(code)
    notice = messages.get(N_("Model-translated from English."), "")
    return Language(
        code, locale.display_name or code, locale.text_direction == "rtl", notice, messages
    )


@contextmanager
def using(code: str) -> Iterator[Language]:
    """Within this, `_` and every function of `labels` speak that language."""
    token = _in_use.set(load_language(code))
    try:
        yield _in_use.get()
    finally:
        _in_use.reset(token)


def in_use() -> Language:
    return _in_use.get()


def _(message: str, /, **values: object) -> str:
    """The message in the language in use, with any `values` in its {placeholders}."""
    text = in_use().messages.get(message, message)
    return text.format(**values) if values else text


def worded(note: str) -> str:
    """A Note in the language in use. Other text stays as it is."""

    def translated(message: str) -> str:
        # That reason is an error's sentence, and errors are in English only.
        if message == "Left out: {file}: {reason}." and in_use() is not ENGLISH:
            return _("Left out: {file}, which holds no radiation that can be used.")
        return _(message)

    return note.worded(translated) if isinstance(note, Note) else note


def N_(message: str) -> str:
    """Mark a message for the catalogues, where it is stored now and passed to `_` later."""
    return message


def local_name(place: Named) -> str:
    """The name of a town, province or country in the language in use, where it is known."""
    return (getattr(place, "arabic", "") if in_use().code == "ar" else "") or place.name
