"""Users' names as parts of file names."""

import re
import unicodedata
from collections.abc import Iterable

_MAX_LETTERS = 40


def file_name_parts(names: Iterable[str]) -> list[str]:
    """A part for each name: letters of any script, digits and hyphens.

    No two are alike, even on a disk that ignores letter case. Put a prefix before each, as
    Windows reserves bare names such as `con`.
    """
    parts: dict[str, str] = {}
    for name in names:
        words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name))
        part = stem = "-".join(words)[:_MAX_LETTERS] or "unnamed"
        copies = 1
        while part.casefold() in parts:
            copies += 1
            part = f"{stem}-{copies}"
        parts[part.casefold()] = part
    return list(parts.values())
