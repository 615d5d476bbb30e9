"""Grids after an ordinary step in xarray, or with slips that their producers often make."""

import json
import os
import tracemalloc

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.core import flatten

import tiltmap
from support import imitations
from support.imitations import JOULES, geotiff, named, save, stamped
from support.small_grids import grid, hours, numbered, series
from tiltmap import InputError, TiltmapWarning
from tiltmap.vocabulary import MONTH_NAMES

pytestmark = pytest.mark.filterwarnings("error::tiltmap.TiltmapWarning")


def mean_of(radiation):
    return float(radiation.ghi.weighted(radiation.hours).mean())


TRUTH = float(imitations.hourly().ghi.mean())
ERA5 = named(stamped(imitations.hourly(), "1h"), JOULES, 3600, ssrd="ghi")


def land_totals():
    day = (ERA5.time - np.timedelta64(1, "s")).dt.floor("D").rename("day")
    totals = ERA5.ssrd.groupby(day).cumsum().assign_coords(time=ERA5.time)
    return totals.drop_vars("day", errors="ignore").assign_attrs(units=JOULES).to_dataset()


@pytest.mark.parametrize("reduction", ["mean", "sum"])
@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("step", [3, 6])
def test_era5_resampled_to_several_hours(reduction, side, step):
    groups = ERA5.resample(time=f"{step}h", closed=side, label=side)
    radiation = tiltmap.open_radiation(getattr(groups, reduction)(keep_attrs=True))
    assert mean_of(radiation) == pytest.approx(TRUTH, rel=2e-3)
    assert radiation.time_start.dt.hour[1] % step == (step - 1 if side == "left" else 0)


def test_one_late_hour_of_era5_land_s_totals_is_the_day_s():
    totals = land_totals()
    late = totals.isel(time=totals.time.dt.hour == 23)
    assert mean_of(tiltmap.open_radiation(late)) == pytest.approx(TRUTH, rel=1e-4)
    with pytest.raises(InputError, match=r"leave out \d+% of the daylight.*00:00"):
        tiltmap.open_radiation(totals.isel(time=totals.time.dt.hour == 12))
    midnights = tiltmap.open_radiation(totals.isel(time=totals.time.dt.hour == 0))
    assert mean_of(midnights) == pytest.approx(TRUTH, rel=1e-4)


def test_a_mean_of_running_totals_is_named_as_the_likely_cause():
    means = land_totals().isel(time=slice(-1)).resample(time="D").mean(keep_attrs=True)
    with pytest.warns(TiltmapWarning, match=r"\d\d% under the built-in climate.*totals since 00"):
        tiltmap.open_radiation(means)
    assert mean_of(tiltmap.open_radiation(land_totals())) == pytest.approx(TRUTH, rel=1e-3)


def test_the_two_files_of_a_monthly_download_merged():
    light = named(stamped(imitations.monthly(), "6h"), JOULES, 86400, ssrd="ghi")
    air = xr.full_like(imitations.monthly().ghi, 295).assign_attrs(units="K").rename("t2m")
    radiation = tiltmap.open_radiation(xr.merge([light, air], join="outer"))
    np.testing.assert_allclose(radiation.ghi, imitations.monthly().ghi, rtol=1e-5)
    np.testing.assert_allclose(radiation.temp_air, 21.85, rtol=1e-5)


@pytest.mark.parametrize("step", ["MS", "D"])
def test_bounds_that_were_resampled_with_the_values(step, tmp_path):
    fine = imitations.cf(imitations.hourly())
    edges = np.column_stack([fine.time, fine.time + np.timedelta64(1, "h")])
    fine = fine.assign(time_bnds=(("time", "ends"), edges))
    fine.time.attrs["bounds"] = "time_bnds"
    coarse = fine.resample(time=step).mean(keep_attrs=True)
    coarse.time.encoding["units"] = "minutes since 2021-01-01"
    for source in (coarse, save(coarse, tmp_path / "a.nc")):
        assert mean_of(tiltmap.open_radiation(source)) == pytest.approx(TRUTH, rel=1e-4)


@pytest.mark.parametrize("epoch", ["1970", "1970-01", "1970-1-1"])
def test_months_since_a_year(epoch, read):
    data = numbered().assign_coords(
        time=("time", 612 + np.arange(12), {"units": f"months since {epoch}"})
    )
    np.testing.assert_array_equal(read(data).time_start, hours("2021", 12, "MS"))


@pytest.mark.parametrize(
    ("packing", "limits", "brightest"),
    [
        ({"scale_factor": 0.5}, [0, 1500], 1000),
        ({"scale_factor": 0.1}, [0, 1400], 1000),
        ({"scale_factor": 0.05, "add_offset": 600.0}, [0, 1500], 1000),
        ({"scale_factor": 0.1}, [0, 15000], 1000),
        ({"scale_factor": 0.1}, [0, 9000], np.nan),
    ],
)
def test_a_valid_range_in_packed_or_unpacked_units(packing, limits, brightest, tmp_path, read):
    data = grid([0, 300, 1000], hours("2019-06-01T08:30", 3), valid_range=np.int32(limits))
    encoding = {"ghi": {"dtype": "i2", "_FillValue": -32768, **packing}}
    radiation = read(save(data, tmp_path / "a.nc", encoding=encoding))
    np.testing.assert_allclose(series(radiation), [0, 300, brightest], atol=0.01)


@pytest.mark.parametrize(
    "pattern",
    ["srad_30yr_normal_{n:02}", "ghi_mar_menor_{n}", "solar_zone_3_{name}", "ghi_{n:02}_dec_v_2"],
)
def test_a_word_in_a_file_s_name_is_not_taken_for_more(pattern, tmp_path, read):
    for n, name in enumerate(MONTH_NAMES, 1):
        geotiff(tmp_path / f"{pattern.format(n=n, name=name)}.tif", np.full((1, 3, 4), 100.0 + n))
    assert series(read(tmp_path, units="W/m2")).tolist() == list(range(101, 113))


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("ghi_clear_sky", "clear-sky"),
        ("solar_tilted_30", "tilted"),
        ("sunshine_hours", "--sunshine"),
        ("rainfall", "no variable of radiation"),
        ("csapadek", "has no units"),
    ],
)
def test_a_geotiff_of_something_else(name, reason, tmp_path):
    with pytest.raises(InputError, match=reason):
        tiltmap.open_radiation(
            geotiff(tmp_path / f"{name}.tif", imitations.monthly().ghi.values * 0.024)
        )


def test_a_description_that_contradicts_the_name(read):
    with pytest.raises(InputError, match="described as 'Direct normal"):
        read(grid(name="srad", long_name="Direct normal irradiance"))
    assert series(read(grid(name="srad", long_name="Direct and diffuse shortwave")))[0] == 200


@pytest.mark.parametrize(
    "stem", ["a\\b", os.fsdecode("بغداد".encode("cp1256"))], ids=["backslash", "cp1256"]
)
@pytest.mark.parametrize("suffix", [".nc", ".tif", ".csv"])
def test_a_sound_file_with_an_odd_name(stem, suffix, tmp_path):
    data, path = imitations.cf(imitations.monthly())[["ghi"]], tmp_path / f"plain{suffix}"
    writers = {
        ".nc": data.to_netcdf,
        ".tif": lambda path: geotiff(path, data.ghi.values),
        ".csv": data.to_dataframe().to_csv,
    }
    writers[suffix](path)
    radiation = tiltmap.open_radiation(path.rename(tmp_path / f"{stem}{suffix}"), units="W/m2")
    np.testing.assert_allclose(radiation.ghi, data.ghi, rtol=1e-6)
    assert json.dumps(radiation.attrs, ensure_ascii=False).encode()


def test_west_and_east_swapped():
    world = grid(lat=[10, 11], lon=np.arange(0, 360, 10)).chunk()
    with pytest.warns(TiltmapWarning, match="swapped, give --bbox 35 10 50 11"):
        tiltmap.open_radiation(world, bbox=(50, 10, 35, 11))
    assert tiltmap.open_radiation(world, bbox=(35, 10, 50, 11)).lon.values.tolist() == [40, 50]
    assert tiltmap.open_radiation(world, bbox=(170, 10, -170, 11)).sizes["lon"] == 3


@pytest.mark.parametrize("source", ["d", "d/*", "d/**/*.*"])
def test_a_result_among_its_inputs_is_not_read(source, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d").mkdir()
    path = save(imitations.cf(imitations.monthly()), tmp_path / "d" / "a.nc")
    run = ("run", source, "--out", "d", "--formats", "netcdf,geotiff", "--sky", "cloudy")
    assert [cli(*run).status, cli(*run, "--overwrite").status] == [0, 0]
    for top in (source, tmp_path):
        assert tiltmap.open_radiation(top).attrs["inputs"] == str(path)


def test_memory_does_not_grow_with_the_square_of_the_files(tmp_path, read):
    def peak(count):
        radiation = read([tmp_path / f"{day}.nc" for day in range(count)])
        tracemalloc.start()
        radiation.ghi.compute(scheduler="synchronous")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    for day in range(48):
        minutes = hours(pd.Timestamp("2019-01-01") + pd.Timedelta(days=day), 1440, "min")
        save(grid(0, minutes, [10], [20], "SWGDN"), tmp_path / f"{day}.nc")
    assert peak(48) < 5 * peak(12)


@pytest.mark.parametrize("form", ["file", "from_north", "memory", "dask", "totals"])
def test_a_grids_reading_below_zero_is_dark_at_night_and_missing_by_day(form, tmp_path, read):
    data, clean = ERA5.copy(deep=True), read(ERA5).ghi.values
    night, noon = 24, 33
    assert clean[night, 0, 1] == 0 < clean[noon, 0, 1]
    data.ssrd[[night, noon], 0, 1] = -5 * 3600
    if form == "totals":
        day = (data.time - np.timedelta64(1, "s")).dt.floor("D").rename("day")
        data.ssrd[:] = data.ssrd.groupby(day).cumsum().values
    source = {
        "file": lambda: save(data, tmp_path / "a.nc"),
        "from_north": lambda: save(data.sortby("lat", ascending=False), tmp_path / "a.nc"),
        "dask": data.chunk,
    }.get(form, data.copy)()
    clean[noon, 0, 1] = np.nan
    found = read(source, accumulated=form == "totals").ghi.values
    np.testing.assert_allclose(found, clean, atol=0.01)


@pytest.mark.parametrize("saved", [True, False])
def test_a_task_that_runs_again_takes_the_direct_light_away_once(saved, tmp_path, read):
    """As on a cluster, where a task may be given the same chunks twice."""
    data = ERA5.assign(fdir=ERA5.ssrd.copy(data=ERA5.ssrd.values * 0.75)).astype(np.float32)
    diffuse = read(save(data, tmp_path / "a.nc") if saved else data).dhi.data
    graph, (key,) = dict(diffuse.dask), flatten(diffuse.__dask_keys__())
    chunks = {need: dask.get(graph, need) for need in graph[key].dependencies}
    for _ in range(2):
        np.testing.assert_allclose(graph[key](chunks), ERA5.ssrd / 4 / 3600, atol=0.01)


def test_hours_on_dask_that_only_have_era5_land_s_grid_get_advice_that_works():
    with pytest.raises(InputError, match=r"fall during the day.*--no-accumulated"):
        tiltmap.optimize(tiltmap.open_radiation(ERA5.chunk())).compute()
    result = tiltmap.optimize(tiltmap.open_radiation(ERA5.chunk(), accumulated=False)).compute()
    by_month = imitations.monthly().ghi * 0.024
    np.testing.assert_allclose(result.ghi, by_month.values, rtol=1e-4)
