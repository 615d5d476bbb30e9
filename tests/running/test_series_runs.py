"""`--series` is computed where the run is, and resumes as it does."""

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import tiltmap
from support.reference import steps_of, under_clearness
from tiltmap.running import tiles
from tiltmap.search.graph import tasks
from tiltmap.search.series import graph
from tiltmap.sources.combine.staging import worker_folder

SKY = {"sky": "all_sky", "pv": True}


@pytest.fixture
def radiation(monkeypatch):
    """As a long record is: two tiles, a month at a time, in order."""
    monkeypatch.setattr(tasks, "BLOCK_VALUES", 744 * 6)
    monkeypatch.setattr(graph, "_MOST_BYTES_HELD", 0)
    monkeypatch.setattr(tiles, "IN_MEMORY_BYTES", 0)
    data = under_clearness(steps_of("2001-01-01", "2002-01-01", "h"), [32, 33, 34], range(43, 47))
    data["ghi"] *= np.linspace(0.7, 1.2, 12, dtype=np.float32).reshape(3, 4)
    return data.assign_attrs(cell_height=1.0, cell_width=1.0).chunk(lon=2)


@pytest.fixture
def months(monkeypatch):
    """For each month of a tile that is computed, whether on a worker."""
    computed, original = [], graph.capacity_factors

    def capacity_factors(*arguments):
        computed.append(bool(worker_folder()))
        return original(*arguments)

    monkeypatch.setattr(graph, "capacity_factors", capacity_factors)
    return computed


def written(out, name="capacity_factor"):
    return xr.load_dataset(out / "series.nc")[name].values


def test_the_series_is_computed_by_the_run_s_workers(radiation, months, out):
    expected = tiltmap.series(radiation)["capacity_factor"].values
    months.clear()
    own = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with Client(
        n_workers=2, threads_per_worker=1, processes=False, set_as_default=False, **own
    ) as client:
        where = {"scheduler": client.scheduler.address}
        tiltmap.write(
            tiltmap.optimize(radiation, **SKY), out, formats="netcdf", series=True, **where
        )
    assert months == [True] * 24
    np.testing.assert_array_equal(written(out), expected)


@pytest.mark.parametrize("for_places", [False, True])
def test_a_series_that_was_stopped_goes_on(
    for_places, radiation, months, out, tmp_path, monkeypatch
):
    (tmp_path / "sites.csv").write_text("name,lat,lon\nwest,33,44\neast,32,46\n")
    places = {"sites": tmp_path / "sites.csv", "zones": "provinces"} if for_places else {}
    asked = {"formats": "netcdf", "series": True, "workers": 1, **places}
    result, save = tiltmap.optimize(radiation, **SKY), tiles.TileStore.save

    def until_full(store, tile, packed):
        if tile[1] >= 16:
            raise OSError("No space left on device")
        save(store, tile, packed)

    monkeypatch.setattr(tiles.TileStore, "save", until_full)
    with pytest.raises(tiltmap.TiltmapError, match="No space"):
        tiltmap.write(result, out, **asked)
    monkeypatch.setattr(tiles.TileStore, "save", save)
    months.clear()
    tiltmap.write(result, out, **asked)
    assert 0 < len(months) <= (2 if for_places else 1) * 2 * 5
    assert not list(out.rglob("*.tile"))
    for name, own in [("capacity_factor", "zones"), ("capacity_factor_site", "sites")][
        : 1 + for_places
    ]:
        expected = tiltmap.series(radiation, **({own: places[own]} if places else {}))
        np.testing.assert_array_equal(written(out, name), expected["capacity_factor"])
