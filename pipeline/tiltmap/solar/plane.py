"""The irradiance on a tilted plane: the one equation behind panels, rows, trackers and rears.

It has three steps. `sky_terms` knows the weather and not the plane, `project` brings in the angle
of incidence, and `plane_irradiance` what the plane sees. The last is linear in its terms, so the
search may sum them over a month first. `poa_irradiance` takes all three steps, on arrays.
"""

from typing import NamedTuple

import numpy as np

from tiltmap.solar.formula import ONE, TINY, ZERO, Values, formula, larger, smaller, where
from tiltmap.solar.skies import SkyModel, sky_model
from tiltmap.solar.skies.terms import Light, Terms
from tiltmap.solar.views import Views, view_factors
from tiltmap.vocabulary import DEFAULT_ALBEDO, DESIGN_SKY


class Poa(NamedTuple):
    """The light on a plane by where it comes from. Circumsolar light is the sky's."""

    beam: Values
    sky: Values
    ground: Values


def poa_irradiance(
    surface_tilt: Values,
    surface_azimuth: Values,
    solar_zenith: Values,
    solar_azimuth: Values,
    dni: Values,
    dhi: Values,
    dni_extra: Values,
    *,
    sky: str = DESIGN_SKY,
    albedo: Values = DEFAULT_ALBEDO,
    gcr: float = 0.0,
) -> Poa:
    """The irradiance on a plane. Arguments are numbers, or arrays that broadcast together.

    Args:
        surface_tilt: Degrees from the horizontal. Over 90 is the rear of a panel.
        surface_azimuth: Degrees clockwise from north.
        solar_zenith: Degrees.
        solar_azimuth: Degrees clockwise from north.
        dni: Direct normal irradiance in W/m².
        dhi: Diffuse horizontal irradiance in W/m².
        dni_extra: Extraterrestrial normal irradiance in W/m².
        sky: A name in `vocabulary.SKIES`.
        albedo: The ground's reflectance, from 0 to 1.
        gcr: The ground coverage ratio of long rows, or 0 for a single panel.

    Returns:
        The beam, sky and ground parts in W/m², whose sum is the global irradiance.
    """
    tilt, zenith = np.radians(surface_tilt), np.radians(solar_zenith)
    up, sin_zenith = np.maximum(np.cos(zenith), 0.0), np.sin(zenith)
    toward = sin_zenith * np.cos(np.radians(solar_azimuth) - np.radians(surface_azimuth))
    cos_incidence = up * np.cos(tilt) + toward * np.sin(tilt)
    beam, views = dni * up, view_factors(np.cos(tilt), np.sin(tilt), gcr)
    terms = sky_terms(
        sky_model(sky), Light(beam + dhi, dhi, dni, dni_extra, up, sin_zenith), 1.0, 1.0
    )
    caught = unshaded_incidence(cos_incidence, up, gcr)
    lit = ground_light(beam, dhi, dni * row_shadow(cos_incidence, up, gcr), views.ground_to_sky)
    return plane_irradiance(project(terms, cos_incidence, caught, toward), views, albedo, lit)


@formula
def sky_terms(model: SkyModel, light: Light, visible: Values, lit: Values) -> Terms:
    """A model's terms, with the sun in sight for the share `visible` of the time.

    `lit` is the share of the global light that a skyline leaves the level ground. With the sun
    down, every sky is isotropic.
    """
    terms, day = model(light), where(light.cos_zenith > 0, ONE, ZERO)
    twilight, in_sight = (ONE - day) * light.dhi, day * visible
    return Terms(
        beam=in_sight * terms.beam,
        circumsolar=in_sight * terms.circumsolar,
        isotropic=day * terms.isotropic + twilight,
        horizon=day * terms.horizon,
        klucher_horizon=day * terms.klucher_horizon,
        klucher_circumsolar=in_sight * terms.klucher_circumsolar,
        klucher_both=in_sight * terms.klucher_both,
        ground=lit * (day * terms.ground + twilight),
        ground_along_sun=lit * day * terms.ground_along_sun,
    )


@formula
def unshaded_incidence(cos_incidence: Values, cos_zenith: Values, gcr: Values) -> Values:
    """max(cos θ, 0), times the share of a row that the next one leaves in the sun.

    Rows cannot catch more than falls on their land, which is cos θz / gcr.
    """
    return smaller(larger(cos_incidence, ZERO), cos_zenith * (ONE / larger(gcr, TINY)))


@formula
def row_shadow(cos_incidence: Values, cos_zenith: Values, gcr: Values) -> Values:
    """cos θz, times the share of the ground that lies in the rows' shadows."""
    return smaller(gcr * abs(cos_incidence), cos_zenith)


@formula
def ground_light(beam: Values, dhi: Values, intercepted: Values, ground_to_sky: Values) -> Values:
    """The share of the global horizontal light that reaches the ground between rows.

    `beam` is on the horizontal, and `intercepted` is the part of it that the rows stop.
    """
    return ONE - (intercepted + dhi * (ONE - ground_to_sky)) / larger(beam + dhi, TINY)


@formula
def project(terms: Terms, cos_incidence: Values, caught: Values, toward: Values) -> Terms:
    """The terms times their functions of the sun's direction.

    `caught` is `unshaded_incidence`, and `toward` is sin θz cos Δ.
    """
    return Terms(
        beam=terms.beam * caught,
        circumsolar=terms.circumsolar * caught,
        isotropic=terms.isotropic,
        horizon=terms.horizon,
        klucher_horizon=terms.klucher_horizon,
        klucher_circumsolar=terms.klucher_circumsolar * (caught * cos_incidence),
        klucher_both=terms.klucher_both * (caught * cos_incidence),
        ground=terms.ground,
        ground_along_sun=terms.ground_along_sun * abs(toward),
    )


@formula
def ground_radiosity(terms: Terms, toward: Values) -> Values:
    """What white, level ground sends toward a plane."""
    return terms.ground + terms.ground_along_sun * abs(toward)


@formula
def plane_irradiance(projected: Terms, views: Views, albedo: Values, lit_ground: Values) -> Poa:
    """The light on a plane, in the unit of the terms that `project` gave or of their sums.

    `lit_ground` is `ground_light`, or 1 without rows. A skyline adds `horizon.slope_light`.
    """
    low = views.sin_half_tilt_cubed
    sky = (
        projected.circumsolar
        + (projected.isotropic + projected.klucher_horizon * low) * views.sky
        + projected.horizon * views.horizon
        # Rows and land hide light from around the sun by their shadows, not by their views.
        + (projected.klucher_circumsolar + projected.klucher_both * low) * views.open_sky
    )
    # What no sky changes is in brackets, so that kernels work it out once for all.
    ground = (projected.ground + projected.ground_along_sun) * (albedo * views.ground * lit_ground)
    return Poa(projected.beam, sky, ground)


@formula
def global_of(poa: Poa) -> Values:
    """The global irradiance on the plane: the sum of its three parts."""
    return poa.beam + poa.sky + poa.ground
