"""Text and spreadsheet tables as people save them, read into plain cells.

    table = find_table(read_sheets(path), lambda name: key(name) in {"name", "lat", "lon"})
    latitudes = table.coordinates(table.find("lat", "latitude"), "latitude")

Whatever a file leaves ambiguous raises InputError, which names the option that settles it.
"""

from tiltmap.tabular.sheets import Sheet, read_sheets
from tiltmap.tabular.table import Table, find_table
from tiltmap.tabular.words import key

__all__ = ["Sheet", "Table", "find_table", "key", "read_sheets"]
