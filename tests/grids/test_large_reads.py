"""Large reads that go past the NetCDF library give what it would."""

import os
from unittest.mock import patch

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tiltmap import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File
from tiltmap.sources.formats import hdf5
from tiltmap.sources.formats.hdf5 import read_directly
from tiltmap.sources.formats.netcdf import NETCDF_LOCK, open_netcdf

SHAPE = (7, 300, 500)
WHOLE = tuple(slice(0, size) for size in SHAPE)
PACKED = {"zlib": True, "shuffle": True, "chunksizes": (2, 160, 260)}


def saved(path, dtype="f4", steps=range(7), **layout):
    values = np.random.default_rng(0).uniform(0, 1000, SHAPE).astype(dtype)
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip("tyx", (None if layout else SHAPE[0], *SHAPE[1:]), strict=True):
            file.createDimension(name, size)
        file.createVariable("t", "i4", "t")[:] = range(SHAPE[0])
        stored = file.createVariable("v", dtype, tuple("tyx"), **layout)
        for step in steps:
            stored[step] = values[step]
    return File.at(path)


def ours(file, box):
    return open_netcdf(file, ReadSettings())[0]["v"][box].values


def the_librarys(file, box):
    with netCDF4.Dataset(file.path) as root:
        root.set_auto_mask(False)
        return root["v"][box]


@pytest.mark.parametrize("dtype", ["f4", "f8", "i2", "u1"])
@pytest.mark.parametrize("layout", [{}, PACKED])
@pytest.mark.parametrize("box", [WHOLE, np.s_[2:7, 0:300, 0:500], np.s_[1:6, 3:299, 7:500]])
def test_usual_layouts_are_read_directly(tmp_path, dtype, layout, box):
    file = saved(tmp_path / "a.nc", dtype, **layout)
    direct = read_directly(file, "/v", box, NETCDF_LOCK)
    np.testing.assert_array_equal(direct, the_librarys(file, box), strict=True)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"steps": range(5)},
        {"steps": (0, 1, 6)},
        {"shuffle": False},
        {"fletcher32": True},
        {"dtype": ">f4", "endian": "big"},
    ],
)
@pytest.mark.parametrize("box", [WHOLE, np.s_[1:6, 3:290, 0:499], np.s_[0:5, 0:290, 0:480]])
def test_any_layout_and_box_give_the_librarys_values(tmp_path, how, box):
    file = saved(tmp_path / "a.nc", **PACKED | how)
    np.testing.assert_array_equal(ours(file, box), the_librarys(file, box))


@given(
    st.data(), st.lists(st.integers(1, 7), min_size=3, max_size=4), st.sampled_from(["f4", "i2"])
)
def test_any_box_of_plain_maps_is_read_directly(tmp_path_factory, data, shape, dtype):
    values = np.arange(np.prod(shape)).astype(dtype).reshape(shape)
    xr.DataArray(values, name="v").to_netcdf(path := tmp_path_factory.mktemp("plain") / "a.nc")
    ends = (data.draw(st.sets(st.integers(0, size), min_size=2, max_size=2)) for size in shape)
    box = tuple(slice(*sorted(pair)) for pair in ends)
    with patch.object(hdf5, "_CACHED_VALUES", 50):
        direct = read_directly(File.at(path), "/v", box, NETCDF_LOCK)
    np.testing.assert_array_equal(direct, values[box], strict=True)


def test_plain_maps_that_are_cut_short_while_they_are_read_are_refused(tmp_path):
    file, box = saved(path := tmp_path / "a.nc"), np.s_[0:7, 0:200, 0:500]
    variable = open_netcdf(file, ReadSettings())[0]["v"]
    np.testing.assert_array_equal(variable[box], the_librarys(file, box))
    os.truncate(path, path.stat().st_size // 2)
    with patch.object(File, "found", lambda self: self), pytest.raises(InputError, match=r"a\.nc"):
        variable[box].load()


def test_a_damaged_chunk_is_refused(tmp_path):
    content = bytearray(saved(path := tmp_path / "a.nc", **PACKED).path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"a\.nc"):
        ours(File.at(path), WHOLE)
