"""Faults that users of similar tools have reported."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import tiltmap
from support import imitations
from support.imitations import JOULES, save
from support.small_grids import grid, hours, numbered, series
from tiltmap import InputError


def test_every_third_hour_of_era5_is_one_hour_s_total(read):
    radiation = read(grid(1.8e6, hours("2019-06-01T03", 8, "3h"), name="ssrd", units=JOULES))
    np.testing.assert_allclose(series(radiation), 500)
    assert radiation.time_start[0] == np.datetime64("2019-06-01T02")
    assert (radiation.hours == 3).all()


def test_era5_at_noon_only_is_not_a_daily_total(read):
    radiation = read(grid(1.8e6, hours("2019-06-01T12", 9, "1D"), name="ssrd", units=JOULES))
    np.testing.assert_allclose(series(radiation), 500)
    assert (radiation.hours == 1).all()


def land(values, time, lat=(10, 10.1)):
    return grid(np.array(values) * 1e6, time, lat, (20, 20.1), "ssrd", JOULES)


@pytest.mark.parametrize("lazy", [False, True])
def test_era5_land_totals(lazy, read):
    data = land([0, 0.36, 1.08, 2.16], hours("2019-06-01T05", 4))
    radiation = read(data.chunk(time=1) if lazy else data)
    np.testing.assert_allclose(series(radiation), [100, 200, 300], rtol=1e-6)
    assert radiation.time_start[0] == np.datetime64("2019-06-01T05")


def test_era5_land_midnight_closes_the_day_in_the_file_before(tmp_path, read):
    save(land([7.2, 7.56], hours("2019-06-30T22", 2)), tmp_path / "b.nc")
    save(land([8.28, 1.08, 2.52], hours("2019-07-01T00", 3)), tmp_path / "a.nc")
    np.testing.assert_allclose(series(read(tmp_path)), [100, 200, 300, 400], rtol=1e-5)


def test_running_totals_are_told_by_their_values_on_any_grid(read):
    totals = land([2, 4, 6, 8], hours("2019-06-01T09", 4), lat=(10, 10.25))
    np.testing.assert_allclose(series(read(totals)), [2e6 / 3600] * 3, rtol=1e-6)
    hourly = land([1.8, 3.6, 1.8], hours("2019-06-01T09", 3))
    np.testing.assert_allclose(series(read(hourly)), [500, 1000, 500])


def test_era5_land_at_midnight_only_is_the_day_before(read):
    radiation = read(land([17.28] * 3, hours("2019-07-01", 3, "1D")))
    np.testing.assert_allclose(series(radiation), 200)
    assert radiation.time_start[0] == np.datetime64("2019-06-30")


@pytest.mark.parametrize("seconds", [3600, 86400])
def test_era5_daily_means_and_sums(seconds, read):
    data = grid(200 * seconds, hours("2019-06-01", 30, "1D"), name="ssrd", units=JOULES)
    np.testing.assert_allclose(series(read(data)), 200, rtol=1e-6)


def test_era5_that_the_user_has_summed(read):
    months = grid(name="ssrd", units=JOULES)
    months.ssrd.values *= 86400 * months.time.dt.days_in_month.values[:, None, None]
    np.testing.assert_allclose(series(read(months)), 200, rtol=1e-6)
    watts = np.array([0, 0, 300, 800, 700, 200, 0, 0])
    thirds = grid(watts * 10800, hours("2019-06-01T03", 8, "3h"), name="ssrd", units=JOULES)
    np.testing.assert_allclose(series(read(thirds)), watts, rtol=1e-6)


def test_longitudes_from_0_to_360_and_a_box_over_greenwich(read):
    data = numbered(lon=[0, 5, 350, 355])
    radiation = read(data, bbox=(-10, 10, 5, 11))
    assert radiation.lon.values.tolist() == [-10, -5, 0, 5]
    np.testing.assert_array_equal(radiation.ghi, data.ghi[..., [2, 3, 0, 1]])


def test_undeclared_fills_are_missing(tmp_path):
    days = hours("2019-06-01", 30, "1D")
    data = grid(np.resize([5, -99, 5, -999], 28), days[:28], units="kWh/m2/day")
    radiation = tiltmap.open_radiation(save(data, tmp_path / "a.nc"))
    np.testing.assert_allclose(series(radiation)[:4] * 0.024, [5, np.nan, 5, np.nan], rtol=1e-6)
    assert radiation.ghi.notnull().mean() == 0.5


@pytest.mark.parametrize("fill", [1e15, 1e20, 9.969209968386869e36, -9999, 9999, np.inf])
def test_other_fills(fill, read):
    assert np.isnan(series(read(grid([fill] + [200] * 11)))).tolist() == [True] + [False] * 11


def test_valid_range(read):
    data = grid([-5, 2000] + [200] * 10, valid_range=np.array([0, 1500], "f4"))
    assert np.isnan(series(read(data))).sum() == 2


def test_each_file_is_unpacked_by_its_own_scale(tmp_path, read):
    for day, top in ((1, 300), (2, 1000)):
        data = grid(np.linspace(0, top, 24), hours(f"2019-06-0{day}T00:30", 24))
        save(data, tmp_path / f"{day}.nc", encoding={"ghi": imitations.packed(data.ghi)})
    radiation = read(tmp_path)
    np.testing.assert_allclose(series(radiation)[[23, 47]], [300, 1000], atol=0.02)
    assert not radiation.ghi.encoding


def test_a_packed_value_that_looks_like_a_fill_is_kept(tmp_path, read):
    packing = {"dtype": "i2", "scale_factor": 0.1, "add_offset": 300, "_FillValue": -32767}
    path = save(grid(200.1), tmp_path / "a.nc", encoding={"ghi": packing})
    np.testing.assert_allclose(series(read(path)), 200.1, rtol=1e-6)


@pytest.mark.parametrize("lazy", [False, True])
def test_expver_slices_fill_each_other_s_gaps(lazy, read):
    plain = numbered(hours("2019-06-01", 24), name="ssrd", units="W m**-2")
    late = plain.time.dt.hour >= 12
    preliminary = plain.where(late, plain + 7).where(plain.time.dt.hour >= 10)
    mixed = xr.concat([plain.where(~late), preliminary], pd.Index([1, 5], name="expver"))
    np.testing.assert_array_equal(read(mixed.chunk() if lazy else mixed).ghi, plain.ssrd)


@pytest.mark.parametrize("name", ["valid_time", "date"])
def test_other_names_for_time(name, read):
    data = numbered().rename(time=name)
    if name == "date":
        data["date"] = data.date.dt.strftime("%Y%m%d").astype(int)
    radiation = read(data)
    np.testing.assert_array_equal(radiation.ghi, data.ghi)
    assert radiation.hours.values[[11, 0, 1]].tolist() == [744, 744, 672]


def test_a_360_day_year_keeps_all_its_days_in_their_seasons(tmp_path, read):
    days = xr.date_range("2019-01-01T12", periods=360, calendar="360_day", use_cftime=True)
    radiation = read(save(grid(np.arange(360), days), tmp_path / "a.nc"))
    np.testing.assert_array_equal(series(radiation), np.arange(360))
    np.testing.assert_array_equal(radiation.time.dt.month, days.month)
    month_hours = radiation.hours.groupby("time.month").sum()
    np.testing.assert_allclose(month_hours / 24, [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    assert radiation.time_end[-1] == np.datetime64("2020-01-01")


def test_hours_of_a_360_day_february_are_all_kept(read):
    time = xr.date_range("2019-02-01T01:30", periods=240, freq="3h", calendar="360_day")
    radiation = read(grid(np.arange(240), time))
    assert sorted(series(radiation)) == list(range(240))
    np.testing.assert_array_equal(radiation.time.dt.hour, 1 + 3 * (series(radiation) % 8))
    assert radiation.hours.sum() == pytest.approx(28 * 24)


def test_a_360_day_year_gives_the_real_year_s_tilt():
    real = imitations.cf(imitations.stamped(imitations.daily(), "12h"))
    model = real.convert_calendar("360_day", align_on="year")
    one, other = (tiltmap.optimize(tiltmap.open_radiation(data)) for data in (real, model))
    assert np.abs(one.tilt_annual - other.tilt_annual).max() <= 0.3
    assert other.coverage.min() > 0.99


def test_global_from_diffuse_and_direct_normal(read):
    time = hours("2019-06-01T00:30", 24)
    data = xr.merge([grid(50, time, name="dhi"), grid(800, time, name="dni")])
    zenith = pvlib.solarposition.spa_python(time.tz_localize("UTC"), 10, 20)["zenith"].to_numpy()
    expected = 50 + 800 * np.cos(np.radians(zenith)).clip(0)
    for source in (data, data.chunk(time=5)):
        np.testing.assert_allclose(series(read(source, time_label="instant")), expected, atol=0.2)
    with pytest.raises(InputError, match="cannot be projected"):
        read(xr.merge([grid(50, name="dhi"), grid(200, name="dni")]))


def test_the_box_that_is_offered_for_swapped_axes_is_accepted(read):
    with pytest.raises(InputError, match="did you mean 20 10 21 11"):
        read(grid(), bbox=(11, 20, 10, 21))
    assert read(grid(), bbox=(20, 10, 21, 11)).ghi.shape == (12, 2, 2)
