"""`tiltmap run` on stores at addresses, laid out on loopback as their providers document them."""

import json
import os

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import tiltmap
from support import imitations
from support.imitations import geotiff, save, zipped
from support.running import saved
from tiltmap import TiltmapError, TiltmapWarning, remote
from tiltmap.sources.providers import era5, power

MONTHS = imitations.cf(imitations.monthly())


@pytest.fixture
def run(cli, tmp_path):
    return lambda *words: cli("run", *words, "--formats", "netcdf", "--out", tmp_path / "out")


def assert_as_from_memory(out, data, tolerance=0.0, **settings):
    expected, found = tiltmap.optimize(tiltmap.open_radiation(data), **settings), saved(out)
    for name in ("ghi", "dhi", "poa_annual"):
        np.testing.assert_allclose(found[name], expected[name], rtol=tolerance, err_msg=name)


def as_zarr(data, path, chunks, zarr_format=2, **encoding):
    each = {name: {"chunks": chunks, **encoding} for name in data}
    data.to_zarr(path, zarr_format=zarr_format, consolidated=True, encoding=each)
    return path


@pytest.fixture
def buckets(server, tmp_path, monkeypatch):
    """All that a cloud's client might ask comes to the loopback server. Gives what it was asked."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "GOOGLE_"))]:
        monkeypatch.delenv(name)
    for name in ("GOOGLE_BASE_URL", "AWS_ENDPOINT_URL", "AWS_METADATA_ENDPOINT"):
        monkeypatch.setenv(name, server.url)
    for name in ("GCE_METADATA_HOST", "GCE_METADATA_ROOT", "GCE_METADATA_IP"):
        monkeypatch.setenv(name, server.url.removeprefix("http://"))
    for name, value in (("http", server.url), ("https", server.url), ("no", "127.0.0.1")):
        monkeypatch.setenv(f"{name}_proxy", value)
        monkeypatch.setenv(f"{name.upper()}_PROXY", value)
    monkeypatch.setenv("HOME", str(tmp_path))
    asked = []
    server.fault = asked.append
    return asked


@pytest.mark.parametrize("name", ["a.zarr", "a.nc", "a.zip"])
@pytest.mark.parametrize("scheme", ["gs", "s3"])
def test_a_public_bucket_is_read_without_asking_for_keys(scheme, name, buckets, tmp_path, run):
    (bucket := tmp_path / "open-data").mkdir()
    as_zarr(MONTHS, bucket / "a.zarr", (4, 2, 2))
    zipped(bucket / "a.zip", save(MONTHS, bucket / "inner.nc"))
    save(MONTHS, bucket / "a.nc")
    done = run(f"{scheme}://open-data/{name}")
    assert done.status == 0, done
    assert_as_from_memory(tmp_path / "out", MONTHS)
    assert {path.split("/")[0] for path in buckets} == {"open-data"}


@pytest.mark.parametrize(
    ("scheme", "variable"), [("s3", "AWS_ACCESS_KEY_ID"), ("gs", "GOOGLE_APPLICATION_CREDENTIALS")]
)
def test_keys_that_are_incomplete_are_named(scheme, variable, buckets, run, monkeypatch):
    monkeypatch.setenv(variable, "hush")
    failed = run(f"{scheme}://open-data/a.nc")
    assert (failed.status, variable in str(failed), "hush" in str(failed)) == (2, True, False)
    assert not buckets


def test_arco_by_its_short_name(buckets, tmp_path, run):
    light = imitations.hourly().isel(time=slice(24 * 151, 24 * 154))
    sums = imitations.named(
        imitations.stamped(light, "1h"),
        "J m**-2",
        3600,
        surface_solar_radiation_downwards="ghi",
        total_sky_direct_solar_radiation_at_surface="bhi",
    )
    ones = xr.ones_like(sums["surface_solar_radiation_downwards"])
    sums["forecast_albedo"] = (0.31 * ones).assign_attrs(units="(0 - 1)")
    sums["2m_temperature"] = (300 + ones * sums.time.dt.hour / 4).assign_attrs(units="K")
    for axis, speed in (("u", 3), ("v", -4)):
        sums[f"10m_{axis}_component_of_wind"] = (speed * ones).assign_attrs(units="m s**-1")
    days = np.datetime_as_string(sums.time.values[[24, -25]], "D")
    axis = pd.date_range(sums.time.values[0] - np.timedelta64(30, "h"), periods=130, freq="h")
    store = sums.reindex(time=axis).rename(lat="latitude", lon="longitude")
    store.attrs = {"valid_time_start": days[0], "valid_time_stop": days[1]}
    as_zarr(store, tmp_path / era5.ARCO.removeprefix("gs://"), (1, 3, 4))
    radiation = tiltmap.open_radiation("arco-era5").compute()
    held = light.sel(time=radiation.time_start.values)
    assert len(held.time) == 48
    np.testing.assert_allclose(radiation.dhi, held.dhi, atol=0.01)
    np.testing.assert_allclose(radiation.wind_speed, 5)
    np.testing.assert_allclose(radiation.albedo.sel(month=6), 0.31, rtol=1e-5)
    assert 26 < radiation.temp_air.min() < radiation.temp_air.max() < 33


@pytest.mark.parametrize("level", ["daily", "hourly"])
def test_power_s_days_and_hours_by_their_short_names(level, server, tmp_path, run, monkeypatch):
    light, clock = getattr(imitations, level)(), {"daily": "lst", "hourly": "utc"}[level]
    year, step = light.time.dt.year.item(0), level[0].replace("d", "D")
    last = pd.Timestamp.now().year + 2 if level == "hourly" else year + 3
    axis = pd.date_range(f"{year - 2}", f"{last}", freq=step)
    names = {"ALLSKY_SFC_SW_DWN": "ghi", "ALLSKY_SFC_SW_DIFF": "dhi", "ALLSKY_SFC_SW_DNI": "dni"}
    solar = imitations.named(light, "W m-2", **names)
    solar["ALLSKY_SRF_ALB"] = xr.full_like(light.ghi, 0.3).assign_attrs(units="1")
    celsius = 23 - 12 * np.cos(light.time.dt.dayofyear / 58) + light.ghi / 200
    wind = xr.full_like(light.ghi, 3).assign_attrs(units="m/s")
    weather = xr.Dataset({"T2M": celsius.assign_attrs(units="C"), "WS2M": wind})
    for source, data in (("syn1deg", solar), ("merra2", weather)):
        path = tmp_path / source / "temporal" / f"power_{source}_{level}_temporal_{clock}.zarr"
        as_zarr(data.reindex(time=axis), path, (len(light.time) // 2, 2, 2), _FillValue=-999.0)
    monkeypatch.setattr(power, "STORES", server.url)
    done = run(f"power-{level}", "--pv")
    assert done.status == 0, done
    same = imitations.cf(None if level == "hourly" else light)
    assert_as_from_memory(tmp_path / "out", same, 1e-3, albedo=0.3)
    found = saved(tmp_path / "out")
    assert (found.attrs["period"], "POWER" in found.attrs["credit"]) == (str(year), True)
    assert all(name in found.attrs["variables"] for name in ("T2M", "WS2M", "SRF_ALB"))


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(
    ("chunks", "lost"),
    [((1, 3, 4), "ghi/5.0.0"), ((12, 2, 2), "dhi/0.1.0"), ((6, 2, 2), "ghi/1.1.1")],
)
def test_a_chunk_that_is_not_found_is_an_error(chunks, lost, zarr_format, server, tmp_path, run):
    as_zarr(MONTHS, tmp_path / "a.zarr", chunks, zarr_format)
    lost = lost if zarr_format == 2 else lost.replace("/", "/c/").replace(".", "/")
    server.fault = lambda name: 404 if name == f"a.zarr/{lost}" else None
    failed = run(f"{server.url}/a.zarr?key=hush")
    assert (failed.status, f"lacks its chunk {lost}" in str(failed)) == (1, True), failed
    assert "hush" not in str(failed)
    server.fault = lambda name: None
    assert run(f"{server.url}/a.zarr").status == 0
    assert_as_from_memory(tmp_path / "out", MONTHS)


def test_a_store_without_chunks_for_the_sea_needs_the_flag_that_is_named(server, tmp_path, run):
    land = MONTHS.where(MONTHS.lon > MONTHS.lon[1])
    as_zarr(land, tmp_path / "a.zarr", (12, 3, 2))
    assert "--sparse-store" in str(run(f"{server.url}/a.zarr"))
    assert run(f"{server.url}/a.zarr", "--sparse-store").status == 0
    assert_as_from_memory(tmp_path / "out", land)


def test_an_empty_future_is_never_darkness(server, tmp_path, read):
    early = MONTHS.where(MONTHS.time.dt.month < 10)
    as_zarr(early, tmp_path / "nan.zarr", (3, 2, 2), 3)
    np.testing.assert_array_equal(read(f"{server.url}/nan.zarr").dhi, early.dhi.astype("f4"))
    as_zarr(early.fillna(0), tmp_path / "zero.zarr", (3, 2, 2), 3, fill_value=0)
    with pytest.raises(TiltmapError, match="lacks its chunk"):
        read(f"{server.url}/zero.zarr").compute()


@pytest.mark.parametrize("changed", [False, True])
def test_a_broken_run_resumes_unless_the_store_has_changed(
    changed, server, tmp_path, run, monkeypatch
):
    monkeypatch.setattr("tiltmap.sources.chunks.MAX_TILE_CELLS", 3)
    monkeypatch.setattr("tiltmap.sources.checks.on_opening.SMALL_INPUT", 0)
    store, tiles = as_zarr(MONTHS, tmp_path / "a.zarr", (12, 3, 1)), tmp_path / "out"

    def break_after_two_tiles(name):
        return "cut" if len(list(tiles.rglob("*.tile"))) > 1 else None

    server.fault = break_after_two_tiles
    broken = run(f"{server.url}/a.zarr?signed=1", "--workers", 1)
    assert (broken.status, "the connection failed" in str(broken)) == (1, True), broken
    assert not (tiles / "tiltmap.nc").exists()
    kept, data = len(list(tiles.rglob("*.tile"))), MONTHS * (0.9 if changed else 1)
    if changed:
        store.rename(tmp_path / "old.zarr")
        as_zarr(data, store, (12, 3, 1))
    server.fault = lambda name: None
    server.sent.clear()
    again = run(f"{server.url}/a.zarr?signed=2")
    assert (f"Resuming: {kept} of 4" in str(again)) != changed, again
    # Opening looks at one tile.
    read = {name for name, _ in server.sent if "/ghi/0" in name}
    assert len(read) == 4 if changed else len(read) <= 4 - kept + 1
    assert_as_from_memory(tiles, data)


def test_a_large_download_says_its_size_first(server, tmp_path, run, monkeypatch):
    monkeypatch.setattr(remote, "_WORTH_SHOWING", 1000)
    for name in ("a.nc", "b.nc"):
        save(MONTHS, tmp_path / name, format="NETCDF3_64BIT")
    assert "Downloading a.nc, 0 MB" in str(run(f"{server.url}/a.nc"))
    with pytest.warns(TiltmapWarning, match="Downloading b.nc, 0 MB"):
        tiltmap.open_radiation(f"{server.url}/b.nc")


def test_zones_and_exclusions_at_signed_addresses(server, tmp_path, cli):
    save(MONTHS, tmp_path / "a.nc")
    for name, box in (("zones", (44.2, 33.2, 44.5, 33.4)), ("lake", (44.2, 33.2, 44.3, 33.3))):
        shape = {"type": "Feature", "properties": {"name": name}}
        shape["geometry"] = shapely.geometry.mapping(shapely.box(*box))
        collection = {"type": "FeatureCollection", "features": [shape]}
        (tmp_path / f"{name}.geojson").write_text(json.dumps(collection))
    geotiff(tmp_path / "towns.tif", np.eye(3, 4)[None])
    server.query, said = "key=hush", ""
    for out, place in (("here", f"{tmp_path}/{{}}"), ("there", f"{server.url}/{{}}?key=hush")):
        excluded = [f"--exclude={place.format(name)}" for name in ("lake.geojson", "towns.tif")]
        done = cli(
            "run", place.format("a.nc"), "--zones", place.format("zones.geojson"), "--potential",
            *excluded, "--formats", "netcdf,csv,zarr,gpkg,html", "--out", tmp_path / out,
        )  # fmt: skip
        assert done.status == 0, done
        said += str(done)
    here, there = saved(tmp_path / "here"), xr.open_zarr(tmp_path / "there" / "tiltmap.zarr")
    np.testing.assert_array_equal(there["capacity"], here["capacity"])
    assert here["usable_share"].min() == 0 < here["usable_share"].max()
    written = (path.read_bytes() for path in (tmp_path / "there").rglob("*") if path.is_file())
    assert b"hush" not in b"".join(written) + said.encode()


@pytest.mark.parametrize("name", ["a.zip", "2.zarr", "3.zarr"])
def test_a_server_may_refuse_all_that_it_does_not_have(name, server, tmp_path, run):
    zipped(tmp_path / "a.zip", save(MONTHS, tmp_path / "a.nc"))
    for version in (2, 3):
        as_zarr(MONTHS, tmp_path / f"{version}.zarr", (12, 3, 4), version)
    server.fault = lambda asked: None if (tmp_path / asked).is_file() else 403
    assert run(f"{server.url}/{name}").status == 0
    assert "refuses access" in str(run(f"{server.url}/other-{name}"))


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_store_that_cannot_be_listed_says_so(zarr_format, server, tmp_path, run):
    MONTHS.to_zarr(tmp_path / "a.zarr", zarr_format=zarr_format, consolidated=False)
    assert "no consolidated metadata" in str(run(f"{server.url}/a.zarr"))


@pytest.mark.parametrize("option", ["--sites", "--weights", "--config", "--zones"])
@pytest.mark.parametrize("host", ["{}", "[{}"])
def test_no_error_repeats_a_secret(option, host, server, run):
    failed = run(option, f"http://me:hush@{host.format(server.url[7:])}/a.csv?key=hush")
    assert (failed.status, "a.csv" in str(failed), "hush" in str(failed)) == (2, True, False)


@pytest.mark.filterwarnings("ignore::tiltmap.TiltmapWarning")
@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_dem_in_a_store_is_that_of_a_netcdf_file(zarr_format, server, tmp_path):
    axis = np.arange(40) / 1200
    heights = 900 + 300 * np.sin(axis * 400)[:, None] * np.cos(axis * 300)
    heights[:20, :20] = np.nan
    dem = xr.Dataset(
        {"elevation": (("lat", "lon"), heights, {"units": "m"})},
        {"lat": 36 + axis, "lon": 44 + axis},
    )
    packed = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -9999}
    dem.to_netcdf(tmp_path / "dem.nc", encoding={"elevation": packed})
    store = as_zarr(dem, tmp_path / "dem.zarr", (20, 20), zarr_format, **packed)

    def skylines(source, **settings):
        return tiltmap.open_radiation(dem=source, **settings)[["horizon", "elevation"]].compute()

    expected, url = skylines(tmp_path / "dem.nc"), f"{server.url}/dem.zarr"
    assert expected["horizon"].max() > 10
    xr.testing.assert_equal(skylines(store), expected)
    xr.testing.assert_equal(skylines(url, sparse_store=True), expected)
    for chunk in (store / "elevation").rglob("*"):
        if chunk.name == "1.1" or chunk.parts[-2:] == ("1", "1"):
            chunk.unlink()
    os.utime(store / {2: ".zmetadata", 3: "zarr.json"}[zarr_format], (0, 0))
    with pytest.raises(TiltmapError, match="--sparse-store"):
        skylines(url)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_stores_fill_value_is_missing_and_no_light(zarr_format, tmp_path):
    gappy = MONTHS.copy(deep=True)
    for values in gappy.values():
        values[3, 0, 0] = np.nan
    packed = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": 1234}
    store = as_zarr(gappy, tmp_path / "a.zarr", (4, 2, 2), zarr_format, **packed)
    found, expected = (tiltmap.open_radiation(one)["ghi"] for one in (store, gappy))
    assert expected.isnull().sum() == 1
    np.testing.assert_allclose(found, expected, atol=0.06)
