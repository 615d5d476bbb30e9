import pytest

from support.running import Probe, start_command, substitute


@pytest.fixture
def probe(tmp_path):
    return Probe(tmp_path / "probe")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "نتائج [new] 1"


@pytest.fixture
def run(cli, probe, out, monkeypatch):
    """`tiltmap run` in this process, with the probe's result."""

    def run(*arguments, **options):
        substitute(monkeypatch.setattr, lambda: probe.result(**options))
        return cli("run", "--out", out, "--formats", "netcdf", *arguments)

    return run


@pytest.fixture
def start(probe, out):
    """The same in another process, which does not outlive the test."""
    started = []

    def start(*arguments):
        started.append(start_command(probe, "--out", out, "--formats", "netcdf", *arguments))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
