"""The kernels' cache."""

import errno
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from tiltmap import TiltmapWarning, compiling


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run():
        def double(number):
            return 2 * number

        announced = []
        with compiling.when_compiling(lambda: announced.append(True)):
            assert compiling.kernel(double)(21) == 42
        return announced == [True]

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_file_is_made_again(run, tmp_path, suffix, kept):
    assert [run(), run()] == [True, False]
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [run(), run(), run()] == [True, True, False]


def test_a_full_cache_disk_is_named_and_survived(run, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    with pytest.warns(TiltmapWarning, match="No space left.*NUMBA_CACHE_DIR") as caught:
        assert run()
    assert str(tmp_path) in str(caught[0].message)


def test_rewording_changes_a_results_identity_and_no_kernel(tmp_path):
    package = Path(compiling.__file__).parent
    shutil.copy(compiling.__file__, tmp_path)
    for folder in ("search", "solar"):
        shutil.copytree(package / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__py*"))

    def digests_after_editing(name):
        with (tmp_path / name).open("a") as file:
            file.write("# An edit.\n")
        copy = runpy.run_path(str(tmp_path / "compiling.py"))
        return copy["code_digest"](), copy["_kernel_digest"]()

    names = "search/__init__.py", "search/description.py", "solar/pv.py"
    first, reworded, recoded = map(digests_after_editing, names)
    assert first[0] != reworded[0] != recoded[0]
    assert first[1] == reworded[1] != recoded[1]


def test_a_second_process_finds_the_kernel_of_yield_in_the_cache():
    program = """
import tiltmap
from tiltmap.compiling import when_compiling
with when_compiling(lambda: print("compiled")):
    tiltmap.optimize(tiltmap.open_radiation(at=(33, 44)), pv=True, trackers=True).compute()
"""
    command = [sys.executable, "-c", program]
    _, second = (subprocess.run(command, capture_output=True, check=True) for _ in range(2))
    assert not second.stdout
