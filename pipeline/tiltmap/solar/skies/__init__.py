"""The sky models. A new one is a module here, a line below and a name in `vocabulary.SKIES`."""

from collections.abc import Callable

from tiltmap.solar.skies.circumsolar import circumsolar
from tiltmap.solar.skies.isotropic import isotropic
from tiltmap.solar.skies.klucher import klucher
from tiltmap.solar.skies.perez import perez
from tiltmap.solar.skies.terms import Light, Terms

SkyModel = Callable[[Light], Terms]

MODELS: dict[str, SkyModel] = {
    "clear": circumsolar,
    "semi_cloudy": klucher,
    "cloudy": isotropic,
    "all_sky": perez,
}
