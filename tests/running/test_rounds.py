"""A long record of compressed maps goes through temporary disk a round at a time."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client

import tiltmap
from support.running import PATIENCE, assert_same_values, wait_until
from support.small_grids import grid
from tiltmap.running import checkpoints, filling, rounds
from tiltmap.search.graph import shelf, tasks
from tiltmap.search.graph.tile import Tile
from tiltmap.sources import chunks
from tiltmap.sources.combine import staging

SIDE = 16


@pytest.fixture(autouse=True)
def four_tiles(monkeypatch, tmp_path):
    monkeypatch.setenv("TILTMAP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(chunks, "MAX_TILE_CELLS", SIDE * SIDE // 4)
    monkeypatch.setattr("tiltmap.radiation.BLOCK_VALUES", 2000)
    monkeypatch.setattr(tasks, "BLOCK_VALUES", 2000)
    monkeypatch.setattr(tasks, "ROUND_STEPS", 85)


def daily_maps(folder, years, dim=1, depth=1):
    days = pd.date_range("2011-01-01", f"{2010 + years}-12-31")
    season = 215 - 90 * np.cos(2 * np.pi * (days.day_of_year.values + 10) / 365)
    weather = np.random.default_rng(0).uniform(0.7, 1.1, (len(days), SIDE, SIDE))
    weather[:, : SIDE // 2, : SIDE // 2] *= dim
    axis = np.arange(SIDE) / 10
    data = grid(season[:, None, None] * weather, days, 33 + axis, 44 + axis)
    path = folder / f"{years}.nc"
    data.to_netcdf(path, encoding={"ghi": {"zlib": True, "chunksizes": (depth, SIDE, SIDE)}})
    radiation = tiltmap.open_radiation(path)
    assert staging.is_staged(radiation["ghi"].data)
    # An input as small as this is read whole when it is opened.
    staging.release(len(days))
    return radiation


def search(radiation, **settings):
    return tiltmap.optimize(radiation, sky="cloudy", **settings)


def two_workers(folder):
    workers = {"n_workers": 2, "threads_per_worker": 1, "local_directory": folder / "workers"}
    workers |= {"processes": False, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return Client(protocol="tcp", **workers)


def test_six_years_take_the_disk_of_two(tmp_path, monkeypatch):
    staged, shelved, fill, put = [], [], staging._OwnStage.fill, shelf._Shelved.__init__

    def noted_fill(stage, *arguments):
        staged.append(len(stage._starts))
        return fill(stage, *arguments)

    def noted_put(sums, *arguments):
        put(sums, *arguments)
        shelved.append(sums._start + sums._size)

    monkeypatch.setattr(chunks, "_SLAB_VALUES", SIDE * SIDE)
    monkeypatch.setattr(staging._OwnStage, "fill", noted_fill)
    monkeypatch.setattr(shelf._Shelved, "__init__", noted_put)
    peaks = []
    for years in (2, 6):
        result = search(daily_maps(tmp_path, years))
        staged.clear()
        result.compute(scheduler="synchronous")
        peaks.append((max(staged), max(shelved)))
    assert peaks[1] == pytest.approx(peaks[0], rel=0.1)
    assert peaks[1][0] < 183


@pytest.mark.parametrize("on_workers", [False, True])
def test_chunks_that_outlast_a_round_are_unpacked_once_and_then_dropped(
    on_workers, tmp_path, monkeypatch
):
    monkeypatch.setattr(chunks, "_SLAB_VALUES", SIDE * SIDE)
    radiation = daily_maps(tmp_path, 7, depth=853)
    expected = search(radiation.compute()).compute()
    staging.release(radiation.sizes["time"])
    with patch.object(staging, "_stored", wraps=staging._stored) as unpacked:
        with two_workers(tmp_path) if on_workers else nullcontext():
            xr.testing.assert_equal(search(radiation).compute(), expected)
            kept = [path.name for path in (tmp_path / "workers").rglob("*-deep")]
        kept += [slab for stage in staging._stages for slab in getattr(stage, "_starts", ())]
    assert unpacked.call_count == 3
    assert {"852-0-0-deep", "1705-0-0-deep"}.isdisjoint(kept)


def test_rounds_change_no_digit(tmp_path):
    radiation = daily_maps(tmp_path, 5)
    expected = search(radiation.compute(), variability=True).compute()
    xr.testing.assert_equal(search(radiation, variability=True).compute(), expected)


def test_workers_drop_the_maps_of_past_rounds(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "_SLAB_VALUES", 10 * SIDE * SIDE)
    radiation = daily_maps(tmp_path, 2)
    expected = search(radiation.compute()).compute()
    with two_workers(tmp_path):
        xr.testing.assert_equal(search(radiation).compute(), expected)
        assert 0 < len(list((tmp_path / "workers").rglob("*-0-0"))) < 20


@pytest.fixture
def large(monkeypatch):
    """As for a map that takes hours: a task for each tile and round, and a checkpoint after."""
    monkeypatch.setattr(filling, "_MANY_TILES", 4)
    monkeypatch.setattr(rounds, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr("tiltmap.sources.checks.on_opening.SMALL_INPUT", 0)


class Months(list):
    """The months that are summed, of any tile. After `most` it fails, and `held_at` waits."""

    most = held_at = np.inf


@pytest.fixture
def summed(monkeypatch):
    months, original = Months(), Tile.sum_part

    def sum_part(tile, part, arrays):
        wait_until(lambda: len(months) < months.held_at)
        if len(months) >= months.most:
            raise tiltmap.TiltmapError("Stopped.")
        months.extend(run.serial for run in part.runs)
        return original(tile, part, arrays)

    monkeypatch.setattr(Tile, "sum_part", sum_part)
    return months


def stopped_after(months, result, out, summed):
    summed.clear()
    summed.most = months
    with pytest.raises(tiltmap.TiltmapError, match="Stopped"):
        tiltmap.write(result, out, formats="netcdf", workers=1)
    summed.clear()
    summed.most = np.inf


@pytest.mark.filterwarnings("ignore:.*cannot tell morning")
@pytest.mark.parametrize("settings", [{"variability": True}, {"azimuth": "best"}])
def test_runs_that_are_always_stopped_end_all_the_same(settings, large, tmp_path, out, summed):
    years, passes = (5, 1) if "variability" in settings else (2, 2)
    radiation = daily_maps(tmp_path, years)
    expected = search(radiation.compute(), **settings).compute()
    whole = 4 * 12 * years * passes
    for _ in range(2):
        stopped_after(0.4 * whole, search(radiation, **settings), out, summed)
    tiltmap.write(search(radiation, **settings), out, formats="netcdf")
    assert 0 < len(summed) < 0.4 * whole
    assert_same_values(out, expected)
    assert not list(out.rglob("*.checkpoint"))


def test_a_cluster_gets_two_tasks_for_a_tile_s_round_and_resumes(large, tmp_path, out, summed):
    radiation = daily_maps(tmp_path, 2)
    expected = search(radiation.compute()).compute()
    stopped_after(4 * 12, search(radiation), out, summed)
    with two_workers(tmp_path) as client:
        tiltmap.write(search(radiation), out, formats="netcdf")
        handed_out = {step.key for step in client.cluster.scheduler.transition_log}
    assert len(summed) == 4 * 12
    assert 4 * 8 < len(handed_out) < 8 * (2 * 4 + 1)
    assert_same_values(out, expected)


@pytest.mark.parametrize("fault", ["cut short", "another user's", "another tile's", "gone"])
def test_a_doubtful_checkpoint_is_not_used(fault, large, tmp_path, out, summed, monkeypatch):
    radiation = daily_maps(tmp_path, 1)
    expected = search(radiation.compute()).compute()
    stopped_after(4 * 6, search(radiation), out, summed)
    one, other, *_ = sorted(out.rglob("*.checkpoint"))
    if fault == "cut short":
        one.write_bytes(one.read_bytes()[:-9])
    elif fault == "another tile's":
        one.write_bytes(other.read_bytes())
    elif fault == "another user's":
        own = checkpoints.Checkpoint(one, checkpoints.signing_key())
        own._replace(key=b"other").save(own.load())
    else:
        monkeypatch.setattr(staging, "release", lambda step: step < 100 and one.unlink())
    tiltmap.write(search(radiation), out, formats="netcdf")
    assert len(summed) == 3 * 6 + 12
    assert_same_values(out, expected)


def test_only_sums_and_samples_are_carried_from_round_to_round(large, tmp_path, out, monkeypatch):
    carried = []
    monkeypatch.setattr(
        checkpoints.Checkpoint, "save", lambda _, state: carried.extend(state[1].values())
    )
    tiltmap.write(search(daily_maps(tmp_path, 2), pv=True), out, formats="netcdf")
    assert {len(values) for values in carried if isinstance(values, np.ndarray)} == {12}


def test_the_checks_see_what_was_read_before_a_run_was_stopped(large, tmp_path, out, summed):
    result = search(
        daily_maps(tmp_path, 2, dim=np.where(np.arange(731) < 640, 0.01, 1)[:, None, None])
    )
    stopped_after(4 * 21, result, out, summed)
    with pytest.raises(tiltmap.InputError, match="--units"):
        tiltmap.write(result, out, formats="netcdf")
    assert len(summed) <= 4 * 3


def test_a_few_cells_picked_from_the_maps_also_go_in_rounds(tmp_path, monkeypatch):
    radiation = daily_maps(tmp_path, 2).isel(lat=[3], lon=[5])
    expected, released = search(radiation.compute()).compute(), []
    monkeypatch.setattr(staging, "release", released.append)
    xr.testing.assert_equal(search(radiation).compute(), expected)
    assert len(released) == 7


def test_a_lost_worker_s_tiles_go_on_from_their_checkpoints(large, tmp_path, out, summed):
    radiation = daily_maps(tmp_path, 2)
    expected = search(radiation.compute()).compute()
    summed.clear()
    with two_workers(tmp_path) as client, ThreadPoolExecutor(1) as thread:
        summed.held_at = 4 * 15
        where = {"formats": "netcdf", "scheduler": client.scheduler.address}
        run = thread.submit(tiltmap.write, search(radiation), out, **where)
        wait_until(lambda: len(summed) >= summed.held_at)
        lost = client.cluster.workers[0].address
        client.sync(client.cluster.scheduler.remove_worker, lost, stimulus_id="test")
        summed.held_at = np.inf
        run.result(PATIENCE)
    assert len(summed) < 4 * 30
    assert_same_values(out, expected)
