"""Scattered places cost only themselves, and each has the result of its run alone."""

import json

import dask
import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr
from dask.callbacks import Callback
from tests.support.terrain import centre_of, mountains, opened, write_tif

import tiltmap
from tiltmap import climate
from tiltmap.errors import InputError

# Out of order, two on one parallel, two on one meridian, and either side of the antimeridian.
PLACES = {
    "Baghdad": (33.3, 44.4),
    "Lima": (-12.0, -77.0),
    "Phoenix": (33.3, -112.0),
    "Labasa": (-16.4, 179.4),
    "Taiz": (13.6, 44.4),
    "Apia": (-13.9, -171.8),
}
LAT, LON = np.array(list(PLACES.values())).T
TIMES = pd.date_range("2019-01-01 00:30", "2019-12-31 23:30", freq="h")
OPTIONS = {"sky": "all_sky", "pv": True}
COMPARED = ["tilt", "poa", "poa_annual", "pv_yield"]
pytestmark = pytest.mark.filterwarnings("ignore::tiltmap.errors.TiltmapWarning")


@pytest.fixture(scope="module")
def stations():
    """With each place's own cloud, air and ground, and a sensor's offset at night."""
    chance, months = np.random.default_rng(1), TIMES.month - 1
    ghi, air = [], []
    for lat, lon in PLACES.values():
        zenith = pvlib.solarposition.ephemeris(TIMES.tz_localize("UTC"), lat, lon)["zenith"]
        light = 1000 * np.cos(np.radians(zenith.to_numpy())) * chance.uniform(0.5, 1, len(TIMES))
        ghi.append(np.where(light > 0, light, -2))
        air.append(climate.air_temperature(lat, lon).ravel()[months] + chance.normal(0, 3, 8760))
    dims = "station", "time"
    albedo = np.linspace(0.1, 0.6, len(PLACES))[:, None].repeat(len(TIMES), 1)
    return xr.Dataset(
        {
            "ghi": (dims, np.round(ghi, 1), {"units": "W m-2", "cell_methods": "time: mean"}),
            "temp_air": (dims, np.round(air, 1), {"units": "degC"}),
            "albedo": (dims, albedo, {"units": "1"}),
        },
        {
            "time": TIMES,
            "name": ("station", list(PLACES)),
            "lat": ("station", LAT),
            "lon": ("station", LON),
        },
    )


def as_cell(station):
    """A grid of one small cell, whose months begin in UTC as those of several places do."""
    cell = station.drop_vars("name").expand_dims(["lat", "lon"])
    return cell.assign_coords(lat=cell["lat"].assign_attrs(step=1e-3))


def solved(source, **reading):
    radiation = tiltmap.open_radiation(source, time_label="middle", **reading)
    return tiltmap.optimize(radiation, **OPTIONS)[COMPARED].compute()


@pytest.fixture(scope="module")
def alone(stations):
    return [solved(as_cell(stations.isel(station=at))) for at in range(len(PLACES))]


def assert_as_alone(result, alone, names=PLACES):
    assert int(result["poa_annual"].count()) == len(names)
    for (name, (lat, lon)), own in zip(PLACES.items(), alone, strict=True):
        if name in names:
            found = result.sel(
                lat=[lat], lon=result["lon"][np.isclose((result["lon"] - lon) % 360, 0)]
            )
            for variable in COMPARED:
                np.testing.assert_allclose(found[variable], own[variable], rtol=2e-5, atol=0.01)


def in_netcdf(stations, folder):
    chunks = {name: {"chunksizes": (1, 8760), "zlib": True} for name in stations}
    stations.to_netcdf(folder / "stations.nc", encoding=chunks)
    return folder / "stations.nc"


def in_table(stations, folder):
    table = stations.to_dataframe().reset_index().drop(columns="station")
    table["time"] = np.datetime_as_string(table["time"].to_numpy(), "m", "UTC")
    names = {"ghi": "ghi (W/m2)", "temp_air": "temp_air (°C)"}
    table.rename(columns=names).to_csv(folder / "stations.csv", index=False)
    return folder / "stations.csv"


def in_parts(stations, folder):
    """Lists that overlap, and a file of one place."""
    for number, part in enumerate(([0, 1, 2], [4, 2, 3], [5])):
        stations.isel(station=part).to_netcdf(folder / f"{number}.nc")
    return folder


def on_dask(stations, _):
    return stations.chunk(station=4).assign_coords(stations.coords)


@pytest.mark.parametrize("store", [in_netcdf, in_table, in_parts, on_dask])
def test_each_place_has_the_result_of_its_run_alone(stations, alone, store, tmp_path):
    result = solved(store(stations, tmp_path))
    assert_as_alone(result, alone)
    assert list(result["lat"]) == sorted(set(LAT))
    assert list(result["lon"]) == sorted(set(LON))


def test_a_box_takes_its_places_across_the_antimeridian(stations, alone):
    box, inside = (170, -20, -170, 0), ["Labasa", "Apia"]
    assert_as_alone(solved(stations, bbox=box), alone, inside)
    again = tiltmap.open_radiation(tiltmap.open_radiation(stations, time_label="middle"), bbox=box)
    assert [place["name"] for place in json.loads(again.attrs["places"])] == inside
    assert_as_alone(tiltmap.optimize(again, **OPTIONS).compute(), alone, inside)


def test_a_country_takes_its_places(stations, alone):
    assert_as_alone(solved(stations, country="Iraq"), alone, ["Baghdad"])


def test_a_selection_or_a_change_is_searched_as_it_is(stations, alone):
    radiation = tiltmap.open_radiation(stations, time_label="middle")
    turned = radiation.sel(lon=slice(0, None)).isel(lat=slice(None, None, -1))
    east = ["Baghdad", "Labasa", "Taiz"]
    assert_as_alone(tiltmap.optimize(turned, **OPTIONS).compute(), alone, east)
    whole, dimmer = (
        tiltmap.optimize(radiation.assign(ghi=ghi), sky="all_sky")["ghi"].compute()
        for ghi in (radiation["ghi"], radiation["ghi"] * 0.9)
    )
    np.testing.assert_allclose(dimmer, 0.9 * whole, rtol=1e-5)


def test_places_that_a_user_has_merged_in_are_searched(stations, alone):
    parts = (stations.isel(station=part) for part in ([0, 2], [1, 3]))
    one, other = (tiltmap.open_radiation(part, time_label="middle") for part in parts)
    merged = xr.merge([one, other], join="outer", compat="no_conflicts", combine_attrs="override")
    assert_as_alone(tiltmap.optimize(merged, **OPTIONS).compute(), alone, list(PLACES)[:4])


def test_places_take_their_cells_of_a_grids_weather_and_albedo(stations, tmp_path):
    lat, lon = np.arange(10.0, 36), np.arange(40.0, 48)
    cells = xr.Dataset(coords={"time": TIMES[:48], "lat": lat, "lon": lon})
    number = cells["lat"] + cells["lon"] / 100 + xr.zeros_like(cells["time"], float)
    cells.assign(temp_air=(number / 2).assign_attrs(units="degC")).to_netcdf(tmp_path / "air.nc")
    cells.assign(albedo=(number / 100).assign_attrs(units="1")).to_netcdf(tmp_path / "ground.nc")
    stations[["ghi"]].isel(time=slice(48)).to_netcdf(tmp_path / "light.nc")
    radiation = tiltmap.open_radiation(
        [tmp_path / "light.nc", tmp_path / "air.nc"], albedo=tmp_path / "ground.nc"
    )
    found = radiation.sel(lat=xr.DataArray(LAT), lon=xr.DataArray(LON)).isel(time=5, month=0)
    expected = np.array([33.44, np.nan, np.nan, np.nan, 14.44, np.nan])
    np.testing.assert_allclose(found["temp_air"], expected / 2, rtol=1e-5)
    np.testing.assert_allclose(found["albedo"], expected / 100, rtol=1e-5)


def test_a_map_refuses_the_albedo_of_places(stations, tmp_path):
    stations[["albedo"]].to_netcdf(tmp_path / "ground.nc")
    with pytest.raises(InputError, match="is for scattered places"):
        tiltmap.open_radiation(bbox=(44, 33, 45, 34), albedo=tmp_path / "ground.nc")


def test_each_place_is_on_its_own_standard_time(stations):
    def light(data):
        radiation = tiltmap.open_radiation(
            data.chunk().assign_coords(data.coords), clock="lst", time_label="middle"
        )
        return radiation["ghi"].sel(lat=33.3, lon=-112).dropna("time").compute()

    days = stations[["ghi"]].isel(time=slice(72))
    xr.testing.assert_equal(light(days), light(days.isel(station=2)))


def test_places_have_the_skylines_of_their_runs_alone(stations, tmp_path):
    dem = write_tif(tmp_path / "dem.tif", mountains(120))
    lat, lon = np.array([centre_of(*cell) for cell in ((70, 30), (20, 45), (50, 90))]).T
    near = stations[["ghi"]].isel(station=[0, 0, 0], time=slice(48))
    near = near.assign_coords(lat=("station", lat), lon=("station", lon))
    radiation = opened(near, dem=dem)
    for place in zip(lat, lon, strict=True):
        found = radiation.sel(lat=place[0], lon=place[1], method="nearest")
        own = opened(near, dem=dem, at=place).squeeze()
        for name in ("horizon", "slope"):
            np.testing.assert_allclose(found[name], own[name], atol=1e-4)


def test_the_built_in_climate_of_a_list_is_that_of_each_place():
    for read in (climate.albedo, climate.air_temperature, climate.daily_clearness):
        each = np.concatenate([read(*place) for place in PLACES.values()], axis=-2)
        np.testing.assert_allclose(read(LAT, LON[:, None]), each, rtol=1e-6)


def test_no_task_holds_the_grid_of_hours(stations):
    sizes = []
    result = tiltmap.optimize(tiltmap.open_radiation(stations), **OPTIONS)
    with Callback(posttask=lambda key, value, *_: sizes.append(getattr(value, "size", 0))):
        dask.compute(result, optimize_graph=False)
    assert max(sizes) == stations["ghi"].size


@pytest.mark.parametrize("plane", [{}, {"roof": (20, 200)}])
def test_each_place_has_the_series_of_its_run_alone(stations, plane, tmp_path):
    def series(source, **more):
        radiation = tiltmap.open_radiation(source, time_label="middle")
        return tiltmap.series(radiation, **plane, **more)["capacity_factor"]

    (tmp_path / "sites.csv").write_text("name,lat,lon\nA,33.3,-112\nSea,33.3,-77\nB,-16.4,179.4")
    cells, sites = series(stations), series(stations, sites=tmp_path / "sites.csv").compute()
    assert sites.sel(site="Sea").isnull().all()
    for site, at in (("A", 2), ("B", 3)):
        own = series(as_cell(stations.isel(station=at))).values.ravel()
        np.testing.assert_allclose(cells.sel(lat=LAT[at], lon=LON[at]), own, atol=1e-5)
        np.testing.assert_allclose(sites.sel(site=site), own, atol=1e-5)


def test_the_files_have_each_places_result_and_series(stations, alone, tmp_path):
    result = tiltmap.optimize(tiltmap.open_radiation(stations, time_label="middle"), **OPTIONS)
    tiltmap.write(result, tmp_path, formats="netcdf", series=True)
    stored = xr.load_dataset(tmp_path / "tiltmap.nc")
    assert_as_alone(stored, alone)
    yearly = xr.load_dataset(tmp_path / "series.nc")["capacity_factor"].sum("time")
    assert list(yearly["site"]) == list(PLACES)
    expected = stored["pv_yield_annual"].sel(lat=xr.DataArray(LAT), lon=xr.DataArray(LON))
    np.testing.assert_allclose(yearly, 365 * expected[0], rtol=1e-3)


def test_what_a_user_puts_between_the_places_is_written(stations, tmp_path):
    result = tiltmap.optimize(tiltmap.open_radiation(stations), sky="all_sky")
    result["tilt_annual"] = result["tilt_annual"].fillna(30).assign_attrs(units="degree")
    tiltmap.write(result, tmp_path, formats="netcdf")
    assert xr.load_dataset(tmp_path / "tiltmap.nc")["tilt_annual"].notnull().all()
