"""Whole runs with a DEM: on a cluster, resumed, and from the command line."""

import json
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from dask.callbacks import Callback

import tiltmap
from support.running import assert_same_values
from support.terrain import centre_of, mountains, opened, write_terrain_examples, write_tif
from tiltmap.sources.terrain import layers

RUN = "--sky", "cloudy", "--formats", "netcdf"


@pytest.fixture
def dem(tmp_path):
    return write_tif(tmp_path / "dem.tif", mountains(24, 70))


@pytest.fixture
def whole(dem, monkeypatch):
    """The result in one tile. From then on, tiles are small."""
    result = tiltmap.optimize(opened(dem=dem), sky="cloudy").compute()
    monkeypatch.setattr(layers, "MAX_TILE_CELLS", 400)
    return result


def test_a_map_has_the_ground_and_agrees_with_one_place(dem, whole):
    assert whole["loss_terrain"].dims == ("sky", "lat", "lon")
    assert {whole[name].dims for name in ("elevation", "slope", "aspect")} == {("lat", "lon")}
    np.testing.assert_allclose(whole["elevation"], mountains(24, 70)[::-1], atol=0.06)
    place = tiltmap.optimize(opened(dem=dem, at=centre_of(7, 30)), sky="cloudy").compute()
    for name, within in {"tilt_annual": 0.11, "loss_terrain": 0.1, "slope": 0}.items():
        assert np.abs(whole[name][..., 16, 30] - place[name].squeeze()) <= within
    assert "flat and open" not in whole.attrs["assumptions"]


def test_the_radiation_of_few_tiles_is_held_at_once(dem, monkeypatch, tmp_path):
    monkeypatch.setattr(layers, "MAX_TILE_CELLS", 64)
    radiation, held = opened(dem=dem, albedo=0.2), []

    def count(key, value, graph, state, worker):
        held.append(sum("interpolate" in str(name) for name in state["cache"]))

    with Callback(posttask=count):
        result = tiltmap.optimize(radiation, sky="cloudy")
        tiltmap.write(result, tmp_path / "out", formats="netcdf", workers=1)
    assert 0 < max(held) < radiation["ghi"].data.npartitions / 3


def test_tiles_on_a_cluster_give_the_result_of_one_tile(dem, whole, cli, tmp_path):
    config = tmp_path / "cluster.toml"
    config.write_text('[cluster]\nkind = "local"\ncores = 2\nprocesses = 2\n')
    ran = cli("run", "--config", config, "--dem", dem, "--out", tmp_path / "out", *RUN)
    assert ran.status == 0, ran.err
    assert_same_values(tmp_path / "out", whole)


def test_a_stopped_run_resumes_and_another_dem_does_not(dem, whole, cli, tmp_path, monkeypatch):
    real, calls, stop_at = layers.skylines, [], [4]

    def counted(*arguments):
        calls.append(1)
        if len(calls) in stop_at:
            raise tiltmap.InputError("The disk went away.")
        return real(*arguments)

    def run(out):
        calls.clear()
        return cli("run", "--dem", dem, "--out", out, *RUN, "--workers", 1)

    monkeypatch.setattr(layers, "skylines", counted)
    tiles = opened(dem=dem)["ghi"].data.npartitions
    assert run(tmp_path / "a").status != 0
    assert run(tmp_path / "b").status != 0
    stop_at.clear()
    assert run(tmp_path / "a").status == 0
    assert 0 < len(calls) < tiles
    assert_same_values(tmp_path / "a", whole)

    write_tif(dem, mountains(24, 70, seed=1))
    assert "--overwrite" in run(tmp_path / "a").err
    if run(tmp_path / "b").status == 0:
        assert len(calls) == tiles
    assert_same_values(tmp_path / "a", whole)


@pytest.mark.parametrize("terrain", [("--dem", "tiles"), ("--horizon", "horizon.csv")])
def test_site_gives_the_loss_and_draws_the_skyline(cli, tmp_path, monkeypatch, terrain):
    monkeypatch.chdir(tmp_path)
    write_terrain_examples(tmp_path)
    ran = cli(
        "site", "--at", 36.72, 44.53, *terrain, "--sky", "cloudy", "--json", "--plot", "a.svg"
    )
    assert ran.status == 0, ran.err
    assert any(row.get("loss_terrain") for row in json.loads(ran.out)["rows"])
    assert "The skyline" in (tmp_path / "a.svg").read_text("utf-8")


def test_a_damaged_cache_of_the_rays_ends_no_run(dem, tmp_path):
    program = "import sys, tiltmap; print(tiltmap.open_radiation(dem=sys.argv[1]).horizon.values)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    run = partial(subprocess.check_output, [sys.executable, "-c", program, dem], env=environment)
    expected = run()
    (index,) = (tmp_path / "kernels").rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:100])
    assert run() == expected
