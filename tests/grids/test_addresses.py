"""Inputs at addresses, on servers that the tests start on loopback. No live provider is tried."""

import os
import pickle
import shutil
import socket
import subprocess
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from obstore.store import S3Store

import tiltmap
from support import imitations
from support.imitations import geotiff, save, zipped
from support.small_grids import grid, hours, numbered
from tiltmap import InputError, TiltmapError, TiltmapWarning, remote
from tiltmap.running.identity import result_token
from tiltmap.sources.providers import era5, power

WIDE = numbered(lat=np.arange(200) / 4, lon=np.arange(200) / 4)
CORNER = {"bbox": (0, 0, 5, 5)}
SECRET = "X-Amz-Signature=hush%2Fhush"


def lay_out(folder, kind):
    if kind == "ghi.tif":
        tiles = {"tiled": True, "blockxsize": 32, "blockysize": 32}
        geotiff(folder / kind, WIDE.ghi.values, WIDE.lat.values, WIDE.lon.values, **tiles)
    elif kind == "a.nc":
        save(WIDE, folder / kind, encoding={"ghi": {"chunksizes": (12, 40, 40)}})
    else:
        chunks = {"ghi": {"chunks": (12, 40, 40)}}
        WIDE.to_zarr(folder / kind, encoding=chunks, zarr_format=int(kind[1]), consolidated=True)
    return kind


KINDS = ["v2.zarr", "v3.zarr", "a.nc", "ghi.tif"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_region_costs_its_own_chunks(kind, server, tmp_path, read):
    server.query = SECRET
    radiation = read(f"{server.url}/{lay_out(tmp_path, kind)}?{SECRET}", units="W/m2", **CORNER)
    travelled = pickle.loads(pickle.dumps(radiation))
    np.testing.assert_array_equal(travelled.ghi, WIDE.ghi[:, :21, :21])
    assert sum(size for _, size in server.sent) < WIDE.ghi.nbytes / 6
    assert radiation.attrs["inputs"] == f"{server.url}/{kind}"


@pytest.mark.parametrize("fault", ["cut", 503])
@pytest.mark.parametrize("kind", KINDS)
def test_a_chunk_that_does_not_arrive_is_an_error(kind, fault, server, tmp_path, read):
    radiation = read(f"{server.url}/{lay_out(tmp_path, kind)}?{SECRET}", units="W/m2")
    server.fault = lambda name: fault
    with pytest.raises(
        TiltmapError, match=r"cannot be read: the (server answers 503|conn)"
    ) as error:
        radiation.compute()
    assert "hush" not in str(error.value)
    server.fault = lambda name: None
    np.testing.assert_array_equal(radiation.ghi, WIDE.ghi)


@pytest.mark.parametrize("status", [429, 500])
def test_passing_faults_are_tried_again_a_few_times(status, server, tmp_path, read):
    url, asked = f"{server.url}/{lay_out(tmp_path, 'v2.zarr')}", Counter()
    server.fault = lambda name: status if asked.update([name]) or asked[name] < 3 else None
    np.testing.assert_array_equal(read(url, **CORNER).ghi, WIDE.ghi[:, :21, :21])
    asked.clear()
    server.fault = lambda name: asked.update([name]) or status
    with pytest.raises(TiltmapError, match=str(status)):
        read(url)
    assert max(asked.values()) == 6


def test_other_files_are_downloaded_once(server, tmp_path, read):
    data = numbered()
    zipped(tmp_path / "a.zip", save(data, tmp_path / "in.nc"))
    save(data, tmp_path / "classic.nc", format="NETCDF3_64BIT")
    data.to_dataframe().rename(columns={"ghi": "ghi (W/m2)"}).to_csv(tmp_path / "a b.csv")
    save(data, tmp_path / "whole.nc")
    for name in ("a.zip", "classic.nc", "a%20b.csv", "whole.nc"):
        server.serves_parts = name != "whole.nc"
        radiation = read(f"{server.url}/{name}")
        np.testing.assert_array_equal(radiation.ghi, data.ghi)
        assert radiation.attrs["inputs"] == f"{server.url}/{name}"
    assert len(list((tmp_path / "cache").rglob("*.csv"))) == 1


def test_a_worker_with_another_cache_unpacks_for_itself(server, tmp_path, monkeypatch, read):
    archive = zipped(tmp_path / "a.zip", save(numbered(), tmp_path / "in.nc"))
    sent = [pickle.dumps(read(source)) for source in (archive, f"{server.url}/a.zip")]
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.setenv("TILTMAP_CACHE", str(tmp_path / "node"))
    for radiation in sent:
        np.testing.assert_array_equal(pickle.loads(radiation).ghi, numbered().ghi)


@pytest.mark.parametrize("kind", ["a.zarr", "a.nc"])
def test_identity_follows_the_version_and_not_the_signature(kind, server, tmp_path):
    data = imitations.cf(imitations.monthly())
    data.to_netcdf(tmp_path / kind) if kind == "a.nc" else data.to_zarr(
        tmp_path / kind, zarr_format=2
    )

    def token(signature):
        return result_token(
            tiltmap.optimize(tiltmap.open_radiation(f"{server.url}/{kind}?s={signature}"))
        )

    first = token(1)
    assert token(2) == first
    os.utime(tmp_path / kind / ".zmetadata" if kind == "a.zarr" else tmp_path / kind, (1e9, 1e9))
    assert token(2) != first


def test_a_file_that_changes_in_mid_run_stops_it(server, tmp_path, read):
    radiation = read(f"{server.url}/{lay_out(tmp_path, 'a.nc')}")
    os.utime(tmp_path / "a.nc", (1e9, 1e9))
    with pytest.raises(InputError, match="has changed since"):
        radiation.compute()


def test_no_output_holds_a_secret(server, tmp_path, cli):
    save(imitations.cf(imitations.monthly()), tmp_path / "a.nc")
    geotiff(tmp_path / "ground.tif", np.full((1, 3, 4), 0.3))
    server.query, address = SECRET, server.url.replace("//", "//me:hush@")
    albedo = ("--albedo", f"{address}/ground.tif?{SECRET}")
    run = cli(
        "run",
        f"{address}/a.nc?{SECRET}",
        *albedo,
        "--formats",
        "netcdf,csv",
        "--out",
        tmp_path / "out",
    )
    assert run.status == 0
    written = b"".join(
        path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()
    )
    assert b"ground.tif" in written
    assert b"hush" not in written
    refused = cli("run", f"{address}/a.nc?s=hush", "--out", tmp_path / "other")
    assert "refuses access" in str(refused)
    assert "hush" not in str(run) + str(refused)


def test_power_by_its_short_name(server, tmp_path, monkeypatch):
    """Laid out as its documents have it: months by their last day, and empty ends."""
    light = imitations.monthly()
    months = pd.date_range("2016-01-31", "2099-12-31", freq="ME")

    def store(source, **variables):
        data = xr.Dataset(coords={"time": months, "lat": light.lat, "lon": light.lon})
        for name, (values, units) in variables.items():
            every = np.full((len(months), 3, 4), -999, np.float32)
            every[60:84] = np.tile(np.broadcast_to(values, (12, 3, 4)), (2, 1, 1))
            data[name] = ("time", "lat", "lon"), every, {"units": units}
        path = tmp_path / source / "temporal" / f"power_{source}_monthly_temporal_lst.zarr"
        data.to_zarr(path, zarr_format=2, encoding={name: {"chunks": (36, 3, 4)} for name in data})

    celsius = 23 - 12 * np.cos(np.arange(12) * np.pi / 6)[:, None, None]
    diffuse = {f"ALLSKY_SFC_SW_DIFF{end}": (light.dhi * (not end), "W m-2") for end in ("_00", "")}
    store("syn1deg", ALLSKY_SFC_SW_DWN=(light.ghi, "W m-2"), ALLSKY_SRF_ALB=(0.3, "1"), **diffuse)
    store(
        "merra2", T2M=(celsius, "C"), T2M_MAX=(celsius + 9, "C"), WS2M=(3, "m/s"), WS10M=(4, "m/s")
    )
    monkeypatch.setattr(power, "STORES", server.url)
    with pytest.raises(InputError, match="none in those --years"):
        tiltmap.open_radiation("power-monthly", years=(2016, 2017))
    assert tiltmap.open_radiation("power-monthly").attrs["period"] == "2021-2022"
    radiation = tiltmap.open_radiation("power-monthly", years=(2022, 2030))
    assert radiation.attrs["period"] == "2022"
    assert "POWER" in radiation.attrs["credit"]
    np.testing.assert_allclose(radiation.dhi, light.dhi, rtol=1e-6)
    np.testing.assert_allclose(radiation.temp_air[:, :1, :1], celsius, rtol=1e-6)
    np.testing.assert_allclose(radiation.wind_speed, 3)
    np.testing.assert_allclose(radiation.albedo, 0.3, rtol=1e-6)


@pytest.fixture
def arco(server, tmp_path, monkeypatch):
    """Its axes and chunks as documented, with no chunk written."""
    import dask.array as da

    time, shape = hours("2018", 4 * 8766), (4 * 8766, 721, 1440)
    units = {
        "surface_solar_radiation_downwards": "J m**-2",
        "total_sky_direct_solar_radiation_at_surface": "J m**-2",
        "forecast_albedo": "(0 - 1)",
        "2m_temperature": "K",
        "10m_u_component_of_wind": "m s**-1",
        "10m_v_component_of_wind": "m s**-1",
    }
    dims, empty = ("time", "latitude", "longitude"), da.zeros(shape, dtype="f4", chunks=-1)
    data = xr.Dataset(
        {name: (dims, empty, {"units": unit}) for name, unit in units.items()},
        {"time": time, "latitude": np.linspace(90, -90, 721), "longitude": np.arange(1440) / 4},
        {"valid_time_start": "2019-01-01", "valid_time_stop": "2020-12-31"},
    )
    maps = {name: {"chunks": (1, 721, 1440)} for name in units}
    data.to_zarr(tmp_path / "full.zarr-v3", zarr_format=2, encoding=maps, compute=False)
    monkeypatch.setattr(era5, "ARCO", f"{server.url}/full.zarr-v3")


def test_arco_says_its_size_before_any_map_is_asked_for(arco, server, read):
    asked = []
    server.fault = asked.append
    with pytest.raises(
        InputError, match=r"reads 219 GB.*219 GB more.*--max-transfer 219.*power-hourly"
    ):
        read("arco-era5", at=(33, 44))
    with pytest.raises(InputError, match="reads 109 GB"):
        read("arco-era5", at=(33, 44), years=(2019, 2019))
    assert not [name for name in asked if name.endswith(".0.0")]
    with pytest.warns(TiltmapWarning, match="reads 219 GB"):
        radiation = read("arco-era5", at=(33, 44), max_transfer=219)
    assert set(radiation.data_vars) == {"ghi", "dhi", "albedo", "temp_air", "wind_speed"}
    assert "Copernicus" in radiation.attrs["credit"]
    assert radiation.time_end[0] == np.datetime64("2019-01-01")
    assert radiation.sizes["time"] == 731 * 24


def test_years_cut_any_input(tmp_path, read):
    data = numbered(hours("2018-01-01T01", 3 * 365 * 24), name="ssrd", units="J m**-2")
    paths = [save(year, tmp_path / f"{n}.nc") for n, year in data.groupby("time.year")]
    expected = data.ssrd[8760 : 2 * 8760] / 3600  # ERA5's midnight closes the year before.
    for source in (paths, data, data.chunk(), read(data)):
        radiation = read(source, years=(2019, 2019))
        np.testing.assert_allclose(radiation.ghi, expected, rtol=1e-6)
        assert radiation.attrs["period"] == "2019"
        with pytest.raises(InputError, match="no radiation in --years 1990 1999"):
            read(source, years=(1990, 1999))
    with pytest.raises(InputError, match="long-term means"):
        read(grid(time=np.arange(1, 13)), years=(2001, 2001))


@pytest.mark.skipif(not shutil.which("minio"), reason="needs MinIO's server on the PATH")
def test_a_private_bucket_of_a_real_s3_server(tmp_path, monkeypatch, read):
    with socket.socket() as one, socket.socket() as other:
        one.bind(("127.0.0.1", 0)), other.bind(("127.0.0.1", 0))
        address, console = (f"127.0.0.1:{free.getsockname()[1]}" for free in (one, other))
    (tmp_path / "disk" / "bucket").mkdir(parents=True)
    own = {"MINIO_ROOT_USER": "test", "MINIO_ROOT_PASSWORD": "made-up-key", "MINIO_UPDATE": "off"}
    own |= {"MINIO_BROWSER": "off", "HOME": str(tmp_path)}
    command = [
        shutil.which("minio"),
        "server",
        tmp_path / "disk",
        "--address",
        address,
        "--console-address",
        console,
    ]
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{address}")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-key")
    with subprocess.Popen(
        command, env=own, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as minio:
        try:
            patient = {**remote.RETRIES, "max_retries": 12}  # while it starts
            bucket = S3Store("bucket", client_options={"allow_http": True}, retry_config=patient)
            (files := tmp_path / "files").mkdir()
            kinds = [lay_out(files, kind) for kind in KINDS]
            for path in (path for path in files.rglob("*") if path.is_file()):
                bucket.put(path.relative_to(files).as_posix(), path)
            for kind in kinds:
                radiation = read(f"s3://bucket/{kind}", units="W/m2", **CORNER)
                np.testing.assert_array_equal(radiation.ghi, WIDE.ghi[:, :21, :21])
            monkeypatch.delenv("AWS_ACCESS_KEY_ID")
            monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
            with pytest.raises(InputError, match="refuses access"):
                read("s3://bucket/a.nc")
        finally:
            minio.kill()
