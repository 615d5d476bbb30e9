"""Measured figures as Markdown, and their places in a page."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

_BLOCK = re.compile(r"(<!-- begin (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


class Section(NamedTuple):
    blocks: dict[str, str]
    headline: Sequence[Sequence[str]] = ()
    """Rows for the opening table and the README: an input, its reference, and its two errors."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def paragraph(text: str) -> str:
    return textwrap.fill(text, 120, break_on_hyphens=False)


def fill(page: str, blocks: Mapping[str, str]) -> str:
    """Put each block between its markers. A block without markers, or the reverse, is an error."""
    if unmatched := {match[2] for match in _BLOCK.finditer(page)} ^ set(blocks):
        raise ValueError(f"The page and the measurements differ in: {sorted(unmatched)}")
    return refill(page, blocks)


def refill(page: str, blocks: Mapping[str, str]) -> str:
    """Replace those of the page's blocks that are given, and leave its others as they are."""

    def replaced(match: re.Match[str]) -> str:
        return f"{match[1]}\n{blocks[match[2]]}\n\n{match[3]}" if match[2] in blocks else match[0]

    return _BLOCK.sub(replaced, page)


def percent_off(value: Any, reference: Any) -> Any:
    return 100 * (value / reference - 1)


def worst(errors: Any) -> float:
    """The error furthest from 0, with its sign."""
    values = np.ravel(errors)
    return float(values[np.nanargmax(np.abs(values))])


def span(errors: Any, unit: str, form: str = "+z.1f") -> str:
    return f"{np.nanmin(errors):{form}}{unit} to {np.nanmax(errors):{form}}{unit}"
