"""Checks of an input against the sun, which catch a misread unit, clock, place or variable."""

from tiltmap.sources.checks.against_sun import check_against_sun
from tiltmap.sources.checks.peek import Peek

__all__ = ["Peek", "check_against_sun"]
