"""The plane equation and the electrical models, called on arrays, against pvlib."""

import numpy as np
import pvlib
import pytest
from benchmarks.validation import pvlib_chain
from hypothesis import given
from hypothesis import strategies as st

from support.reference import daylit, on_planes, typical_year
from tiltmap.solar import pv, quick_math
from tiltmap.solar.plane import poa_irradiance
from tiltmap.solar.soiling import soiling_ratio
from tiltmap.vocabulary import MODULES, MOUNTINGS, SKIES


@pytest.fixture(scope="module")
def hours():
    weather, sun = daylit(typical_year("greensboro"))
    return weather.hours.join(sun).query("ghi > 0")


def ours(hours, tilt, azimuth, **options):
    weather = (hours[name].to_numpy() for name in ("zenith", "azimuth", "dni", "dhi", "dni_extra"))
    return sum(poa_irradiance(tilt, azimuth, *weather, **options))


@pytest.mark.parametrize("sky", SKIES)
def test_every_hour_on_any_plane_equals_pvlibs(hours, sky):
    tilt, azimuth = np.array([0, 25, 60, 90])[:, None, None], np.array([180, 95, 0])[:, None]
    expected = on_planes(hours, hours, sky, tilt, azimuth)
    np.testing.assert_allclose(ours(hours, tilt, azimuth, sky=sky), expected, atol=0.05)


@pytest.mark.parametrize(("tilt", "azimuth"), [(30, 180), (70, 120), (150, 0), (110, 300)])
def test_a_rows_front_and_rear_equal_infinite_sheds(hours, tilt, azimuth):
    expected = pvlib_chain.on_row(hours, tilt, azimuth, 0.5).incident
    found = ours(hours, tilt, azimuth, sky="cloudy", gcr=0.5)
    np.testing.assert_allclose(found, expected, atol=0.5)


@given(st.floats(0, 180), st.floats(0, 360), st.floats(0, 1))
def test_an_even_world_lights_every_plane_alike(tilt, azimuth, zenith_share):
    light = poa_irradiance(
        tilt, azimuth, 89 * zenith_share, 140, 0.0, 100.0, 1366, sky="cloudy", albedo=1
    )
    assert sum(light) == pytest.approx(100)


def test_reflection_equals_pvlibs():
    angles = np.linspace(0, 180, 181)
    beam = pv.martin_ruiz_beam(np.cos(np.radians(angles)))
    np.testing.assert_allclose(beam, pvlib.iam.martin_ruiz(angles), atol=1e-4)
    expected = pvlib.iam.martin_ruiz_diffuse(angles)
    expected = list(expected.values()) if isinstance(expected, dict) else expected
    np.testing.assert_allclose(pv.martin_ruiz_diffuse(np.radians(angles)), expected, atol=1e-4)
    quick = pv.quick_martin_ruiz_diffuse(np.radians(angles[:91]))
    np.testing.assert_allclose(quick, np.array(expected)[:, :91], atol=2e-4)


@pytest.mark.parametrize("name", MODULES)
def test_heat_and_low_light_equal_pvlibs(name):
    light, air = np.linspace(0, 1400, 141)[:, None], np.array([-30.0, 10, 50])
    module = pv.faiman_temperature(light, air, 3.0, MOUNTINGS["free"])
    np.testing.assert_allclose(
        module, pvlib.temperature.faiman(light, air, 3, 26.9, 6.2), atol=1e-4
    )
    kind, _, year = name.partition("_")
    version = "pvgis6" if year else "pvgis5"
    expected = pvlib.pvarray.huld(light, module, 1000, cell_type=kind, k_version=version)
    found = pv.huld_power(light, pv.dimness(light), module, MODULES[name])
    np.testing.assert_allclose(found, np.maximum(expected, 0), atol=0.01)


@pytest.mark.parametrize("blocks", [1, 3])
def test_the_loss_to_diodes_equals_pvlibs(blocks):
    shaded = np.array([0, 0.01, 0.3, 0.34, 0.7, 1])
    lost = pvlib.shading.direct_martinez(1.0, 1.0, shaded, shaded * blocks, blocks)
    np.testing.assert_allclose((1 - shaded) * pv.martinez_beam_share(shaded, blocks), 1 - lost)


def test_the_dust_rule_follows_the_egyptian_series():
    lost = 1 - soiling_ratio(0.30, np.array([0, 15, 30, 45, 60]))
    np.testing.assert_allclose(lost, [0.30, 0.27, 0.25, 0.20, 0.17], atol=0.015)


def test_the_quick_logarithm():
    values = np.geomspace(1e-30, 1e3, 5000)
    np.testing.assert_allclose(quick_math.log(values), np.log(values), atol=3e-5)
