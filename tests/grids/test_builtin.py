import gsee_climate_data
import numpy as np
import pytest

from tiltmap import InputError, open_radiation
from tiltmap.geography.countries import touching_land
from tiltmap.radiation import MAX_TILE_CELLS


def test_home_region_is_whole():
    radiation = open_radiation()
    np.testing.assert_array_equal(radiation.lat, np.linspace(25, 40, 61))
    np.testing.assert_array_equal(radiation.lon, np.linspace(35, 50, 61))
    assert radiation.ghi.chunks is not None
    assert radiation.ghi.notnull().all()
    assert radiation.attrs["source_resolution"] == "3°"


@pytest.mark.parametrize(("lat", "lon"), [(33, 45), (-33, 147), (60, 24)])
def test_a_node_has_the_mean_of_its_distribution(lat, lon):
    with gsee_climate_data.load() as stored:
        node = list(stored["lat"]).index(lat), list(stored["lon"]).index(lon)
        expected = np.average(stored["xk"][node], weights=stored["pk"][node], axis=-1)
    np.testing.assert_allclose(open_radiation(at=(lat, lon)).ghi[:, 0, 0], expected, rtol=1e-5)


def test_days_average_to_the_month_and_vary():
    radiation = open_radiation(bbox=(20, 55, 30, 72), resolution=1).compute()
    np.testing.assert_allclose(radiation.ghi_days.mean("day"), radiation.ghi, rtol=1e-5, atol=1e-6)
    assert radiation.ghi_days.min() >= 0
    june = radiation.ghi_days[5]
    assert (june.max("day") > 1.5 * june.min("day")).all()


def test_coasts_are_kept():
    radiation = open_radiation(bbox=(-10, 12, 60, 47), resolution=0.5)
    land = touching_land(radiation.lat, radiation.lon, 0.5, 0.5)
    assert radiation.ghi.notnull().all("time").values[land].all()


def test_no_crease_along_the_nodes():
    row = open_radiation(bbox=(35, 34, 50, 34), resolution=0.05).ghi[6, 0].values.astype(float)
    bends = np.abs(np.diff(row, 2))
    assert bends.max() < 8 * bends.mean()  # Straight lines between the nodes give about 60.


def test_the_antimeridian_is_no_edge():
    across = open_radiation(bbox=(175, 65, -175, 68), resolution=1)
    np.testing.assert_array_equal(across.lon, np.arange(175, 186))
    east = open_radiation(bbox=(-180, 65, -175, 68), resolution=1)
    np.testing.assert_allclose(across.ghi.sel(lon=slice(180, None)), east.ghi, rtol=1e-6)


def test_fine_grids_are_tiled_and_tiles_join():
    fine = open_radiation(resolution=0.01)
    assert np.prod(fine.ghi.data.chunksize[1:]) <= MAX_TILE_CELLS
    place = {"lat": [33.25], "lon": [44.5]}
    np.testing.assert_array_equal(fine.ghi.sel(place), open_radiation().ghi.sel(place))


def test_country():
    radiation = open_radiation(country="Iraq", albedo=0.3)
    assert radiation.attrs["country"] == "Iraq"
    assert radiation.ghi.sel(lat=33.25, lon=44.5).notnull().all()
    assert radiation.ghi_days.sel(lat=36, lon=48).isnull().all()
    assert radiation.albedo == 0.3


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"bbox": (-150, -40, -140, -30)}, "outside the built-in data"),
        ({"at": (85, 0)}, "outside the built-in data"),
        ({"bbox": (-180, -90, 180, 90), "resolution": 0.005}, "limit"),
        ({"units": "W/m2"}, "--units does not apply"),
    ],
)
def test_refusals(settings, reason):
    with pytest.raises(InputError, match=reason):
        open_radiation(**settings)
