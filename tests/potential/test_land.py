"""Usable land, against an overlay of the whole region in a local equal-area projection."""

import shutil
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from rasterio.transform import from_origin

import tiltmap
from support.file_server import serving
from support.running import PATIENCE, assert_same_values
from tiltmap import InputError, TiltmapWarning
from tiltmap.geography.provinces import provinces_by_country
from tiltmap.geography.zones import read_zones
from tiltmap.grid import Grid
from tiltmap.potential import variables
from tiltmap.potential.totals import zone_capacities, zone_totals
from tiltmap.settings.config import read_config
from tiltmap.settings.search import SearchSettings

DESERT = (41.0, 31.5, 42.0, 32.5)
"""With no town, lake or coast, as are the other regions here."""
REGIONS = {"desert": DESERT, "Arctic": (100, 71, 103, 72), "180°": (179, 66.6, 181, 67.6)}


def plan(box=DESERT, outline=None, read=None, attrs=None, **settings):
    """On cells of 0.25° in tiles of three, whose yield rises to the south and the east."""
    west, south, east, north = box
    lat, lon = np.arange(south + 0.125, north, 0.25), np.arange(west + 0.125, east, 0.25)
    yields = 5 - (lat[:, None] - south) / 100 + (lon - west) / 1000
    search = SearchSettings.of({"potential": True, **settings})
    result = xr.Dataset(
        {"pv_yield_annual": (("sky", "lat", "lon"), yields[None].astype("f4"))},
        {"sky": ["all_sky"], "lat": lat, "lon": lon},
        {"cell_height": 0.25, "cell_width": 0.25, "settings": search.model_dump_json()},
    ).assign_attrs(attrs or {}, read_settings=read or "{}")
    return variables.with_potential(result.chunk(lat=3, lon=3), search, outline).compute()


def local(box):
    return f"+proj=laea +lat_0={(box[1] + box[3]) / 2} +lon_0={(box[0] + box[2]) / 2} +ellps=WGS84"


def projected(shape, box=DESERT):
    return gpd.GeoSeries([shape.segmentize(0.01)], crs=4326).to_crs(local(box))[0]


def saved(path, shapes, crs, to=None):
    frame = gpd.GeoDataFrame(geometry=list(shapes), crs=crs).assign(name="a")
    (frame.to_crs(to) if to else frame).to_file(
        path, driver={".kml": "KML", ".gdb": "OpenFileGDB", ".mif": "MapInfo File"}.get(path.suffix)
    )
    return path


def raster(path, values, transform, crs, nodata=None):
    size = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", crs=crs, transform=transform, nodata=nodata, **size) as file:
        file.write(values, 1)
    return path


def km2(shape):
    return pytest.approx(shape.area / 1e6, rel=0.005)


@pytest.mark.parametrize("region", REGIONS)
def test_shapes_and_buffers_are_counted_once_in_each_zone(region, tmp_path):
    box, random = REGIONS[region], np.random.default_rng(0)
    wells = shapely.points(random.uniform(-6e4, 6e4, (150, 2)))
    roads = shapely.linestrings(random.uniform(-7e4, 7e4, (5, 3, 2)))
    park = shapely.box(-3e4, -2e4, 1e4, 2.5e4) - shapely.Point(0, 0).buffer(5e3)
    result = plan(
        box,
        exclude=[
            saved(tmp_path / "park.gpkg", [park], local(box)),
            {"path": saved(tmp_path / "wells.geojson", wells, local(box), 4326), "buffer": 3000},
            {"path": saved(tmp_path / "roads.shp", roads, local(box)), "buffer": 800},
        ],
    )
    whole = shapely.box(*box)
    small = shapely.Point(box[0] + 0.4, box[1] + 0.45).buffer(0.12)
    zones = [small, whole - small, whole]
    totals = zone_totals(result, zones)
    grounds = [
        park,
        *(shapely.union_all(shapely.buffer(*a)) for a in ((wells, 3000), (roads, 800))),
    ]
    for number, zone in enumerate(zones):
        left, row = projected(zone, box), totals.isel(region=number)
        assert row.area_km2 == km2(left)
        for name, ground in zip(result.exclusion[3:].values, grounds, strict=True):
            removed = row.excluded_km2.sel(exclusion=name).item()
            assert removed == pytest.approx((left & ground).area / 1e6, rel=0.01, abs=0.01)
            left -= ground
        assert row.usable_km2 == km2(left)
    assert totals.capacity_mw[:2].sum() == pytest.approx(result.capacity.sum().item(), rel=1e-4)
    assert totals.generation_gwh[0, 2] == pytest.approx(result.generation.sum().item(), rel=1e-4)
    np.testing.assert_allclose(zone_capacities(result, zones).sum(axis=1), totals.capacity_mw)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("suffix", [".gml", ".gdb", ".tab", ".mif", ".gpx"])
def test_other_gis_formats(suffix, zipped, tmp_path):
    (folder := tmp_path / "given").mkdir()
    road = shapely.LineString([(690e3, 3520e3), (720e3, 3560e3)])
    path = saved(folder / f"roads{suffix}", [road], 32637, 4326 if suffix == ".gpx" else None)
    before = set(folder.iterdir())
    if zipped:
        path = shutil.make_archive(tmp_path / "roads", "zip", tmp_path, "given")
    removed = zone_totals(plan(exclude={"path": path, "buffer": 500})).excluded_km2.sum().item()
    assert removed == km2(road.buffer(500))
    assert set(folder.iterdir()) == before


def test_a_web_service_s_gml_is_read_without_its_schema(tmp_path):
    """Its axes are latitude, then longitude."""
    (tmp_path / "wfs").touch()
    with serving(tmp_path) as server:
        (path := tmp_path / "parks.gml").write_text(
            '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:a="urn:a"'
            ' xmlns:gml="http://www.opengis.net/gml"'
            ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:a'
            f' {server.url}/wfs?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:park">'
            '<gml:featureMember><a:park><a:shape><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">'
            "<gml:exterior><gml:LinearRing><gml:posList>31.5 41 32.5 41 32.5 41.5 31.5 41.5 31.5 41"
            "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></a:shape></a:park>"
            "</gml:featureMember></wfs:FeatureCollection>"
        )
        np.testing.assert_allclose(plan(exclude=path).usable_share, [[0, 0, 1, 1]] * 4, atol=1e-6)
        assert not server.sent


@pytest.mark.parametrize("crs", [3857, "ESRI:54009", 3413])
def test_a_projected_mask_of_much_of_the_world_across_the_antimeridian(crs, tmp_path):
    box, side = REGIONS["180°"], 5e6 if crs == 3413 else 2.1e7
    mask = np.ones((500, 500), np.uint8)
    path = raster(tmp_path / "a.tif", mask, from_origin(-side, side, side / 250, side / 250), crs)
    assert plan(box, exclude=path).usable_share.max() == 0


def test_no_data_is_a_class_if_it_is_asked_for(tmp_path):
    classes, corner = np.array([[255, 1, 0, 0]], np.uint8), from_origin(41, 32.5, 0.25, 1)
    path = raster(tmp_path / "a.tif", classes, corner, 4326, 255)
    for values, left in [((), [1, 0, 1, 1]), (255, [0, 1, 1, 1]), (0, [1, 1, 0, 0])]:
        result = plan(exclude={"path": path, "values": values})
        np.testing.assert_allclose(result.usable_share, [left] * 4, atol=1e-6)


@pytest.mark.parametrize("region", REGIONS)
def test_a_raster_s_classes_beside_a_shape(region, tmp_path):
    box = REGIONS[region]
    classes = np.full((750, 750), 60, np.uint8)
    classes[200:400, 250:500], classes[400:450, 250:500], classes[:, :230] = 40, 50, 255
    cover = raster(
        tmp_path / "cover.tif", classes, from_origin(-75e3, 75e3, 200, 200), local(box), 255
    )
    crops, park = shapely.box(-25e3, -15e3, 25e3, 35e3), shapely.Point(2e4, 0).buffer(15e3)
    exclude = [{"path": cover, "values": [40, 50]}, saved(tmp_path / "a.fgb", [park], local(box))]
    result, half = plan(box, exclude=exclude), shapely.box(*box[:3], box[1] + 0.6)
    whole, south = (zone_totals(result, zones).squeeze() for zones in (None, [half]))
    assert whole.excluded_km2.sel(exclusion="cover.tif") == km2(crops - park)
    assert south.usable_km2 == km2(projected(half, box) - crops - park)


@pytest.mark.parametrize("west", [-180, 0])
def test_a_global_mask_across_the_antimeridian(west, tmp_path):
    box, mask = REGIONS["180°"], np.zeros((360, 720), np.uint8)
    mask[46, [(359 - 2 * west) % 720, (360 - 2 * west) % 720]] = 1
    path = raster(tmp_path / "mask.tif", mask, from_origin(west, 90, 0.5, 0.5), 4326)
    removed = zone_totals(plan(box, exclude=path)).excluded_km2.sum().item()
    expected = projected(shapely.box(179.5, 66.6, 180.5, 67), box).area / 1e6
    assert removed == pytest.approx(expected, rel=0.01)


def test_a_raster_s_buffer(tmp_path):
    mask = np.zeros((300, 300), np.uint8)
    mask[100:200, 100:200] = 1
    path = raster(tmp_path / "a.tif", mask, from_origin(-15e3, 15e3, 100, 100), local(DESERT))
    removed = zone_totals(plan(exclude={"path": path, "buffer": 12_000})).excluded_km2.sum().item()
    assert removed == pytest.approx(shapely.box(-5, -5, 5, 5).buffer(12).area, rel=0.01)


def test_the_slope_is_the_dem_s_own(tmp_path):
    """Ridges average out in a cell. Two thirds of a sine are over half of its steepest."""
    east = (np.arange(600) - 299.5) * 100
    heights = np.tile(500 + 200 * np.sin(east / 2000 * np.pi / 2), (600, 1)).astype("f4")
    dem = raster(tmp_path / "dem.tif", heights, from_origin(-3e4, 3e4, 100, 100), local(DESERT))
    limit = np.degrees(np.arctan(200 * np.pi / 4000 / 2))
    totals = zone_totals(plan(read=f'{{"dem": "{dem.as_posix()}"}}', max_slope=limit)).squeeze()
    assert totals.excluded_km2.sel(exclusion="slope") == pytest.approx(3600 * 2 / 3, rel=0.01)
    assert totals.usable_km2 == pytest.approx(3600 / 3, rel=0.02)


def test_a_country_s_provinces_add_up_and_its_water_is_left_out():
    result = plan((38.5, 29, 49, 37.5), attrs={"country": "Iraq"})
    provinces = provinces_by_country(Grid.of(result).bounds)["Iraq"]
    totals, whole = zone_totals(result, [one.geometry for one in provinces]), zone_totals(result)
    xr.testing.assert_allclose(totals.sum("region"), whole.sum("region"), rtol=1e-4, atol=0.01)
    assert whole.area_km2 == pytest.approx(438_317, rel=0.01)  # as the UN gives it
    assert 2000 < whole.excluded_km2.sel(exclusion="lakes") < 8000
    assert 1000 < whole.excluded_km2.sel(exclusion="built_up") < 6000
    assert "upper bound" in result.attrs["assumptions"]


def test_the_sea_and_an_outline():
    gulf = plan((48, 29, 50, 31), outline=shapely.box(48.1, 29, 50, 31))
    assert gulf.usable_share.sel(lat=29.125, lon=49.125) == 0
    assert gulf.excluded_share.sel(exclusion="sea", lat=29.125, lon=49.125) == 1
    assert gulf.usable_share.sel(lat=30.875, lon=48.125) == pytest.approx(0.6, abs=1e-4)


def test_two_regions_keep_their_own_land():
    gulf, _ = plan((48, 29, 50, 31)), plan()
    halves = zone_totals(gulf, [shapely.box(48, 29, 49.1, 31), shapely.box(49.1, 29, 50, 31)])
    assert halves.capacity_mw.sum() == pytest.approx(gulf.capacity.sum().item(), rel=1e-4)


def test_a_target_takes_the_best_ground_first():
    one_cell = plan().capacity[0, -1].item()
    result = plan(target_mw=1.5 * one_cell)
    np.testing.assert_allclose(result.selected_share[0], [0, 0, 0.5, 1], atol=1e-5)
    assert result.selected_share.sum() == pytest.approx(1.5, abs=1e-5)
    assert zone_totals(result).selected_mw.item() == pytest.approx(1.5 * one_cell, rel=1e-5)
    assert (plan(target_mw=1e9).selected_share == 1).all()


def test_nothing_left_is_zero(tmp_path):
    everything = saved(tmp_path / "all.kml", [shapely.box(30, 20, 50, 40)], 4326)
    totals = zone_totals(plan(exclude=everything, target_mw=100), [shapely.box(*DESERT)])
    for name in ("usable_km2", "capacity_mw", "generation_gwh", "selected_mw"):
        assert totals[name].item() == 0


def test_a_stored_result_reads_its_files_again_or_says_that_it_cannot(tmp_path):
    path = saved(tmp_path / "a.gpkg", [shapely.box(41, 31.5, 41.1, 32.5)], 4326)
    result, zone = plan(exclude=path), shapely.box(41, 31.5, 41.1, 32)
    variables._lands.clear()
    assert zone_totals(result, [zone]).usable_km2 == pytest.approx(0, abs=1e-3)
    variables._lands.clear()
    saved(path, [shapely.box(41, 31.5, 41.2, 32.5)], 4326)
    assert plan(exclude=path).attrs["land"] != result.attrs["land"]
    with pytest.warns(TiltmapWarning, match="have changed"):
        zone_totals(result, [zone, zone])


@pytest.mark.filterwarnings("ignore:.*crs.* was not provided")
def test_files_that_cannot_be_meant_are_refused(tmp_path):
    inside, corner = shapely.box(41.2, 31.6, 41.4, 31.8), from_origin(41, 32.5, 0.1, 0.1)
    classes = np.arange(100, dtype=np.uint8).reshape(10, 10) % 3 * 10
    cover = raster(tmp_path / "cover.tif", classes, corner, 4326)
    for exclude, cause in [
        (saved(tmp_path / "far.gpkg", [shapely.box(0, 0, 1, 1)], 4326), "outside the region"),
        (saved(tmp_path / "bare.shp", [inside], None), "names no coordinate system"),
        (saved(tmp_path / "line.gpkg", [inside.boundary], 4326), "lines.*buffer = 100"),
        (
            raster(tmp_path / "far.tif", classes, from_origin(5, 5, 1, 1), 4326),
            "outside the region",
        ),
        (raster(tmp_path / "bare.tif", classes, corner, None), "names no coordinate system"),
        ({"path": cover, "values": [40]}, "none of the values 40.*It has 0, 10, 20"),
        (cover, "several classes"),
        (tmp_path / "absent.gpkg", "does not exist"),
    ]:
        with pytest.raises(InputError, match=cause):
            plan(exclude=exclude)
    with pytest.raises(InputError, match="--dem"):
        plan(max_slope=5)


def test_files_at_a_signed_address(tmp_path, monkeypatch):
    monkeypatch.setenv("TILTMAP_CACHE", str(tmp_path / "cache"))
    west, east = shapely.box(41, 31.5, 41.5, 32.5), np.ones((2, 1), np.uint8)
    saved(tmp_path / "west.gpkg", [west], 4326)
    raster(tmp_path / "east.tif", east, from_origin(41.75, 32.5, 0.25, 0.5), 4326)
    with serving(tmp_path) as server:
        names = [f"{server.url}/{name}?key=secret" for name in ("west.gpkg", "east.tif")]
        result = plan(exclude=names)
        assert read_zones(names[0])[0].geometry.equals(west)
    np.testing.assert_allclose(result.usable_share, [[0, 0, 1, 0]] * 4, atol=1e-6)
    assert "secret" not in str(result.attrs) + str(result.exclusion.values)


def test_a_run_in_tiles_picks_only_ground_in_its_zones(tmp_path, cli):
    zone = shapely.box(41.1, 31.6, 41.9, 32.4)
    files = ("--zones", saved(tmp_path / "zone.gpkg", [zone], 4326), "--out", tmp_path / "out")
    run = cli("run", *files, "--target-mw", 1e9, "--sky", "all_sky", "--formats", "netcdf")
    assert run.status == 0
    with xr.open_dataset(tmp_path / "out" / "tiltmap.nc") as stored:
        assert zone_totals(stored.load()).selected_km2.item() == km2(projected(zone))


KILLED_AFTER_A_TILE = """
import os
from tiltmap.cli.start import main
from tiltmap.running.tiles import TileStore

save = TileStore.save
TileStore.save = lambda *given: (save(*given), os._exit(9))
main()
"""


def test_a_killed_run_resumes_on_a_cluster(tmp_path, cli):
    """The strip is two tiles wide, and the fields and the cover lie in both."""
    fields = [shapely.box(west, 20.1, west + 1.1, 20.4) for west in range(0, 55, 5)]
    saved(tmp_path / "fields.gpkg", fields, 4326)
    cover = np.resize(np.uint8([10, 40, 20]), (3, 220))
    raster(tmp_path / "cover.tif", cover, from_origin(0, 20.6, 0.25, 0.2), 4326)
    (config := tmp_path / "plan.toml").write_text(
        "bbox = [0, 20, 55, 20.5]\nsky = 'all_sky'\nformats = ['netcdf']\ntarget_mw = 5e5\n"
        "[[exclude]]\npath = 'fields.gpkg'\nbuffer = 900\n"
        "[[exclude]]\npath = 'cover.tif'\nvalues = 40\n"
    )
    whole, resumed = (["run", "--config", config, "--out", tmp_path / out] for out in "ab")
    assert cli(*whole).status == 0
    killed = [sys.executable, "-c", KILLED_AFTER_A_TILE, *resumed, "--workers", "1"]
    assert subprocess.run(killed, capture_output=True, timeout=PATIENCE).returncode == 9
    config.write_text(config.read_text() + "[cluster]\nkind = 'local'\ncores = 1\n")
    outcome = cli(*resumed)
    assert (outcome.status, "Resuming: 1 of 2" in outcome.err) == (0, True)
    assert "Workers: 1" in outcome.err
    expected = xr.load_dataset(tmp_path / "a" / "tiltmap.nc")
    assert (expected.excluded_share[-2:, :, -20:].max(["lat", "lon"]) > 0.1).all()
    assert_same_values(tmp_path / "b", expected)


def test_the_tables_of_provinces_add_up_to_that_of_the_country(tmp_path, cli):
    options = "--country Jordan --target-mw 1000 --sky all_sky --formats csv"
    assert cli("run", *options.split(), "--out", tmp_path).status == 0
    parts, whole = (
        pd.read_csv(tmp_path / "tables" / f"{kind}.csv")[["usable_km2", "selected_mw"]].sum()
        for kind in ("provinces", "countries")
    )
    np.testing.assert_allclose(parts, whole, rtol=1e-5)
    assert whole["selected_mw"] == pytest.approx(1000, abs=0.01)


def test_a_config_s_tables(tmp_path):
    (config := tmp_path / "a.toml").write_text(
        '[[exclude]]\npath = "roads.gpkg"\nbuffer = 50\n[[exclude]]\npath = "a.vrt"\nvalues = 10\n'
    )
    roads, cover = SearchSettings.of(read_config(config)).exclude
    assert (roads.path, roads.buffer, cover.values) == (str(tmp_path / "roads.gpkg"), 50, (10,))
    config.write_text('[[exclude]]\npath = "roads.gpkg"\nbufer = 50\n')
    with pytest.raises(InputError, match=r"In \[\[exclude\]\].*Did you mean 'buffer'"):
        read_config(config)


def test_optimize_gives_each_cell_s_megawatts_at_its_yield_in_rows():
    radiation = tiltmap.open_radiation(bbox=(41, 32, 41.5, 32.5))
    result = tiltmap.optimize(radiation, capacity_density=50, sky="all_sky").compute()
    rows = tiltmap.optimize(radiation, pv=True, gcr=0.4, sky="all_sky").compute()
    area = projected(shapely.box(*Grid.of(result).bounds)).area / 1e6
    assert result.capacity.sum() == pytest.approx(50 * area, rel=1e-3)
    kwh = rows.pv_yield_annual.values * 365 * result.capacity.values * 1000
    np.testing.assert_allclose(result.generation, kwh / 1e6, rtol=1e-5)
