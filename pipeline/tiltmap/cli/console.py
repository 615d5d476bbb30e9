"""Where the command line writes: results to standard output, all else to standard error."""

import textwrap
from contextlib import AbstractContextManager

from rich.console import Console

_WIDEST = 100

# Names from users' files are printed, so nothing may be read as markup.
results = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def compile_notice() -> AbstractContextManager[None]:
    """Explain the wait of a first run as soon as it begins."""
    from tiltmap.compiling import when_compiling

    return when_compiling(lambda: messages.print("Compiling the search for this machine, once."))


def wrapped(text: str, first: str = "") -> str:
    """`text` hanging after `first`, broken only at spaces so that a path can be copied."""
    # A log keeps each sentence on one line, where it can be searched for.
    if not results.is_terminal:
        return first + text
    return textwrap.fill(
        text,
        min(results.width, _WIDEST),
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
