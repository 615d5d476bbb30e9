"""The kernels' vectors, against NumPy on the same numbers."""

import numba
import numpy as np
import pytest

from tiltmap.search.vectors import LANES, add_to, filled, load, scatter, store, take, unzipped
from tiltmap.solar.formula import formula, larger, look_up, smaller, where


@formula
def every_operation(x, y):
    chosen = where((x > y) | ~(y <= 0.5) & (x >= -1), -x, y**3)
    bounded = smaller(larger(x, -0.5), 1) + np.maximum(0.25, y) * np.minimum(x, y)
    rounded = np.copysign(np.floor(3 * x), y) - np.sqrt(abs(y)) / (2 + np.abs(x))
    return chosen + bounded + rounded + where((x < 0) & (y == y), 1.0, 0.0)


def test_a_formula_gives_on_vectors_what_it_gives_on_arrays():
    @numba.njit
    def run(x, y, out):
        for row in range(len(x)):
            store(out, every_operation(load(x, row), load(y, row)), row)

    x, y = np.random.default_rng(0).normal(size=(2, 50, LANES)).astype("f4")
    out = np.empty_like(x)
    run(x, y, out)
    np.testing.assert_allclose(out, every_operation(x, y), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("size", [3, 8, 20])
def test_a_table_is_looked_up_in_each_lane(size):
    @numba.njit
    def run(table, rows, out):
        for row in range(len(rows)):
            store(out, look_up(table, load(rows, row)), row)

    chance = np.random.default_rng(size)
    table, rows = chance.normal(size=size).astype("f4"), chance.integers(size, size=(9, LANES))
    out = np.empty(rows.shape, "f4")
    run(tuple(table), rows.astype("f4"), out)
    assert out.tolist() == table[rows].tolist() == look_up(tuple(table), rows * 1.0).tolist()


def test_sums_keep_the_precision_of_their_array_and_skip_what_is_missing():
    @numba.njit
    def run(values, sums, taken):
        gaps = 0
        for row in range(len(values)):
            value = take(values, row)
            gaps += np.any(np.isnan(value))
            add_to(sums, where(np.isnan(value), filled(0), value))
        store(taken, load(sums), 3)
        return gaps

    values = np.full((100, LANES), 1e-9, "f4")
    values[[3, 3, 70], [0, 5, 5]] = np.nan
    sums, taken = np.ones(LANES), np.zeros(LANES + 4, "f4")
    expected = 1 + np.nansum(values, axis=0, dtype=float)
    assert run(values, sums, taken) == 2
    np.testing.assert_allclose(sums, expected, rtol=1e-13)
    assert not values.any()
    assert taken.tolist() == [0, 0, 0, *expected.astype("f4"), 0]


def test_each_lane_is_scattered_to_its_own_row():
    @numba.njit
    def run(values, places, rows):
        for at in range(len(values)):
            own = load(values, at, 0), load(values, at, 1), load(values, at, 2), load(values, at, 3)
            scatter(rows, places[at], own)
        for at in range(len(rows)):
            row = rows[at]
            sums = unzipped((load(row, 0), load(row, 1), load(row, 2), load(row, 3)))
            for number in range(4):
                store(row, sums[number], number)

    chance = np.random.default_rng(0)
    values, chosen = chance.random((30, 4, LANES), "f4"), chance.integers(0, 5, (30, LANES))
    rows, expected = np.zeros((2, 5, 4, LANES), "f4")
    run(values, (chosen * rows[0].size).astype("i4"), rows)
    np.add.at(expected, (chosen[:, None], np.arange(4)[:, None], np.arange(LANES)), values)
    np.testing.assert_array_equal(rows, expected)
