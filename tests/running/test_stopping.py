"""Runs that are killed, interrupted or aimed at one folder, as real processes."""

import os
import signal

import pytest

from support.results import make_result
from support.running import PATIENCE, TILES, assert_same_values, visible
from tiltmap.running.folder import LOCK

pytestmark = pytest.mark.skipif(os.name != "posix", reason="It sends POSIX signals")


def test_a_run_excludes_a_second_and_resumes_after_a_kill(run, start, probe, out):
    run(skies=("clear",))
    before = visible(out)
    probe.calls()
    probe.hold()
    first = start("--overwrite", "--workers", 1)
    probe.held_process()

    second = run("--overwrite")
    assert (second.status, second.out) == (2, "")
    assert "Another tiltmap run is writing" in second.err

    first.kill()
    first.wait()
    assert visible(out) == before
    assert len(list(out.rglob("*.tile"))) == TILES - 1
    probe.release()
    probe.calls()
    third = run("--overwrite")
    assert f"Resuming: {TILES - 1} of {TILES} tiles" in third.err
    assert (third.status, len(probe.calls())) == (0, 1)
    assert_same_values(out, make_result())


@pytest.mark.parametrize(
    ("sent", "config"),
    [("SIGINT", "workers = 1"), ("SIGTERM", "workers = 2"), ("SIGINT", "[cluster]\nprocesses = 2")],
)
def test_an_interrupt_ends_a_run_whose_task_never_would(start, probe, out, tmp_path, sent, config):
    (tmp_path / "job.toml").write_text(config)
    probe.hold()
    process = start("--config", tmp_path / "job.toml")
    probe.held_process()
    # To the whole group, as a terminal does.
    os.killpg(process.pid, getattr(signal, sent))
    # The pipes close only when every worker process has gone too.
    printed, messages = process.communicate(timeout=PATIENCE / 2)
    assert (process.returncode, printed) == (1, "")
    assert "Interrupted." in messages
    assert "Traceback" not in messages
    assert visible(out) == {}
    assert not (out / LOCK).exists()
