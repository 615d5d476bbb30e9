"""Davis weather stations, as the WeatherLink program and website export them.

Radiation is the mean of the archive interval before its stamp. The clock is the station's own.
"""

from dataclasses import replace

import numpy as np

from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import DAY, Times, gaps_between
from tiltmap.sources.weather_units import unit_of_whole_mph
from tiltmap.tabular import key
from tiltmap.tabular.numbers import is_number

_SOURCE = "Davis WeatherLink"


def read_table(document: Document) -> Description | None:
    if not document.opening(r"Rad\.\W+Energy|Solar Rad - W"):
        return None
    provider = Provider(_SOURCE, document.name, units="W/m2", label="end")
    found = _from_website(document, provider) or _from_program(document, provider)
    date = found.table.find("date", "datetime", "date and time") if found else None
    if found is None or date is None:
        return None
    return replace(found, table=document.in_date_order(found.table, date, _day_by_day))


def _day_by_day(stamps: Times) -> bool:
    """Dates are in the order of the owner's computer, and a logger's days follow each other."""
    gaps = gaps_between(stamps.astype("datetime64[D]"))
    return bool(len(gaps) and (gaps == DAY).all())


def _from_program(document: Document, provider: Provider) -> Description | None:
    """Names run over two rows, of which the lower is enough. No unit is stated."""
    table = document.table_with("date", "time", "Rad.", "Energy")
    if table is None:
        return None
    table = table.where(~np.strings.startswith(table.cells[:, 0], "--"))
    table.check_widths()
    keys = [key(name) for name in table.header]
    if keys[keys.index("energy") - 1] != "rad" or not len(table):
        return None
    if table.notes and table.separator != " ":  # Spaces put the upper row out of line.
        keys = [one * ("hi" not in key(up)) for one, up in zip(keys, table.notes[-1], strict=True)]
    # The second `Rad.` is the interval's highest.
    names = {"date": "Date", "time": "Time", "rad": "Solar Rad.", "out": "Temp Out"}
    if "speed" in keys:
        speeds = [cell for cell in set(table.column(keys.index("speed"))) if is_number(cell)]
        units = unit_of_whole_mph([float(cell.replace(",", ".")) for cell in speeds])
        names["speed"] = f"Wind Speed ({units or '?'})"
    header = [names.get(one, "") if keys.index(one) == i else "" for i, one in enumerate(keys)]
    columns = {"ghi": "Solar Rad.", "temp_air": "Temp Out"}
    return Description(replace(table, header=header), provider, columns=columns)


def _from_website(document: Document, provider: Provider) -> Description | None:
    """Each name is followed by a dash and its unit."""
    table = next(filter(None, map(document.table_with, ("Date & Time", "Date and Time"))), None)
    if table is None:
        return None
    parts = (name.rpartition(" - ") for name in table.header)
    table = replace(table, header=[f"{a} ({b})" if a else b for a, _, b in parts])
    table = table.renamed({r"(Avg )?Wind Speed \((?!mph|km/h|m/s|knots).*": ""})
    wanted = {
        "ghi": ("Solar Rad",),
        "temp_air": ("Temp", "Avg Temp"),
        "wind_speed": ("Avg Wind Speed", "Wind Speed"),
    }
    found = {quantity: table.find(*names) for quantity, names in wanted.items()}
    columns = {quantity: table.header[i] for quantity, i in found.items() if i is not None}
    # Its sign for degrees is lost where the file's code page is.
    units = {key(name): name[-2] for quantity, name in columns.items() if quantity == "temp_air"}
    return Description(table, provider, columns=columns, column_units=units)
