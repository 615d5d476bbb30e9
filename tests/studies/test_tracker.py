import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pvlib.irradiance import get_total_irradiance

from tiltmap import InputError, TiltmapWarning, studies
from tiltmap.studies import ashrae, tracking
from tiltmap.studies.settings import TrackerSettings
from tiltmap.studies.tank import simulate


@given(st.floats(-60, 60), st.integers(1, 365), st.floats(7, 17), st.floats(0, 0.8))
def test_closed_form_is_what_a_search_with_pvlib_finds(lat, day, hour, albedo):
    sky = ashrae.clear_sky(lat, day, hour, corrected=True)
    assume(0.05 < sky.sun.up < 0.98)
    tilts, azimuths = np.meshgrid(np.arange(0, 110, 0.5), np.arange(0, 360, 1.0))
    zenith = np.degrees(np.arccos(sky.sun.up))
    searched = get_total_irradiance(
        tilts, azimuths, zenith, sky.sun.azimuth, sky.dni, sky.ghi, sky.dhi, albedo=albedo
    )["poa_global"]
    tilt, azimuth = tracking.best_orientation(sky, albedo)
    assert tilt == pytest.approx(tilts.flat[searched.argmax()], abs=0.3)
    assert abs((azimuth - azimuths.flat[searched.argmax()] + 180) % 360 - 180) <= 0.51
    assert 0 <= tracking.on_plane(sky, tilt, azimuth, albedo) - searched.max() + 1e-9 < 0.1


def test_the_papers_case():
    extra = studies.tracker().data.diff("mount").squeeze()
    assert list(extra["poa"].sel(hour=[8, 12])) == pytest.approx([274, 58], abs=1)
    assert extra["tank"].sel(hour=66) == pytest.approx(29, abs=0.5)
    larger = studies.tracker(area=30, load=3).data["tank"].diff("mount").squeeze()
    assert larger.sel(hour=44) == pytest.approx(20, abs=1)


@given(
    area=st.floats(1, 60),
    load=st.floats(0, 8),
    capacity=st.floats(1500, 50_000),
    step=st.sampled_from([15, 60]),
)
def test_energy_balances_within_the_limits(area, load, capacity, step):
    study = studies.tracker(area=area, load=load, capacity=capacity, step=step)
    data = study.data
    net_kilojoules = (data["gain"] - data["load"] - data["loss"]).cumsum("hour") * step * 60 / 1000
    np.testing.assert_allclose(net_kilojoules, capacity * (data["tank"] - 26.85), atol=1e-5)
    assert data["tank"].max() <= 106.85 + 1e-9
    assert data["load"].max() <= load * 1000
    assert data["tank"].where(data["load"] > 1e-6).fillna(99).min() >= 26.85 - 1e-9
    assert data["efficiency"].max() <= 80
    totals = study.table("totals")
    used = totals["delivered"] + totals["lost"] + totals["stored"]
    assert list(totals["collected"]) == pytest.approx(list(used), abs=1e-6)


def test_steady_sun_follows_the_exponential_solution():
    system = TrackerSettings(step=1, load=0.5, heat_removal=0.9, start_temperature=40)
    run = simulate(np.full(600, 500.0), np.full(600, 20.0), system)
    conductance = 20 * 0.9 * 3.4 + 0.2 * 6
    steady = 20 + (20 * 0.9 * 0.8 * 500 - 500) / conductance
    expected = steady + (40 - steady) * np.exp(-conductance * 36_000 / 4.2e6)
    assert run.tank[-1] == pytest.approx(expected, abs=0.05)
    assert run.outlet[0] == pytest.approx(40 + 18 * (400 - 3.4 * 20) / 420)


def test_in_the_south_both_mounts_face_north():
    with pytest.warns(TiltmapWarning) as caught:
        data = studies.tracker(at=(-33.3, 18), month=7).data
    assert [
        word in str(w.message) for word, w in zip(["local", "--ambient"], caught, strict=True)
    ] == [True, True]
    noon = data.sel(hour=12)
    assert noon["azimuth"] % 360 == pytest.approx(0, abs=1e-6)
    assert 0.9 < noon["poa"].sel(mount="fixed") / noon["poa"].sel(mount="tracking") < 1


def test_polar_night_collects_nothing_and_says_so():
    study = studies.tracker(at=(80, 0), uncorrected=True, ambient=-20)
    assert list(study.table("totals")["collected"]) == [0, 0]
    assert "does not rise" in study.notes[-1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"capacity": 42}, "shorter --step"),
        ({"step": 7}, "divide an hour"),
        ({"ambient": "1,2,3"}, "one value or 24"),
        ({"ambient": 290}, "°C"),
        ({"start_temperature": 300}, "start_temperature"),
        ({"month": 2, "day": 30}, "February"),
        ({"duration": 10**9}, "8760"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        studies.tracker(**settings)
