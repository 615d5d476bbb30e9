"""CSV tables: by zone, country or province, by site or town, and for a result's own places."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tiltmap.geography.shapes import Overlays
from tiltmap.settings.writing import WriteSettings
from tiltmap.writers.columns import ResultColumn, columns_of
from tiltmap.writers.facing import turned
from tiltmap.writers.labels import primary_sky
from tiltmap.writers.land import exclusions
from tiltmap.writers.measures import Period, measures_of, periods_of
from tiltmap.writers.spreadsheet import Cell, write_columns, write_csv
from tiltmap.writers.zonal_tables import ZonalTable, about, zonal_tables


def write_tables(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    """Write `tables/<kind>.csv` for the year, and `<kind>_<sky>.csv` for every period."""
    folder = folder / "tables"
    folder.mkdir(parents=True, exist_ok=True)
    periods, sky = periods_of(result), primary_sky(result)
    titles = {measure.key: measure.long_name for measure in measures_of(result)}
    for table in zonal_tables(result, overlays):
        write_columns(folder / f"{table.kind}.csv", fields_of(table, sky, periods[:1]))
        for each in map(str, result["sky"].values):
            write_columns(folder / f"{table.kind}_{each}.csv", fields_of(table, each, periods))
        columns = columns_of(table.by_sky[sky], periods)
        titles |= {column.key: column.title for column in columns if column.derived}
    if "capacity" in result:
        cells = (
            cells if digits is None else cells.round(2)
            for cells, digits in exclusions(result).columns.values()
        )
        header = "exclusion", "area_km2", "share_percent"
        write_csv(folder / "exclusions.csv", header, zip(*cells, strict=True))
    write_csv(folder / "about.csv", ("item", "text"), about(result, overlays, titles))


def fields_of(table: ZonalTable, sky: str, periods: list[Period]) -> dict[str, np.ndarray]:
    """The columns by their headers, with a row for each region and period."""
    columns = _towards_facing(table.by_sky[sky], periods)
    own = [column for column in columns if not column.derived]
    if table.has_area:
        shares = table.values("poa{}_share", sky, periods)
        own.append(ResultColumn("data_share", "1", "", 3, shares))

    def numbers(columns: Iterable[ResultColumn]) -> dict[str, np.ndarray]:
        return {column.header: column.values.round(column.decimals) for column in columns}

    def by_region(columns: Mapping[str, Sequence[Cell]]) -> dict[str, np.ndarray]:
        return {title: np.array(cells, object)[:, None] for title, cells in columns.items()}

    fields: dict[str, Any] = {
        **by_region(table.described),
        "sky": sky,
        "period": np.array([period.label for period in periods], object),
        "facing": table.facings(sky, periods),
        **numbers(own),
        "note": table.notes(sky, periods),
        **{key: table.means.attrs.get(key) for key in ("source", "source_resolution")},
        **by_region(table.other_names),
        **numbers(column for column in columns if column.derived),
        **by_region(table.roofs),
    }
    for title, cells in table.carried:
        while title.casefold() in map(str.casefold, fields):
            title += "_given"
        fields |= by_region({title: cells})
    shape = len(table.regions), len(periods)
    return {title: np.broadcast_to(cells, shape).ravel() for title, cells in fields.items()}


def _towards_facing(means: xr.Dataset, periods: list[Period]) -> list[ResultColumn]:
    """With each period's tilts measured towards the side that its best tilt faces."""
    columns = columns_of(means, periods)
    if not (backward := columns[0].values < 0).any():
        return columns
    return [
        column._replace(values=np.where(backward, other.values, column.values))
        for column, other in zip(columns, columns_of(turned(means), periods), strict=True)
    ]
