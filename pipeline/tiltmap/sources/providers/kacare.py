"""K.A.CARE's reports on the stations of Saudi Arabia's Renewable Resource Atlas."""

from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import Times

KACARE = Provider(
    "K.A.CARE Renewable Resource Atlas",
    "King Abdullah City for Atomic and Renewable Energy, Renewable Resource Atlas",
)


def read_table(document: Document) -> Description | None:
    if not document.opening(r"King Abdullah City for Atomic|GHI Uncertainty \(Wh"):
        return None
    table = document.table_with("date", "GHI", "GHI Uncertainty")
    if table is None:
        return None
    table.check_widths()
    table = document.in_date_order(table, table.find("date") or 0, _all_firsts)
    weather = {"temp_air": r"Air Temperature \(.*", "wind_speed": r"Wind Speed at 3m \(m/s\)"}
    columns = document.pick(table, **weather)
    return Description(table, KACARE, columns=columns, column_units={"airtemperature": "degC"})


def _all_firsts(stamps: Times) -> bool:
    """A monthly report dates each month by its first day."""
    return bool((stamps == stamps.astype("datetime64[M]")).all())
