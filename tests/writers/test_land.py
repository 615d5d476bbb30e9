"""`--potential` in the tables, the workbook and the brief."""

import csv
from itertools import combinations

import numpy as np
import openpyxl
import pytest
import shapely
import xarray as xr
from pypdf import PdfReader

import tiltmap
from support.figures import NO_OVERLAYS, english_in, labels_in
from support.results import make_result
from tiltmap.writers.brief.pages import brief_pages

TOTALS = "usable_km2", "capacity_mw", "generation_gwh"


def plan(out, country, language="en", formats="csv", **settings):
    radiation = tiltmap.open_radiation(country=country, resolution=1)
    result = tiltmap.optimize(radiation, sky="all_sky", potential=True, **settings).compute()
    tiltmap.write(result, out, formats=formats, language=language)
    return result


def rows(out, name):
    return list(csv.DictReader((out / f"tables/{name}.csv").read_text("utf-8-sig").splitlines()))


def total(table, column):
    return sum(float(row[column] or 0) for row in table)


@pytest.fixture(scope="module")
def iraq(tmp_path_factory):
    out = tmp_path_factory.mktemp("iraq")
    return out, plan(out, "Iraq", formats="csv,xlsx,pdf", target_mw=1000)


def test_provinces_add_up_and_no_wrong_outline_has_a_total_alone(iraq):
    out, result = iraq
    provinces, country = rows(out, "provinces"), rows(out, "countries")
    for column in TOTALS:
        assert total(provinces, column) == pytest.approx(total(country, column), rel=0.005)
    assert total(country, "capacity_mw") == pytest.approx(float(result.capacity.sum()), rel=1e-3)
    assert total(provinces, "selected_mw") == pytest.approx(1000, rel=0.01)
    by_name = {row["name"]: row for row in provinces}
    for name in ("Baghdad", "Babil", "Najaf"):
        assert (by_name[name]["capacity_mw"], bool(by_name[name]["tilt_deg"])) == ("", True)
        assert "--zones" in by_name[name]["note"]
    assert float(by_name["Najaf + Anbar"]["capacity_mw"]) > 0
    assert "capacity_mw" not in rows(out, "towns")[0]
    # Iraq has 438,317 km², says the United Nations.
    assert total(rows(out, "exclusions"), "area_km2") == pytest.approx(438_317, rel=0.01)


def test_provinces_within_the_datas_error_can_hold_the_same_rank(iraq):
    book = openpyxl.load_workbook(iraq[0] / "tables/tiltmap.xlsx")
    ranked = [
        (kwh, int(rank.split("–")[0]), int(rank.split("–")[-1]))
        for _name, rank, kwh, *_ in list(book["Ranking"].values)[1:]
    ]
    assert len(ranked) == 14
    for (more, _, last), (less, first, _) in combinations(ranked, 2):
        assert more >= less
        assert first <= last or more > 1.03 * less
    assert ranked[-1][1] > 1
    (mw, gwh) = list(book["Generation against capacity"].values)[-1]
    assert (mw, gwh) == pytest.approx(
        [total(rows(iraq[0], "countries"), c) for c in TOTALS[1:]], 1e-3
    )


def test_the_brief_has_a_page_of_land(iraq):
    text = " ".join(PdfReader(iraq[0] / "brief.pdf").pages[-1].extract_text().split())
    for words in ("upper bound", "target of 1 GWp", "Najaf + Anbar", "--zones", "Lakes", "level"):
        assert words in text


@pytest.mark.filterwarnings("ignore:Daily and monthly")
@pytest.mark.parametrize("azimuth", [None, "best"])
def test_the_parts_of_a_split_country_add_up(tmp_path, azimuth):
    result = plan(tmp_path, "Uganda", azimuth=azimuth)
    parts = rows(tmp_path, "countries")
    assert len(parts) > 1
    assert total(parts, "generation_gwh") == pytest.approx(
        float(result.generation.sum()), rel=0.005
    )


def test_in_arabic_a_target_beyond_the_land_is_said_to_be(tmp_path):
    plan(tmp_path, "Kuwait", "ar", "xlsx", target_mw=1e7)
    *_, excluded, _curve, about = openpyxl.load_workbook(tmp_path / "tables/tiltmap.xlsx")
    text = " ".join(
        str(cell) for sheet in (excluded, about) for row in sheet.values for cell in row
    )
    assert "دون الهدف" in text
    assert english_in(" ".join(str(cell) for row in excluded.values for cell in row)) == set()


def test_the_picture_of_hours_shows_the_lit_ones():
    output = xr.DataArray(np.zeros((12, 24)), dims=("month", "hour"))
    output[:, 11], output[5, 17] = 0.71, 0.13
    _title, pages = brief_pages(
        make_result([33], [44]), NO_OVERLAYS._replace(output_by_hour=output)
    )
    texts = [label.text for label in labels_in(pages[-1])]
    assert [text for text in texts if text.endswith(":00")] == ["11:00", "17:00"]
    assert texts[texts.index("June") :][:3] == ["June", "71", "13"]


def test_nothing_left_to_use_is_an_answer_of_zero(tmp_path):
    everything = tmp_path / "all.geojson"
    everything.write_text(shapely.to_geojson(shapely.box(40, 20, 55, 35)))
    plan(tmp_path / "out", "Kuwait", formats="csv,xlsx,pdf", exclude=everything, target_mw=5)
    assert rows(tmp_path / "out", "countries")[0]["capacity_mw"] == "0.0"
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "out/brief.pdf").pages)
    assert "Usable land is 0 km²" in text
    assert "all.geojson" in text
