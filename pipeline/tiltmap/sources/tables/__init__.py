"""Radiation in text, JSON and spreadsheet files.

A provider recognises its files and describes what their format states. `assemble` does the rest in
the same way for all: columns, places, times, missing values and units.
"""

from pathlib import Path

from tiltmap.errors import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.reading import Reading
from tiltmap.sources.tables.assembly import assemble
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.providers import describe


def read_table(path: Path, settings: ReadSettings) -> list[Reading]:
    """Read one file. Raises InputError, which names the file, if it cannot be read rightly."""
    try:
        return [assemble(describe(Document.open(path, settings)), settings)]
    except InputError as error:
        if str(error).startswith(path.name):
            raise
        raise InputError(f"{path.name}: {error}") from None
