import numpy as np
import pytest
import xarray as xr
from benchmarks.markdown import fill
from benchmarks.validation import papers
from benchmarks.validation.__main__ import PAGE
from benchmarks.validation.series import loss_at


def test_blocks_are_rewritten_in_place():
    page = "Before\n<!-- begin a -->\nold\n<!-- end -->\nAfter\n"
    filled = fill(page, {"a": r"new \1"})
    assert filled == "Before\n<!-- begin a -->\n\nnew \\1\n\n<!-- end -->\nAfter\n"
    assert fill(filled, {"a": r"new \1"}) == filled
    with pytest.raises(ValueError, match="'b'"):
        fill(page, {"a": "", "b": ""})


def test_loss_on_a_cosine_curve():
    tilts = np.arange(91)
    curve = xr.DataArray(np.cos(np.radians(tilts - 30.4)), {"tilt": tilts})
    assert loss_at(curve, 40.4) == pytest.approx(100 * (1 - np.cos(np.radians(10))), abs=1e-4)


@pytest.mark.parametrize("block", [papers.clear_day, papers.monthly_mean, papers.tracker])
def test_the_page_shows_todays_studies(block):
    assert block() in PAGE.read_text("utf-8")
