"""`plot`, read back from the pixels of the user's own figure."""

import socket

import cartopy.crs as ccrs
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from support.results import make_result
from tiltmap import InputError, plot, write
from tiltmap.writers.figures.backdrop import SEA


@pytest.fixture
def result():
    """June's tilt is 21° in the south of Arabia, and 33° in the north."""
    made = make_result(np.arange(18.5, 30), np.arange(42.5, 54))
    made["tilt"].loc[{"sky": "cloudy", "month": 6}] = 21 + 12 * (made["lat"] > 24)
    return made


def colour_at(ax, lat, lon):
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    x, y = ax.transData.transform(ax.projection.transform_point(lon, lat, ccrs.PlateCarree()))
    patch = pixels[int(y) - 6 : int(y) + 7, int(x) - 6 : int(x) + 7].reshape(-1, 3)
    colours, counts = np.unique(patch, axis=0, return_counts=True)
    return to_hex(colours[counts.argmax()] / 255)


def on_the_bar(ax, value):
    bar = ax.figure.axes[-1]
    return to_hex(bar.collections[-1].to_rgba(value))


def axes_in(projection):
    figure = Figure(dpi=150)
    FigureCanvasAgg(figure)
    return figure.add_subplot(projection=projection)


@pytest.mark.parametrize(
    "projection",
    [ccrs.PlateCarree(), ccrs.Orthographic(0, 50), ccrs.RotatedPole(10, 40), ccrs.Robinson(-132)],
    ids=["plain", "globe", "rotated", "seam"],
)
def test_the_values_lie_in_place_in_any_projection(projection, result, monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: pytest.fail("It asked for the network"))
    ax = axes_in(projection)
    if isinstance(projection, ccrs.Robinson):  # Its seam runs through the data, at 48°E.
        ax.set(xlim=(-1.7e7, -1.45e7), ylim=(1.8e6, 3.3e6))
    assert plot(result, "tilt", sky="cloudy", month=6, ax=ax) is ax
    ax.figure.canvas.draw()
    assert colour_at(ax, 21, 50) == on_the_bar(ax, 20.9)
    assert colour_at(ax, 25.5, 49) == on_the_bar(ax, 32.9)
    assert colour_at(ax, 26.9, 51.5) == SEA
    assert "June" in ax.get_title()


def test_the_map_follows_an_extent_that_is_set_afterwards(result):
    ax = plot(result, "tilt", sky="cloudy", month=6, ax=axes_in(ccrs.Mercator()))
    ax.figure.canvas.draw()
    ax.set_extent((44, 48, 22, 26), ccrs.PlateCarree())
    ax.figure.canvas.draw()
    assert colour_at(ax, 23, 45) == on_the_bar(ax, 20.9)
    assert colour_at(ax, 25.5, 45) == on_the_bar(ax, 32.9)


def test_without_axes_it_makes_a_figure_and_changes_no_setting(result, tmp_path):
    plt.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    ax = plot(result.sel(sky="all_sky").chunk())
    try:
        assert isinstance(ax, GeoAxes)
        assert isinstance(ax.projection, ccrs.AlbersEqualArea)
        ax.figure.savefig(tmp_path / "a.pdf", bbox_inches="tight")
        words = " ".join(" ".join(text.get_text() for text in ax.texts).split())
        assert "face south" in words
        assert result.attrs["credit"] in words
        assert dict(matplotlib.rcParams) == before
    finally:
        plt.close(ax.figure)


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        ({"variable": "tilt"}, r"month=one of \[1, 2"),
        ({"variable": "tilt", "month": 13}, "month=one of"),
        ({"month": 1}, "has no months"),
        ({"sky": "blue"}, "sky=one of"),
        ({"variable": "tilt_anual"}, "Did you mean 'tilt_annual'"),
        ({"variable": "pv_yield_annual"}, "Add --pv"),
        ({"variable": "tilt_seasonal"}, r"result.sel\(season="),
        ({"ax": Figure().add_subplot()}, "has no projection"),
    ],
)
def test_a_map_that_cannot_be_told_is_refused_with_advice(asked, advice, result):
    with pytest.raises(InputError, match=advice):
        plot(result, **asked)


def test_a_season_is_chosen_from_the_result(result):
    ax = plot(result.sel(season="DJF"), "tilt_seasonal", ax=axes_in(ccrs.Mercator()))
    assert "Dec–Feb" in ax.get_title()


def test_one_variable_with_no_sky_is_enough(result):
    ax = plot(result[["ghi"]].sel(month=2), "ghi", ax=axes_in(ccrs.Mercator()))
    assert ax.get_title().endswith("February")


def test_the_bundled_font_is_used_and_is_not_left_among_matplotlib_s(tmp_path):
    result = make_result()
    write(result, tmp_path, formats="pdf")
    plot(result).figure.savefig(tmp_path / "map.pdf")
    for name in ("brief.pdf", "map.pdf"):
        assert b"TiltmapSans" in (tmp_path / name).read_bytes()
    assert "Tiltmap Sans" not in fontManager.get_font_names()
