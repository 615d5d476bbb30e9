"""The public keywords. Written by scripts/make_keywords.py: do not edit."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypedDict


class ReadKeywords(TypedDict, total=False):
    country: str | None
    """Take the extent of this country and mask the rest."""
    at: Iterable[float] | None
    """One place: the cell that holds it, or the position of a table that gives none. As (lat,
    lon) in degrees."""
    place: str | None
    """A town, in place of `at`: Mosul, or 'Tripoli, Lebanon'."""
    years: Iterable[int] | None
    """Read only these years of the input."""
    max_transfer: float | None
    """The most that may be read from addresses, before compression. Default: 20."""
    sparse_store: bool | None
    """Take the chunks that a Zarr store at an address lacks as its fill value."""
    albedo: float | Literal["map"] | str | PathLike[str] | None
    """Ground reflectance: a number from 0 to 1, 'map' for the built-in map, or a raster.
    Default: the input's, else the map; in a study, else its paper's value."""
    temperature: float | str | PathLike[str] | None
    """Air temperature in °C for `pv`: a number, or a raster. Default: the input's, else the
    built-in climate."""
    dem: str | PathLike[str] | None
    """Elevation raster, or a folder of tiles. Every cell gets its own skyline."""
    dem_units: Literal["m", "ft"] | None
    """Unit of the DEM's heights, m or ft, in place of the file's."""
    dem_crs: str | None
    """Coordinate system of a DEM that names none, such as EPSG:32638."""
    skyline_distance: float | None
    """How far from each cell the DEM is searched for its skyline. In km. Default: 20."""
    horizon: str | PathLike[str] | None
    """One place's skyline: a table of azimuth and elevation in degrees."""
    horizon_origin: Literal["north", "south", "pvsyst", "grass"] | None
    """How the `horizon` table counts azimuth: clockwise from north or south (PVGIS), or as
    pvsyst or grass do."""
    horizon_units: Literal["deg", "rad"] | None
    """Unit of the `horizon` table's elevations, deg or rad, in place of the file's."""
    resolution: float | None
    """Cell size of a map from the built-in data, or from a DEM in place of its own. In degrees.
    Default: 0.25."""
    variable: Mapping[str, str] | Sequence[str] | None
    """Which variable or column holds a quantity (ghi, dhi, bhi, dni, albedo, sunshine,
    temp_air, wind_speed, elevation)."""
    units: str | None
    """Units of the radiation, such as W/m2 or kWh/m2/day, in place of the file's."""
    time_label: Literal["start", "middle", "end", "instant"] | None
    """What a time stamp marks: start, middle, end or instant."""
    clock: str | None
    """Clock of the time stamps: UTC, an offset (+03:00), Asia/Baghdad, or solar."""
    accumulated: bool | None
    """Whether values are running totals since midnight, as in ERA5-Land."""
    sunshine: bool | None
    """Estimate the radiation from the input's hours of sunshine, by Ångström-Prescott."""
    angstrom: Iterable[float] | None
    """The coefficients for `sunshine`, which they imply. As (a, b). Default: FAO-56's 0.25
    0.5."""
    date_order: Literal["dmy", "mdy", "ymd"] | None
    """Order of day, month and year in a table: dmy, mdy or ymd."""
    decimal: Literal[".", ","] | None
    """Decimal mark of a table: a point or a comma."""
    encoding: str | None
    """Text encoding of a table, such as cp1256."""
    sheet: str | None
    """Sheet of a workbook that holds the radiation."""


class SearchKeywords(TypedDict, total=False):
    potential: bool | None
    """Also give the usable land, its capacity in MW and its generation in GWh a year. Implies
    `pv`, and `gcr` 0.4 unless one is given."""
    exclude: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None
    """Ground that cannot be used: a GIS file, or a raster that is 0 elsewhere. An exclusion in
    a config or a dict has a path, a buffer in metres and a raster's values. Implies
    `potential`."""
    max_slope: float | None
    """Steepest usable ground, by `dem` at its own cell size. Implies `potential`. In
    degrees."""
    capacity_density: float | None
    """MW of modules on a km² of usable land, with roads and margins. Implies `potential`.
    Default: by `gcr`, and 69 at 0.4."""
    target_mw: float | None
    """Pick the best usable ground that holds this capacity. Implies `potential`."""
    sky: str | Iterable[str] | None
    """Sky to compute: clear, semi_cloudy, cloudy, all_sky. Default: all."""
    min_tilt: float | None
    """Lowest tilt allowed. A negative tilt faces the other way, toward the pole. In degrees.
    Default: 0, and between the tropics as far that way as `max_tilt` allows this way."""
    max_tilt: float | None
    """Highest tilt allowed. In degrees. Default: 90."""
    min_coverage: float | None
    """A month with data for less of its daylight has no result. Default: 0.5."""
    seasons: Mapping[str, Iterable[int]] | Sequence[str] | None
    """A season and its months. Default: DJF, MAM, JJA and SON."""
    schedules: bool | None
    """Find the best months to change tilt in, 1 to 12 times a year."""
    classify_days: bool | None
    """Apply the clear, semi_cloudy and cloudy models each to its own kind of day only."""
    clear_from: float | None
    """Clearness index from which a day is clear. Default: 0.65."""
    cloudy_up_to: float | None
    """Clearness index up to which a day is cloudy. Default: 0.35."""
    gcr: float | None
    """Ground coverage ratio of long rows: row width over row spacing. 0 is a single panel.
    Default: 0."""
    azimuth: float | Literal["best"] | None
    """Direction to face, clockwise from north (180 is south), or 'best'. Default: the
    equator."""
    trackers: bool | None
    """Also give the yearly gain of one-axis and two-axis trackers."""
    rotation_limit: float | None
    """How far a one-axis tracker turns from flat. In degrees. Default: 60."""
    limit_cost: bool | None
    """Also give the best tilt without `min_tilt` and `max_tilt`, and what they cost."""
    pv: bool | None
    """Find the tilt that makes most electricity, and give the yield."""
    kwp: float | None
    """The system's size in kWp, for totals in kWh. Implies `pv`."""
    module: str | None
    """Kind of module: csi (crystalline silicon), cis or cdte, or for present-day products
    csi_2025, cis_2025 or cdte_2025. Another than the default implies `pv`. Default: csi."""
    mounting: str | None
    """Whether air passes behind the panels, or they lie close on a roof and run hotter. The
    latter implies `pv`. Default: free."""
    dc_ac: float | None
    """The modules' kWp over the inverter's kW, such as 1.3. It clips there. Implies `pv`.
    Default: no clipping."""
    losses: float | None
    """Percent lost in wiring, inverter and the rest. Default: 14."""
    soiling: float | Iterable[float] | None
    """Percent that a flat panel loses to dust: one number, or twelve from January. Default:
    0."""
    bifacial: float | None
    """The rear's efficiency over the front's, such as 0.75. Needs `gcr`. Default: 0."""
    height: float | None
    """Height of a bifacial row's centre above the ground, for a row 2 m up its slope. In
    metres. Default: 1.5."""
    shade_blocks: int | None
    """Bypass-diode blocks up a row's slope, for the electrical loss to row shade: 1 for a
    portrait module, 2 if it is half-cut, 3 in landscape. Needs `pv` and `gcr`. Default: 0."""
    roof: float | Iterable[float] | Iterable[float | Iterable[float]] | None
    """Also evaluate this plane. Its azimuth runs clockwise from north (180 is south). Several
    planes are one system, of equal parts unless a third number gives a plane's kWp. As (tilt,
    azimuth) in degrees, or a list of such planes."""
    worst_month: bool | None
    """Also give the fixed tilt whose worst month is best."""
    weights: (
        str | PathLike[str] | float | Iterable[float] | Iterable[float | Iterable[float]] | None
    )
    """Also give the plane that is worth most under a tariff or a demand: a table of weight by
    month, hour (its start, 0 to 23) or both."""
    weights_clock: str | None
    """Clock of the weights' hours: solar, UTC, an offset or Asia/Baghdad. Default: solar."""
    variability: bool | None
    """Also give the spread between years, and P90. Needs five whole years."""


class WriteKeywords(TypedDict, total=False):
    overwrite: bool | None
    """Replace an earlier result of other inputs or settings."""
    formats: str | Iterable[str] | None
    """Comma-separated. Default: netcdf, geotiff, png, pdf, html, csv, xlsx. On request: gpkg,
    zarr, and copies of the figures as svg or map_pdf."""
    layers: str | Iterable[str] | None
    """Only these variables as GeoTIFFs and figures, such as tilt_annual,tilt."""
    crs: str | None
    """Projection of the GeoTIFFs, GeoPackage and figures, such as EPSG:32638. Default:
    EPSG:4326, and for figures one that suits the extent."""
    language: str | None
    """Language of the figures, brief and atlas: en or ar. Default: en."""
    series: bool | None
    """Also write the output at every step, in kW a kWp: series.nc and tables/series.csv.
    Implies `pv`."""
    tracker: Literal["one_axis", "two_axis"] | None
    """The series is for this tracker, in place of a fixed plane. Implies `series`."""
    zones: Literal["provinces"] | str | PathLike[str] | None
    """Areas to tabulate and outline: 'provinces', or a GeoJSON, Shapefile or GeoPackage."""
    zone_name: str | None
    """Field of the zones file that names each zone."""
    sites: str | PathLike[str] | None
    """Places to tabulate: a table of name, latitude and longitude, or GIS points."""
    workers: int | None
    """Local threads. Default: one a core."""
    scheduler: str | None
    """Address of a running Dask scheduler."""
    cluster: Mapping[str, Any] | None
    """Worker processes or batch jobs to start."""
