from datetime import timedelta

import pytest

from support.file_server import serving
from tiltmap import remote
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.opening import open_unchecked


@pytest.fixture
def read():
    """Open without the checks against the sun, which would refuse a few made-up numbers."""
    return lambda source, **settings: open_unchecked(source, ReadSettings.of(settings))[0]


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves `tmp_path` on loopback."""
    monkeypatch.setenv("TILTMAP_CACHE", str(tmp_path / "cache"))
    brief = timedelta(milliseconds=1)
    monkeypatch.setitem(
        remote.RETRIES, "backoff", {"init_backoff": brief, "max_backoff": 2 * brief, "base": 2}
    )
    with serving(tmp_path) as running:
        yield running
