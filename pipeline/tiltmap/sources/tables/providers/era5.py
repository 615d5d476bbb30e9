"""The CSV of the Climate Data Store's ERA5 time series for a point."""

from tiltmap.radiation import HOUR
from tiltmap.sources.provider_names import ERA5, ERA5_CREDIT
from tiltmap.sources.stamps import DAY, infer_step
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document


def from_csv(document: Document) -> Description | None:
    table = document.table_with("valid_time", "latitude", "longitude")
    column = table.find("valid_time") if table else None
    if (
        table is None
        or column is None
        or set(ERA5.values()).isdisjoint(map(str.lower, table.header))
    ):
        return None
    if infer_step(table.times(table.column(column), document.settings.date_order).stamps) >= DAY:
        return None  # somebody's daily or monthly table, which follows other conventions
    return Description(
        table,
        "ERA5",
        ERA5_CREDIT,
        units="J/m2",
        label="end",
        clock="UTC",
        step=HOUR,
    )
