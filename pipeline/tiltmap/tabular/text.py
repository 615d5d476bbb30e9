"""A file's bytes as text: compression, byte-order marks and code pages."""

import codecs
import gzip
import math
import re
import unicodedata
import zlib
from pathlib import Path

from charset_normalizer import from_bytes

from tiltmap.errors import InputError
from tiltmap.tabular import limits

_UNICODE = ["ascii", "utf_8", "utf_16", "utf_32"]
_UNMARKED = ["utf_16_be", "utf_16_le", "cp1254", "cp1256"]
"""cp1254 is Western Europe's cp1252, with Turkish for Icelandic. A few letters tell no more apart:
with cp1250 or cp1251 among these, `W/m²` above rows of numbers is garbled."""
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00\x1a\ufeff\u061c\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069]"
)


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        limits.check_bytes(path.name, path.stat().st_size)
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            content = (gzip.GzipFile(fileobj=file) if packed else file).read(limits.MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is a damaged or incomplete gzip file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    limits.check_bytes(path.name, len(content))
    return content


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """The text, with `\\n` for line ends and without invisible marks."""
    try:
        others = [codecs.lookup(encoding).name] if encoding else _UNMARKED
    except LookupError:
        raise InputError(
            f"'{encoding}' is no text encoding. Give --encoding a name such as utf-8 or cp1256."
        ) from None
    most_garbled = math.inf if encoding else 0.2
    # No language is guessed: beside an English header, a lone Arabic name would lose to Latin.
    best = from_bytes(
        content, cp_isolation=_UNICODE + others, threshold=most_garbled, language_threshold=1
    ).best()
    text = str(best)
    if best is None or len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise InputError(
            f"{name} is neither a text table nor a workbook, or is in another code page. "
            "Name its encoding with --encoding."
        )
    return tidy(text.replace("\r\n", "\n").replace("\r", "\n"))


def tidy(text: str) -> str:
    """One spelling for text that looks the same."""
    if text.isascii() and not any(control in text for control in "\x00\x1a\x1b"):
        return text
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text)


def encoding_advice(text: str) -> str:
    """A sentence, with a leading space, where `text` has letters that a wrong code page gives."""
    doubtful = re.search("[À-ſ]", text)
    return " If its letters look wrong, give --encoding, such as cp1251." if doubtful else ""


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    shown = " ".join(text.split())
    return f"'{shown[:40]}…'" if len(shown) > 40 else f"'{shown}'"


def pasteable(name: str) -> str:
    """A column's or a variable's whole name, in quotes that a shell takes off."""
    name = " ".join(name.split())
    if "'" in name and not re.search(r'["$`!\\]', name):
        return f'"{name}"'
    return "'" + name.replace("'", "'\\''") + "'"
