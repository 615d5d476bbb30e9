import numpy as np
import pytest
from benchmarks.validation import printed
from hypothesis import given
from hypothesis import strategies as st
from pvlib import irradiance, solarposition

from tiltmap import InputError, TiltmapWarning, studies
from tiltmap.studies import ashrae, textbook

SLIPS = {("active", 5): 8.85, ("active", 8): 15.49, ("active", 9): 30.33, ("daylight", 4): 5.73}


@pytest.fixture(scope="module")
def baghdad():
    return studies.clear_day()


@pytest.mark.parametrize("rule", printed.CLEAR_DAY_TILTS)
def test_radiation_at_the_printed_tilts_is_table_3(rule):
    sky = ashrae.clear_sky(33.34, textbook.MEAN_DAYS[:, None], np.arange(25), corrected=True)
    tilts = np.array(printed.CLEAR_DAY_TILTS[rule])[:, None]
    daily = np.trapezoid(ashrae.on_plane(sky, tilts, 180, 0.22), dx=3600) / 1e6
    assert daily == pytest.approx(printed.CLEAR_DAY_RADIATION[rule], rel=1e-3)


@pytest.mark.parametrize("rule", printed.CLEAR_DAY_TILTS)
def test_rules_are_table_3_but_for_four_slips(baghdad, rule):
    for month, row in enumerate(baghdad.table("rules").to_dict("records"), 1):
        tilt = SLIPS.get((rule, month), printed.CLEAR_DAY_TILTS[rule][month - 1])
        assert row[f"tilt_{rule}"] == pytest.approx(tilt, abs=0.02)
        if (rule, month) not in SLIPS:
            poa = printed.CLEAR_DAY_RADIATION[rule][month - 1]
            assert row[f"poa_{rule}"] == pytest.approx(poa, rel=1e-3)


def test_the_choice_of_rule_and_the_seasons_are_the_papers(baghdad):
    chosen = baghdad.table("rules")["chosen"]
    assert list(chosen.index[chosen == "noon"] + 1) == [4, 9]
    assert list(chosen.index[chosen == "daylight"] + 1) == [2, 3, 10]
    tilts = baghdad.table("tilts").set_index("period")["tilt_chosen"]
    assert list(tilts[["NDJ", "FMA"]]) == pytest.approx([60.41, 38.88], abs=0.02)
    assert tilts["Year"] == pytest.approx(tilts.iloc[:12].mean())


def test_january_azimuth_losses(baghdad):
    january = baghdad.table("azimuths").query("month == 'January'").set_index("turn")
    for turn, loss in printed.JANUARY_AZIMUTH_LOSSES.items():
        assert list(january.loc[[-turn, turn], "loss"]) == pytest.approx([loss] * 2, rel=1e-3)
    assert january.loc[30, "azimuth"] == 210


def test_true_optimum(baghdad):
    expected = [61.5, 53.2, 40.0, 22.4, 7.1, 0.5, 3.6, 16.1, 33.5, 49.2, 59.4, 63.7]
    assert list(baghdad.table("rules")["tilt_best"]) == pytest.approx(expected, abs=0.11)


@given(
    st.floats(-89, 89), st.integers(1, 365), st.floats(0, 24), st.floats(0, 90), st.floats(0, 360)
)
def test_incidence_is_pvlibs(lat, day, hour, tilt, azimuth):
    sun = textbook.sun_at(lat, day, hour)
    zenith = solarposition.solar_zenith_analytical(
        np.radians(lat), np.radians(15 * (hour - 12)), solarposition.declination_cooper69(day)
    )
    expected = irradiance.aoi_projection(tilt, azimuth, np.degrees(zenith), sun.azimuth)
    assert sun.cos_incidence(tilt, azimuth) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("lat", [-90, -70, -23, 0, 10, 66.5, 78, 90])
def test_no_rule_beats_the_optimum_anywhere(lat):
    rules = studies.clear_day(at=(lat, 0), uncorrected=True).table("rules")
    for rule in printed.CLEAR_DAY_TILTS:
        assert (rules[f"poa_{rule}"] <= rules["poa_best"] * (1 + 1e-6)).all()
        assert rules[f"tilt_{rule}"].dropna().between(0, 90).all()


def test_the_south_mirrors_the_north_and_warns(baghdad):
    with pytest.warns(TiltmapWarning, match="local to Baghdad"):
        south = studies.clear_day(at=(-33.34, 151))
    mirrored = np.roll(south.table("rules")["tilt_best"], 6)
    assert mirrored == pytest.approx(baghdad.table("rules")["tilt_best"].to_numpy(), abs=2)
    west = south.table("azimuths").query("turn == 30")
    assert set(west["azimuth"]) == {330}
    assert (west["loss"] > 0).all()
    assert baghdad.warnings == ()


def test_polar_night_has_no_tilt_but_the_year_has():
    study = studies.clear_day(at=(78, 15), uncorrected=True)
    tilts = study.table("tilts").set_index("period")
    assert tilts.loc["December", "poa_best"] == 0
    assert tilts.loc["NDJ", ["tilt_best", "tilt_chosen", "loss_chosen"]].isna().all()
    assert 40 < tilts.loc["Year", "tilt_best"] < 78
    assert study.summary()["tables"]["rules"][11]["chosen"] is None


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"at": (95, 0)}, "latitude"), ({"albedo": 22}, "albedo"), ({"albeedo": 0.2}, "Did you mean")],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        studies.clear_day(**settings)
