"""Where the command line writes: results to standard output, all else to standard error."""

from rich.console import Console

# Names from users' files are printed, so nothing may be read as markup.
results = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
