import json
from concurrent.futures import ThreadPoolExecutor, wait

import h5py
import netCDF4
import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr

from support.results import make_places, make_result
from tiltmap.geography.shapes import Overlays
from tiltmap.netcdf_lock import NETCDF_LOCK
from tiltmap.settings.writing import WriteSettings
from tiltmap.vocabulary import VARIABLES
from tiltmap.writers.netcdf import write_netcdf


def write(result, folder):
    folder.mkdir(exist_ok=True)
    write_netcdf(result, folder, Overlays(), WriteSettings())
    return folder / "tiltmap.nc"


@pytest.mark.parametrize(
    "result",
    [
        make_result(variables=VARIABLES, chunks=4, seasons={"شتاء": [12, 1], "dry": [7]}),
        make_places({"بغداد": (33.3, 44.4), "Basra": (30.5, 47.8)}),
    ],
    ids=["grid", "places"],
)
def test_xarray_reads_back_the_same_result(result, tmp_path):
    with xr.open_dataset(write(result, tmp_path / "نتائج 1")) as saved:
        xr.testing.assert_equal(saved[list(result)].drop_vars("crs"), result)
        assert saved.sel(sky="clear")["tilt"].rio.crs.to_epsg() == 4326
        assert result.attrs.items() <= saved.attrs.items()
        assert saved["season"].attrs["months"] == result["season"].attrs["months"]
    assert "grid_mapping" not in result["tilt"].attrs


def test_what_options_add_is_there_per_year_too(tmp_path):
    result = make_result(variables=VARIABLES, chunks=4)
    result.attrs["settings"] = json.dumps(json.loads(result.attrs["settings"]) | {"kwp": 5})
    saved = xr.load_dataset(write(result, tmp_path))
    for name in ("pv_yield_annual", "pv_yield_hectare", "poa_roof_annual", "poa_annual_p90"):
        np.testing.assert_allclose(saved[f"{name}_total"], 365 * result[name], rtol=1e-6)
        assert saved[f"{name}_total"].attrs["units"].endswith(" year-1")
        assert "comment" not in saved[f"{name}_total"].attrs
    np.testing.assert_allclose(saved["energy_annual"], 1825 * result["pv_yield_annual"], rtol=1e-6)


def test_a_reopened_file_can_be_written_again(tmp_path):
    with xr.open_dataset(write(make_result(variables=VARIABLES), tmp_path / "a")) as first:
        xr.testing.assert_identical(xr.load_dataset(write(first, tmp_path / "b")), first)


@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
def test_the_cf_checker_complains_only_about_text_coordinates(tmp_path):
    runner = pytest.importorskip("compliance_checker.runner")
    suite = runner.CheckSuite()
    suite.load_all_available_checkers()
    with netCDF4.Dataset(write(make_result(variables=VARIABLES), tmp_path)) as file:
        groups, failed_checks = suite.run_all(file, ["cf:1.11"], skip_checks=[])["cf:1.11"]
    assert len(groups) > 10
    assert [group.msgs for group in groups if group.value[0] != group.value[1]] == []
    # This one tries to subtract the names of the skies.
    assert set(failed_checks) <= {"check_coordinate_variables_strict_monotonicity"}


@pytest.mark.parametrize(
    ("lat", "lon"),
    [([10, 11, 12], [20, 21]), ([10], [20, 21]), ([10, 11, 12], [20]), ([10], [20])],
)
def test_gdal_finds_each_value_in_its_place(lat, lon, tmp_path):
    result = make_result(lat, lon, cell_height=1, cell_width=1)
    with rasterio.open(f'netcdf:"{write(result, tmp_path)}":tilt_annual') as raster:
        assert raster.crs.to_epsg() == 4326
        found = [list(raster.sample([(x + 0.4, y - 0.4) for x in lon])) for y in lat]
    np.testing.assert_array_equal(found, result["tilt_annual"].transpose("lat", "lon", "sky"))


def test_chunks_follow_the_tiles_and_no_input_encoding_leaks(tmp_path):
    result = make_result(chunks=4)
    result["ghi"].encoding = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -99}
    with netCDF4.Dataset(write(result, tmp_path)) as file:
        assert file["tilt"].chunking() == [1, 1, 4, 4]
        assert file["tilt"].filters()["zlib"]
        assert json.loads(file.settings)["max_tilt"] == 90
        np.testing.assert_array_equal(file["ghi"][:], result["ghi"])


def test_blank_chunks_take_no_room_and_read_as_missing(tmp_path):
    result = make_result()
    gaps = result.assign(tilt=result["tilt"].where(result["month"] == 3))
    path = write(gaps, tmp_path)
    with h5py.File(path) as file:
        assert file["tilt"].id.get_num_chunks() == result.sizes["sky"]
    with xr.open_dataset(path) as stored:
        np.testing.assert_array_equal(stored["tilt"], gaps["tilt"])
    with rasterio.open(f"netcdf:{path}:tilt") as raster:
        assert raster.read(1, masked=True).mask.all()
        assert not raster.read(3, masked=True).mask.all()


def test_our_lock_keeps_out_xarrays_readers(tmp_path):
    xr.Dataset({"a": ("x", [1.0])}).to_netcdf(tmp_path / "a.nc")
    with ThreadPoolExecutor(1) as pool, xr.open_dataset(tmp_path / "a.nc") as data:
        with NETCDF_LOCK:
            reading = pool.submit(data["a"].load)
            assert not wait([reading], timeout=0.2).done
        assert reading.result().item() == 1
