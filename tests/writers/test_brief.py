"""The brief, read back from its PDF by pypdf."""

import re

import numpy as np
import pytest
import shapely
from pypdf import PdfReader

import tiltmap
from support.figures import NO_OVERLAYS, english_in, labels_in, maps_of
from support.results import make_places, make_result
from support.variables import WITHOUT_LAND
from tiltmap.geography.overlays import with_builtin
from tiltmap.geography.shapes import Area, Overlays
from tiltmap.grid import Site
from tiltmap.settings.writing import WriteSettings
from tiltmap.vocabulary import VARIABLES
from tiltmap.writers.brief.dust import dust_effect, dust_sentence
from tiltmap.writers.brief.pages import brief_pages, write_brief
from tiltmap.writers.language import using


@pytest.fixture
def brief(tmp_path):
    def written(result, overlays=NO_OVERLAYS, **settings):
        settings = WriteSettings(**settings)
        write_brief(result, tmp_path, with_builtin(overlays, settings, result), settings)
        return PdfReader(tmp_path / "brief.pdf").pages

    return written


@pytest.fixture(scope="module")
def iraq():
    return tiltmap.optimize(tiltmap.open_radiation(country="Iraq"), sky="all_sky").compute()


def text_of(page):
    return " ".join(page.extract_text().split())


def test_a_country_gets_its_answer_then_its_provinces_and_towns(brief, iraq):
    first, second = brief(iraq)
    assert [round(float(side) / 72 * 25.4) for side in first.mediabox[2:]] == [210, 297]
    tilt = iraq["tilt_annual"]
    answer = f"best at {float(tilt.min()):.0f}° to {float(tilt.max()):.0f}° facing south"
    for fact in (answer, "Baghdad", "Typical error", "GeoNames", "Gelaro", "under 1%"):
        assert fact in text_of(first)
    mosul = iraq["tilt"].sel(sky="all_sky").sel(lat=36.34, lon=43.12, method="nearest")
    row = text_of(second).partition("Mosul ")[2].split()[3:15]
    assert row == [f"{month:.1f}°" for month in mosul.values]
    assert all(name in text_of(second) for name in ("Anbar", "Nineveh", "Wasit"))
    for page in (first, second):
        for font in page["/Resources"]["/Font"].values():
            assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]


def test_arabic_words_come_out_of_the_pdf_as_they_are_spelt(brief, iraq):
    first, second = brief(iraq, language="ar")
    assert all(word in text_of(first) for word in ("العراق", "للألواح", "حزيران", "آلية"))
    assert all(word in text_of(second) for word in ("الأنبار", "كربلاء", "البصرة"))
    assert english_in(text_of(first) + text_of(second)) == set()


@pytest.mark.parametrize(
    "settings",
    [
        {"pv": True, "kwp": 5, "roof": (15, 225), "soiling": 8, "schedules": True},
        {"pv": True, "gcr": 0.4, "bifacial": 0.7, "shade_blocks": 2, "trackers": True},
        {"gcr": 0.4, "max_tilt": 40, "azimuth": 200},
    ],
)
@pytest.mark.filterwarnings("ignore:Daily and monthly")
def test_nothing_that_a_built_in_run_says_is_left_in_english(settings):
    result = tiltmap.optimize(tiltmap.open_radiation(at=(-23.7, 133.9)), sky="all_sky", **settings)
    with using("ar"):
        _title, (marks,) = brief_pages(result.compute(), NO_OVERLAYS)
    on_the_map = {label for group, *_ in maps_of(marks) for label in labels_in([group])}
    assert english_in(" ".join(one.text for one in set(labels_in(marks)) - on_the_map)) == set()


def test_a_place_gets_one_page_with_its_yield_and_roof(brief):
    settings = '{"pv": true, "kwp": 5, "roof": [15, 225]}'
    result = make_result(
        [36.3], [43.1], variables=WITHOUT_LAND, settings=settings, place="Mosul, Iraq"
    )
    result["pv_yield_annual"][:], result["pv_yield_fixed"][:], result["loss_roof"][:] = 4, 4, 7.26
    (page,) = brief(result)
    facts = "Mosul, Iraq", "5 kWp makes about 7,300 kWh", "7.3% less", "620 560 620 600", "P90"
    for fact in facts:
        assert fact in text_of(page)


def test_users_names_stay_text_and_long_warnings_leave_the_map_its_room(brief):
    result = make_result(warnings="Something is doubtful. " * 2000, assumptions="Word " * 9000)
    zones = (Area(r"$\x$ (a) \ /JS", shapely.box(43, 32, 44, 33)),)
    first, second = brief(result, Overlays(zones, (Site("=1+1" + "x" * 500, 33, 44),)))
    assert r"$\x$ (a) \ /JS" in text_of(second)
    assert "=1+1xxx" in text_of(second)
    assert "The rest is in tiltmap.nc" in text_of(first)
    ((group, *_corner),) = maps_of(brief_pages(result, NO_OVERLAYS)[1][0])
    assert group.size[1] > 3


def test_named_places_are_listed_and_a_long_list_is_cut_with_a_word(brief):
    places = {f"Site {n:03}": (30 + n % 12 / 2, 42 + n // 12 / 2) for n in range(120)}
    pages = brief(make_places(places, skies=["all_sky"]))
    assert "Places: 120" in text_of(pages[0])
    assert "Site 000" in text_of(pages[1])
    assert "The tables list 10 more" in text_of(pages[-1])


@pytest.mark.parametrize("lat", [[33], np.arange(30, 36.0)])
def test_a_record_of_less_than_a_year_still_gets_its_months(lat, brief):
    result = make_result(lat, np.add(lat, 11))
    yearly = [name for name in result if VARIABLES[name].dims == ("sky",)]
    page = brief(result.assign({name: result[name] * np.nan for name in yearly}))[0]
    assert "no result for the whole year" in text_of(page)
    january = np.median(result["tilt"].sel(sky="all_sky", month=1))
    assert f"{january:.{int(len(lat) == 1)}f}°" in text_of(page)
    assert "nan" not in text_of(page)


@pytest.mark.parametrize("lat", [[33], np.arange(30, 36.0)])
def test_a_selection_of_months_keeps_each_under_its_own_name(lat, brief):
    result = make_result(lat, np.add(lat, 11), variables=WITHOUT_LAND).sel(month=[7, 2])
    result["tilt"][:] = result["month"] * 10
    assert "Best tilt – 20° – – – – 70° – – – – –" in text_of(brief(result)[0]).replace(".0°", "°")


def test_a_zones_file_is_what_the_brief_headlines(brief, iraq):
    zones = (Area("Basra farms", shapely.box(47.4, 30.4, 47.6, 30.6)),)
    first = text_of(brief(iraq, Overlays(zones))[0])
    tilt = float(iraq["tilt_annual"].sel(sky="all_sky", lat=30.5, lon=47.5))
    assert f"Basra farms Fixed all year, panels do best at {tilt:.1f}° facing south" in first


def place(name, **settings):
    radiation = tiltmap.open_radiation(place=name)
    return tiltmap.optimize(radiation, sky="all_sky", **settings).compute()


def test_only_a_dusty_region_that_leaves_dust_out_is_told_of_it(brief, iraq):
    assert "dusty region" in text_of(brief(iraq)[0])
    for result in (place("Berlin"), place("Nuuk"), place("Basra", soiling=5)):
        assert not dust_sentence(result.sel(sky="all_sky"))


@pytest.mark.parametrize("name", ["Mosul", "Riyadh", "Khartoum", "Alice Springs"])
@pytest.mark.parametrize("settings", [{"pv": True}, {"gcr": 0.4}, {"max_tilt": 12}])
def test_what_is_said_of_dust_is_what_a_search_with_dust_finds(name, settings):
    clean, dusty = (place(name, soiling=soiling, **settings) for soiling in (0, 10))
    steeper, loss = (float(each.squeeze()) for each in dust_effect(clean))
    energy = "pv_yield_annual" if "pv" in settings else "poa_annual"
    assert steeper == pytest.approx((dusty.tilt_annual - clean.tilt_annual).item(), abs=0.7)
    assert loss == pytest.approx(100 * (1 - dusty[energy] / clean[energy]).item(), abs=0.1)


def test_near_the_equator_each_tilt_has_its_way_and_a_schedule_its_dates(brief):
    radiation = tiltmap.open_radiation(country="Kenya", resolution=1)
    result = tiltmap.optimize(radiation, sky="all_sky", schedules=True).compute()
    first, *rest = map(text_of, brief(result))
    assert re.search(r"° facing north from 1 April; \d+° to \d+° facing south from 1 Oct", first)
    nairobi = re.findall(r"° ([NS])", " ".join(rest).rpartition("Nairobi ")[2])
    assert (nairobi[6], nairobi[12]) == ("N", "S")
    assert "−" not in " ".join(rest)
