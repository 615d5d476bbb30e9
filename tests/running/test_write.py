import errno
import os
import shutil
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr

import tiltmap
from support.imitations import era5_new
from support.results import make_result
from support.running import TILES, assert_same_values, saved, snapshot, visible
from tiltmap.errors import InputError, TiltmapError, TiltmapWarning
from tiltmap.running import identity, output, tiles
from tiltmap.writers.formats import writer_for

EACH_ONCE = list(range(TILES))


def write(result, out, formats="netcdf", **settings):
    return tiltmap.write(result, out, formats=formats, **settings)


def leave_tiles(result, out, monkeypatch):
    """Fail in the second format, when the first is already staged."""

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(output, "writer_for", lambda n: full_disk if n == "csv" else writer_for(n))
        with pytest.raises(TiltmapError, match=r"Could not write csv.*No space left"):
            write(result, out, "netcdf,csv", overwrite=True)
    return sorted(out.rglob("*.tile"))


@pytest.mark.parametrize("in_memory", [tiles.IN_MEMORY_BYTES, 0])
def test_several_formats_compute_each_tile_once(probe, out, monkeypatch, in_memory):
    monkeypatch.setattr(tiles, "IN_MEMORY_BYTES", in_memory)
    skies = ("clear", "all_sky")
    files = write(probe.result(skies=skies), out, "netcdf,geotiff,csv")
    assert probe.calls() == EACH_ONCE
    assert_same_values(out, make_result(skies=skies))
    assert {path for path in out.rglob("*") if path.is_file()} == {*files, out / ".tiltmap.json"}
    assert not (out / ".tiltmap-work").exists()


def test_a_real_result_reads_each_block_of_radiation_once(out):
    read = []
    radiation = tiltmap.open_radiation(era5_new(out.parent)).chunk(lat=1)
    ghi = radiation["ghi"].data
    radiation["ghi"].data = ghi.map_blocks(lambda x: read.append(1) or x, meta=ghi._meta)
    write(tiltmap.optimize(radiation), out, "netcdf,csv")
    assert len(read) == ghi.npartitions > 1


def test_the_same_result_may_be_written_again_in_other_formats(probe, out):
    first = write(probe.result(), out)
    second = write(probe.result(), out, "csv")
    assert all(path.exists() for path in first + second)


def test_other_values_need_overwrite_though_the_attributes_are_the_same(probe, out):
    write(probe.result(), out, "netcdf,csv")
    before, edited = snapshot(out), probe.result()
    edited["tilt"] += 1
    probe.calls()
    for other in (edited, probe.result(shift=1), probe.result().assign_coords(lat=range(5))):
        with pytest.raises(InputError, match="--overwrite"):
            write(other, out)
    assert (snapshot(out), probe.calls()) == (before, [])
    write(edited, out, overwrite=True)
    assert list(visible(out)) == ["tiltmap.nc"]
    assert_same_values(out, edited)


def test_a_computed_result_is_known_by_its_values(out):
    write(make_result(), out)
    write(make_result(), out)
    edited = make_result()
    edited["tilt"][3, 11, 4, 5] += 0.1
    with pytest.raises(InputError, match="--overwrite"):
        write(edited, out)


def test_other_sites_need_overwrite(probe, out, tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("name,lat,lon\nBaghdad,33.3,44.4\n")
    write(probe.result(), out, sites=sites)
    write(probe.result(), out, sites=sites)
    sites.write_text("name,lat,lon\nBaghdad,33.4,44.4\n")
    with pytest.raises(InputError, match="--overwrite"):
        write(probe.result(), out, sites=sites)


def test_a_failed_write_keeps_the_earlier_result_and_the_tiles(probe, out, monkeypatch):
    write(probe.result(), out)
    before = visible(out)
    assert len(leave_tiles(probe.result(shift=1), out, monkeypatch)) == TILES
    assert visible(out) == before
    probe.calls()
    write(probe.result(shift=1), out, overwrite=True)
    assert probe.calls() == []
    assert_same_values(out, make_result() + np.float32(1))


def test_damaged_tiles_are_computed_again(probe, out, monkeypatch):
    kept = leave_tiles(probe.result(), out, monkeypatch)
    chunks = [tile / "c.0.0.0" for tile in kept]
    chunks[0].write_bytes(chunks[0].read_bytes()[:-100])
    chunks[1].unlink()
    chunks[2].write_bytes(bytes(chunks[2].stat().st_size))
    (kept[3] / "zarr.json").write_bytes(b"")
    shutil.rmtree(kept[5])
    probe.calls()
    write(probe.result(), out)
    assert probe.calls() == [0, 1, 2, 3, 5]
    assert_same_values(out, make_result())


@pytest.mark.parametrize("change", ["settings", "version"])
def test_tiles_of_another_run_are_never_used(probe, out, monkeypatch, change):
    leave_tiles(probe.result(), out, monkeypatch)
    probe.calls()
    if change == "version":
        monkeypatch.setattr(identity, "__version__", "99")
    write(probe.result(shift=2.0 if change == "settings" else 0.0), out)
    assert probe.calls() == EACH_ONCE


@pytest.mark.parametrize("name", ["netcdf", "geotiff", "png", "html", "csv"])
def test_a_disk_that_takes_no_more_is_one_message_in_every_format(out, name):
    resource = pytest.importorskip("resource")
    result = make_result(skies=("all_sky",))
    write(result, out)
    writer_for(name)
    before, limits = snapshot(out), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, limits[1]))
    try:
        with pytest.raises(TiltmapError, match=f"Could not write {name}"):
            write(result, out, name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert snapshot(out) == before


@contextmanager
def not_as_root():
    """Permissions do not bind root."""
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.skipif(os.name != "posix", reason="Windows ignores the mode of a folder")
@pytest.mark.parametrize("below", ["", "new/deeper"])
def test_an_unwritable_folder_is_found_before_computing(probe, below):
    result, write_now = probe.result(), tiltmap.write
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o555)
        with pytest.raises(InputError, match=r"Cannot write.*Permission denied"), not_as_root():
            write_now(result, Path(name, below))
    assert probe.calls() == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"zones": "absent.geojson"}, "absent.geojson"),
        ({"sites": "absent.csv"}, "absent.csv"),
        ({"zone_name": "name"}, "--zones"),
        ({"overwite": True}, "Did you mean 'overwrite'"),
        ({"cluster": {"procesess": 2}}, "Did you mean 'processes'"),
    ],
)
def test_bad_settings_are_found_before_anything_is_made(probe, out, settings, words):
    with pytest.raises(InputError, match=words):
        write(probe.result(), out, **settings)
    assert (probe.calls(), out.exists()) == ([], False)


def test_a_foreign_tiltmap_nc_is_found_before_computing(probe, out):
    out.mkdir()
    (out / "tiltmap.nc").write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        write(probe.result(), out, overwrite=True)
    assert (probe.calls(), snapshot(out)) == ([], {"tiltmap.nc": b"mine"})


@pytest.mark.parametrize("chunks", [None, {}])
def test_a_reopened_result_adds_formats_to_its_own_folder(probe, out, chunks):
    write(probe.result(), out)
    with xr.open_dataset(out / "tiltmap.nc", chunks=chunks) as reopened:
        files = write(reopened, out, "csv")
    write(probe.result(), out)
    assert all(path.exists() for path in files)


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot replace an open file")
def test_a_part_of_a_reopened_result_never_just_removes_its_source(probe, out):
    write(probe.result(), out)
    with xr.open_dataset(out / "tiltmap.nc") as reopened:
        part = reopened.sel(lat=slice(33, 34))
        with pytest.raises(InputError, match="Add netcdf"):
            write(part, out, "csv", overwrite=True)
        write(part, out, overwrite=True)
    assert_same_values(out, make_result().sel(lat=slice(33, 34)))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"sky": 1}, {"sky": [1]}),
        ({"lat": 2, "lon": 3}, {"lat": [2], "lon": [3]}),
        ({"month": 5}, {"month": [5]}),
        ({"lat": slice(None, None, -1)}, {}),
        ({"lon": [0, 3, 4]}, {"lon": [0, 3, 4]}),
    ],
)
def test_a_selection_keeps_the_form_of_a_result(probe, out, given, meant):
    write(probe.result().isel(given), out)
    assert_same_values(out, make_result().isel(meant))


def test_a_choice_of_variables_makes_grids_but_no_reports(probe, out):
    part = probe.result()[["tilt_annual"]]
    with pytest.raises(InputError, match="lacks tilt, and cannot be written as png, csv"):
        write(part, out, "netcdf,png,csv")
    assert probe.calls() == []
    write(part, out, "netcdf,geotiff")
    assert_same_values(out, make_result()[["tilt_annual"]])


def test_any_chunks_and_order_of_dimensions_do(probe, out):
    mixed = probe.result().transpose("lon", ...).chunk(month=5)
    mixed["ghi"] = mixed["ghi"].chunk(lat=1)
    mixed["dhi"] = mixed["dhi"].compute()
    write(mixed, out)
    assert_same_values(out, make_result())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda result: result["tilt"], "takes the Dataset"),
        (lambda result: result[["ghi"]].rename(month="time"), "tiltmap.optimize first"),
        (lambda result: result.sel(lat=slice(34, 32)), "empty along lat"),
        (lambda result: result.drop_attrs(deep=False), "attribute 'facing'"),
        (lambda result: result.assign(tilt=result["tilt"].drop_attrs()), "attribute 'units'"),
        (lambda result: result.mean("month"), "tilt has the dimensions"),
    ],
)
def test_what_is_no_result_is_refused(out, change, words):
    with pytest.raises(InputError, match=words):
        write(change(make_result()), out)


def test_the_callers_scheduler_computes_unless_workers_is_given(probe, out):
    used = []

    def scheduler(graph, keys, **options):
        used.append(keys)
        return dask.get(graph, keys, **options)

    with dask.config.set(scheduler=scheduler):
        write(probe.result(), out, workers=2)
        assert not used
        write(probe.result(), out)
    assert len(used) == 1


def test_one_worker_is_one_thread(probe, out):
    threads = set()

    def note_thread(block):
        threads.add(threading.get_ident())
        return block

    result = probe.result()
    data = result["tilt"].data
    result["tilt"].data = data.map_blocks(note_thread, meta=data._meta, name="noted")
    write(result, out, workers=1)
    assert len(threads) == 1


def without(months, coverage):
    """A result that lacks these months, and so the year."""
    result = make_result(chunks=3)
    kept = ~result["month"].isin(months)
    result["coverage"] = result["coverage"].where(kept, coverage)
    return result.assign(poa=result["poa"].where(kept), poa_annual=result["poa_annual"] * np.nan)


@pytest.mark.parametrize(
    ("coverage", "words"), [(0.2345, r"23\.\d%.*--min-coverage 0\.234\."), (0, "all sea")]
)
def test_an_empty_result_is_refused_with_its_cause(out, coverage, words):
    write(make_result(), out)
    before = snapshot(out)
    with pytest.raises(InputError, match=words) as refusal:
        write(without(range(1, 13), coverage), out, overwrite=True)
    assert ("--min-coverage" in str(refusal.value)) == bool(coverage)
    assert snapshot(out) == before


def test_polar_night_does_not_hide_that_a_month_is_missing(out):
    result = without([3, 4], 0)
    night = (result["lat"] == result["lat"][-1]) & (result["month"] == 4)
    dark = {name: result[name].where(~night, 0) for name in ("poa", "ghi")}
    result = result.assign(**dark, coverage=result["coverage"].where(~night, 1))
    with pytest.warns(TiltmapWarning, match="for March, April, so .* has no values for them"):
        write(result, out)


def test_missing_months_are_named_in_a_warning_and_in_the_file(out):
    with pytest.warns(TiltmapWarning, match="no result for March, April, so none for the year"):
        write(without([3, 4], 0), out)
    assert "March, April" in saved(out).attrs["warnings"]


@pytest.mark.filterwarnings("error::tiltmap.TiltmapWarning")
def test_land_in_the_last_tile_alone_is_enough(out):
    result = make_result(chunks=2)
    write(result.where((result["lat"] == 34) & (result["lon"] == 45.5)), out)
    assert "warnings" not in saved(out).attrs


def test_a_tile_keeps_only_the_maps_that_have_values(tmp_path):
    values = np.arange(2 * 3 * 40 * 50, dtype=np.float32).reshape(2, 3, 40, 50)
    values[0, 1] = values[1, :2] = values[1, 2, 0] = np.nan
    counts = np.arange(40 * 50, dtype=np.int16).reshape(40, 50)
    result = xr.Dataset(
        {"a": (("sky", "month", "lat", "lon"), values), "b": (("lat", "lon"), counts)}
    ).chunk()
    store = tiles.TileStore.open(tmp_path, tiles.tiled(result), "token")
    store.save((0, 0), tiles.PackedTile.of([values, counts]))
    assert store.missing() == []
    xr.testing.assert_equal(store.backing(result), result)
    (file,) = tmp_path.rglob("c.*")
    assert tiles._opened(file.parent).shape == (4, 40, 50)
    assert file.stat().st_size < 4 * values[0, 0].nbytes / 2
