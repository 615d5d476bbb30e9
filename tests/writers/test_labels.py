import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.results import make_result
from tiltmap import open_radiation, optimize
from tiltmap.writers.decimation import decimated
from tiltmap.writers.figures.notes import notes_of
from tiltmap.writers.figures.page import MARGIN, WIDTH
from tiltmap.writers.figures.text import Font
from tiltmap.writers.file_names import file_name_parts
from tiltmap.writers.labels import coordinates_label, facing_sentence, number_label, season_labels


@pytest.mark.parametrize(
    ("lat", "attrs", "words"),
    [
        ([0, 1], {}, "face south."),
        ([-2, -1], {}, "face north."),
        ([-1, 0], {}, "south in the northern hemisphere, north in the southern"),
        ([-2, -1], {"facing": "90"}, "face east."),
        ([1, 2], {"facing": "200.0"}, "200° clockwise from north"),
        ([1, 2], {"facing": "best"}, "best direction"),
        ([1, 2], {"settings": json.dumps({"min_tilt": -5})}, "negative tilt faces the opposite"),
    ],
)
def test_the_way_to_face_is_spelt_out(lat, attrs, words):
    assert words in facing_sentence(make_result(lat, variables=["ghi"], **attrs))


def test_seasons_show_their_months():
    seasons = {"wet": [11, 12, 1], "odd": [3, 5, 6], "all": list(range(1, 13))}
    labels = season_labels(make_result(seasons=seasons, variables=["tilt_seasonal"]))
    assert list(labels.values()) == ["wet (Nov–Jan)", "odd (Mar, May–Jun)", "all (all year)"]


def test_file_name_parts_keep_letters_and_stay_apart():
    names = ["بغداد", "../a b", "A:B", "???", "a-b-2"]
    assert file_name_parts(names) == ["بغداد", "a-b", "A-B-2", "unnamed", "a-b-2-2"]


@given(st.integers(1, 60), st.integers(1, 60), st.integers(1, 500))
def test_a_reduced_copy_is_small_enough_and_holds_true_values(rows, columns, limit):
    result = make_result(np.arange(rows), np.arange(columns), variables=["ghi"])
    small = decimated(result, limit)
    assert 0 < small.sizes["lat"] * small.sizes["lon"] <= limit
    assert small["ghi"].equals(result["ghi"].sel(lat=small["lat"], lon=small["lon"]))
    assert ("reduced_by" in small.attrs) == (rows * columns > limit)


@pytest.mark.parametrize(
    ("lat", "lon", "label"),
    [
        (33.3, 44.4, "33.3°N, 44.4°E"),
        (-0.0001, 185, "0°N, 175°W"),
        (-33.125, 180, "33.125°S, 180°E"),
    ],
)
def test_coordinates_have_compass_letters(lat, lon, label):
    assert coordinates_label(np.float32(lat), np.float64(lon)) == label


def test_a_map_of_yield_says_that_the_typical_error_is_that_of_light():
    result = optimize(open_radiation(bbox=(43, 32, 44, 33)), pv=True)
    assert "measured for the light" in result.attrs["typical_error"]
    assert notes_of(result)[0].startswith("Typical error for light on open ground: 0.8°")


def test_the_small_print_is_one_line_with_the_typical_error():
    (note,) = notes_of(open_radiation(bbox=(43, 32, 44, 33)))
    assert re.match(
        r"Typical error: [\d.]+° in yearly tilt, \d% in radiation. Data: NASA GLDAS", note
    )
    assert Font(5.5).width(note) < WIDTH - 2 * MARGIN
    (other,) = notes_of(make_result(variables=["ghi"]))
    for fact in ("Invented radiation", "Source resolution: 3°", "Invented for the tests"):
        assert fact in other


@pytest.mark.parametrize(
    ("value", "units", "label"),
    [
        (31.46, "degree", "31°"),
        (-0.2, "degree", "0°"),
        (-12.0, "degree", "−12°"),
        (0.09, "percent", "0.1%"),
        (9.97, "percent", "10%"),
        (5.432, "kWh m-2 day-1", "5.4"),
        (1854.6, "kWh kW-1 year-1", "1,850"),
    ],
)
def test_a_label_has_no_more_digits_than_the_data_bears(value, units, label):
    assert number_label(value, units) == label


@pytest.mark.parametrize("length", ["50 m,", "(25 km)", "50 م"])
def test_a_length_keeps_its_unit_on_its_line(length):
    font, text = Font(9), f"cells of {length} in 12 months"
    rooms = np.linspace(1.1 * font.width(length) + font.width("months"), font.width(text), 40)
    for lines in (font.wrapped(text, room) for room in rooms):
        assert " ".join(lines) == text
        assert any(length in line for line in lines)
