import numpy as np
import pytest
import xarray as xr
from benchmarks.markdown import fill, refill
from benchmarks.validation import (
    albedo,
    builtin,
    coarse_input,
    day_kinds,
    graz,
    papers,
    pvgis_yield,
    references,
)
from benchmarks.validation.__main__ import PAGE
from benchmarks.validation.hourly_years import measured_years
from benchmarks.validation.series import shape_error
from benchmarks.validation.with_pvlib import Sweep

from tiltmap.climate import accuracy


def test_blocks_are_rewritten_in_place():
    page = "Before\n<!-- begin a -->\nold\n<!-- end -->\nAfter\n"
    filled = fill(page, {"a": r"new \1"})
    assert filled == "Before\n<!-- begin a -->\n\nnew \\1\n\n<!-- end -->\nAfter\n"
    assert fill(filled, {"a": r"new \1"}) == filled
    with pytest.raises(ValueError, match="'b'"):
        fill(page, {"a": "", "b": ""})


def test_another_commands_block_is_left_alone():
    page = "<!-- begin a -->\nold\n<!-- end -->\n<!-- begin b -->\ntheirs\n<!-- end -->\n"
    assert refill(page, {"a": "new"}) == page.replace("old\n", "\nnew\n\n")


def test_loss_on_a_cosine_curve():
    curves = np.tile(np.cos(np.radians(np.arange(901) / 10 - 30.4)), (13, 1))
    months = {"tilt": ("month", np.full(12, 30.4)), "poa": ("month", np.ones(12))}
    errors = Sweep(curves).errors(xr.Dataset(months | {"tilt_annual": 40.4, "poa_annual": 1.0}))
    assert errors["tilt"] == pytest.approx(10)
    assert errors["loss"] == pytest.approx(100 * (1 - np.cos(np.radians(10))))


def test_the_shape_of_the_months_ignores_their_level():
    months = xr.DataArray(np.arange(1.0, 13), dims="month")
    assert shape_error(1.3 * months, months) == pytest.approx(0, abs=1e-12)
    assert shape_error(months[::-1], months) > 50


def test_the_stated_errors_of_the_light_are_the_measured_ones(samples):
    means = builtin.mean_errors(builtin.compare_regions(samples))
    for name, (tilt, ghi) in means.iterrows():
        stated = accuracy.LIGHT_ERRORS[references.region_bbox(samples, name)]
        assert stated[1:] == (round(tilt, 1), round(ghi)), name
    everywhere = float(abs(builtin.ghi_errors_everywhere(samples)).mean())
    assert accuracy.LIGHT_ERROR_ELSEWHERE[1:] == (round(means["tilt"].mean(), 1), round(everywhere))
    assert f"| Home | {means['tilt'][builtin.HOME]:.2f}° (" in PAGE.read_text("utf-8")


def test_the_stated_errors_of_the_yield_are_the_measured_ones(samples):
    regions = pvgis_yield.by_region(pvgis_yield.city_errors(samples))
    for name, stated in {
        "The Middle East": accuracy.YIELD_ERROR_MIDDLE_EAST,
        "Elsewhere": accuracy.YIELD_ERROR_ELSEWHERE,
    }.items():
        assert list(stated[1:]) == regions[name][["year", "months"]].abs().mean().round().tolist()


def test_sse_with_no_options_is_near_the_atlas(samples):
    errors = albedo.sse_errors(samples, builtin.HOME)
    assert errors[albedo.DEFAULT] < 1.6 < errors[albedo.PLAIN]


def test_monthly_global_radiation_alone_gives_a_measured_year(samples):
    pytest.importorskip("sunpeek_exampledata")
    years = [*measured_years(samples), graz.year()]
    errors = coarse_input.errors_of(years).set_index("kind").abs().loc["Months, global only"].mean()
    assert errors["poa"] < 1.25
    assert errors["tilt"] < 1.0
    kinds = day_kinds.mean_errors(years)["Months, global only"]
    assert (kinds["tilt"].values < [2, 3.5, 9]).all()
    assert kinds["sky_share"].mean() < 0.09


@pytest.mark.parametrize("block", [papers.clear_day, papers.monthly_mean, papers.tracker])
def test_the_page_shows_todays_studies(block):
    assert block() in PAGE.read_text("utf-8")
