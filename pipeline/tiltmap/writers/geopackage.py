"""`tiltmap.gpkg`: contours, and the tables' areas and places with their values, for a GIS."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from contourpy import contour_generator
from pyogrio.errors import DataLayerError, DataSourceError

from tiltmap.geography.countries import BORDERS_CREDIT, clip_lines, find_country
from tiltmap.geography.shapes import Overlays
from tiltmap.geography.towns import TOWNS_CREDIT
from tiltmap.grid import Grid, turns_east_of
from tiltmap.potential.cells import polygons_of
from tiltmap.settings.writing import WriteSettings
from tiltmap.vocabulary import RESULT_FILES
from tiltmap.writers.colours import scale_for
from tiltmap.writers.crs import LON_LAT, WORLD
from tiltmap.writers.decimation import decimated
from tiltmap.writers.facing import is_tilt
from tiltmap.writers.figures.facing import as_mapped, main_azimuth
from tiltmap.writers.labels import direction_label, primary_sky
from tiltmap.writers.layers import BY_CELL
from tiltmap.writers.measures import YEAR_DAYS, periods_of
from tiltmap.writers.tables import fields_of
from tiltmap.writers.yearly_sums import with_yearly_sums
from tiltmap.writers.zonal_tables import ZonalTable, zonal_tables

_CONTOURED = (
    "tilt_annual", "tilt", "gain_annual", "poa_annual", "pv_yield_annual_total",
    "tilt_worst_month", "tilt_weighted",
)  # fmt: skip
_MOST_CELLS = 1_000_000
_MONTHLY_FIELDS = ("facing", "tilt_deg")


def write_geopackage(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    """All under the sky to build by."""
    path, sky = folder / RESULT_FILES["gpkg"], primary_sky(result)
    layers = {table.kind: _table_layer(table, sky) for table in zonal_tables(result, overlays)}
    if min(result.sizes["lat"], result.sizes["lon"]) > 1 and Grid.of(result).is_map:
        shown = decimated(with_yearly_sums(result), _MOST_CELLS).sel(sky=sky)
        for name in (name for name in settings.layers or _CONTOURED if name in shown):
            if name not in BY_CELL and (lines := list(_contours(shown, name))):
                layers[f"contours_{name}"] = gpd.GeoDataFrame(lines, crs=LON_LAT)
    if "capacity" in result:
        layers |= _land_layers(result.sel(sky=sky))
    credit = "\n".join([result.attrs.get("credit", ""), BORDERS_CREDIT, TOWNS_CREDIT]).strip()
    for name, layer in layers.items():
        if settings.crs:  # Long edges must bend with the projection.
            layer = layer.set_geometry(layer.segmentize(0.1)).to_crs(settings.crs)
        try:
            layer.to_file(
                path,
                layer=name,
                index=False,
                promote_to_multi=not (layer.geom_type == "Point").all(),
                metadata={"credit": credit},
                # Older versions of QGIS warn of later versions of the format.
                dataset_options={"VERSION": "1.2"},
                layer_options={"FID": "_fid", "GEOMETRY_NAME": "_shape"},
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"{path.name} could not be written ({error})") from error


def _table_layer(table: ZonalTable, sky: str) -> gpd.GeoDataFrame:
    """The fields of the year's CSV, then each month's tilt and the way that it faces."""
    year, *periods = periods_of(table.means)
    months = [period for period in periods if period.span == "month"]
    by_month = fields_of(table, sky, months) if months else {}
    monthly = {
        f"{name}_{month.months[0]:02}": by_month[name][index :: len(months)]
        for index, month in enumerate(months)
        for name in _MONTHLY_FIELDS
    }
    yearly = {
        f"{name}_given" if name.casefold() in monthly else name: cells
        for name, cells in fields_of(table, sky, [year]).items()
    }
    fields = pd.DataFrame(yearly | monthly).infer_objects()
    fields["_shape"] = [region.shape for region in table.regions]
    return gpd.GeoDataFrame(fields, geometry="_shape", crs=LON_LAT)


def _land_layers(year: xr.Dataset) -> dict[str, gpd.GeoDataFrame]:
    """The cells that hold usable ground, and those chosen for a target, the best first."""
    grid, layers = Grid.of(year), {}
    usable, yields = year["usable_share"].values, year["pv_yield_annual"].values * YEAR_DAYS
    for kind in ("usable", "selected"):
        if f"{kind}_share" not in year:
            continue
        share = year[f"{kind}_share"].values
        row, column = cells = np.nonzero(share > 0)
        if not 0 < len(row) <= _MOST_CELLS:
            continue
        part, west = share[cells] / usable[cells], grid.lon_edges[column]
        turn = turns_east_of(grid.lon[column], -180)
        fields = {
            f"{kind}_share": share[cells],
            "capacity_mw": part * year["capacity"].values[cells],
            "generation_gwh": part * year["generation"].values[cells],
            "pv_yield_total_kwh_kwp": yields[cells],
        }
        south, north = grid.lat_edges[[row, row + 1]].clip(-90, 90)
        boxes = shapely.box(west + turn, south, grid.lon_edges[column + 1] + turn, north)
        if name := year.attrs.get("country"):
            # Row by row, as a cut takes as long as the outline is.
            for own in np.split(boxes, np.flatnonzero(np.diff(row)) + 1):
                strip = find_country(name).geometry & shapely.box(*shapely.total_bounds(own))
                shapely.prepare(strip)
                cut = ~shapely.contains(strip, own)
                own[cut] = polygons_of(shapely.intersection(own[cut], strip))
        layer = gpd.GeoDataFrame(fields, geometry=boxes, crs=LON_LAT)
        layers[f"{kind}_cells"] = layer.iloc[np.argsort(-yields[cells], kind="stable")]
    return layers


def _contours(year: xr.Dataset, name: str) -> Iterator[dict[str, Any]]:
    """Lines through the cells' centres, unsmoothed. None runs between tilts of opposite ways."""
    values = year[name].compute().transpose(..., "lat", "lon")
    values = as_mapped(year, values) if is_tilt(name) else values
    scale = scale_for(name, values.values).widening()
    if is_tilt(name):
        scale = scale.in_steps_of(1 if scale.high - scale.low <= 20 else 2)
    others = [values[dim].values.tolist() for dim in values.dims[:-2]]
    for labels in product(*others):
        chosen = dict(zip(map(str, values.dims), labels, strict=False))
        field = scale.place(values.sel(chosen).values)
        sides = [np.where((field < 0) == behind, field, np.nan) for behind in (False, True)]
        tracers = [
            contour_generator(values["lon"], values["lat"], side)
            for side in (sides if is_tilt(name) else [field])
        ]
        for level in scale.levels:
            about = {**chosen, "value": level % 360 if scale.compass else level}
            if is_tilt(name):
                way = direction_label(main_azimuth(year) + 180 * (level < 0))
                is_free = year.attrs.get("facing") == "best"
                about |= {"value": abs(level), "facing": "varies" if is_free else way}
            found = tracers[-1 if level < 0 else 0].lines(level)
            # Cut at the antimeridian, as the zones are.
            lines = clip_lines(shapely.MultiLineString(found), WORLD)
            if not lines.is_empty:
                units = values.attrs["units"]
                yield {**about, "units": units, "sky": year["sky"].item(), "geometry": lines}
