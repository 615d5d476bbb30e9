import pytest

from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.opening import open_unchecked


@pytest.fixture
def read():
    """Open without the checks against the sun, which would refuse a few made-up numbers."""
    return lambda source, **settings: open_unchecked(source, ReadSettings.of(settings))[0]
