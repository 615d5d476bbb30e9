import errno
import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.running import snapshot, visible
from tiltmap.errors import InputError, TiltmapError
from tiltmap.running import folder as publishing
from tiltmap.running.atomic import atomic_file, atomic_files
from tiltmap.running.disk import move

OLD = {"top.nc": "old", "maps/a.png": "old", "gone/deep/b.tif": "old"}
NEW = {"top.nc": "new", "maps/a.png": "new", "tables/c.csv": "new"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(folder, files, identity, overwrite=True):
    with atomic_files(folder, identity, overwrite=overwrite) as staging:
        put(staging, files)


def texts(folder):
    return {name: data.decode() for name, data in visible(folder).items() if data is not None}


def test_a_file_is_replaced_only_by_a_finished_one(tmp_path):
    path = tmp_path / "plot.png"
    path.write_text("old")

    def fail():
        with atomic_file(path) as draft:
            draft.write_text("half")
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(TiltmapError, match=r"plot\.png: No space left"):
        fail()
    assert snapshot(tmp_path) == {"plot.png": b"old"}
    with atomic_file(path) as draft:
        draft.write_text(draft.suffix)
    assert snapshot(tmp_path) == {"plot.png": b".png"}


def test_a_folder_is_refused_as_a_file_and_a_file_as_a_folder(tmp_path):
    with pytest.raises(InputError, match="is a folder"), atomic_file(tmp_path):
        pass
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="It is a file"):
        publish(tmp_path / "file", NEW, "a")


def test_stale_files_go_and_the_users_stay(out):
    own = {"notes.txt": "mine", "maps/sketch.png": "mine"}
    put(out, own)
    publish(out, OLD, "a", overwrite=False)
    publish(out, NEW, "b")
    assert texts(out) == NEW | own
    assert not (out / "gone").exists()


def test_another_identity_needs_overwrite_and_the_same_adds(out):
    publish(out, OLD, "a")
    before = snapshot(out)
    with pytest.raises(InputError, match="--overwrite"):
        publish(out, NEW, "b", overwrite=False)
    assert snapshot(out) == before
    publish(out, NEW, "a", overwrite=False)
    assert texts(out) == OLD | NEW
    publish(out, {"last": "x"}, "b")
    assert texts(out) == {"last": "x"}


def test_a_result_that_the_user_deleted_needs_no_overwrite(out):
    publish(out, {"top.nc": "old"}, "a")
    (out / "top.nc").unlink()
    publish(out, NEW, "b", overwrite=False)
    assert texts(out) == NEW


def test_a_users_file_of_the_same_name_is_never_replaced(out):
    put(out, {"maps/a.png": "mine"})
    before = snapshot(out)
    with pytest.raises(InputError, match=r"a\.png is in the way"):
        publish(out, NEW, "a", overwrite=True)
    assert snapshot(out) == before


def test_an_edited_file_is_replaced_only_on_request_and_never_removed(out):
    publish(out, OLD, "a")
    put(out, {"top.nc": "OLD", "gone/deep/b.tif": "OLD"})
    with pytest.raises(InputError, match="has changed since"):
        publish(out, OLD, "a", overwrite=False)
    publish(out, NEW, "b")
    assert texts(out) == NEW | {"gone/deep/b.tif": "OLD"}


def test_a_copied_folder_is_still_tiltmaps(out, tmp_path):
    publish(out, OLD, "a")
    copy = shutil.copytree(out, tmp_path / "copy", copy_function=shutil.copy)
    publish(copy, NEW, "b")
    assert texts(copy) == NEW


@pytest.mark.parametrize("name", ["../outside", "/outside", "..\\outside"])
def test_a_manifest_cannot_list_files_outside_its_folder(out, name):
    put(out, {publishing.MANIFEST: json.dumps({"identity": "a", "files": {name: [0, 0]}})})
    with pytest.raises(InputError, match="is damaged"):
        publish(out, NEW, "b")


def states_after_a_kill(monkeypatch, folder, action, into):
    """A copy of the folder as it is before each of the renames that `action` makes."""
    copies = []

    def copy_then_move(source, target):
        copies.append(shutil.copytree(folder, into / str(len(copies))))
        move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(publishing, "move", copy_then_move)
        action()
    return copies


def recover(folder):
    with publishing.claim(folder):
        pass


def test_a_kill_at_any_point_of_publishing_or_recovery_is_undone(out, tmp_path, monkeypatch):
    put(out, {"maps/mine.png": "mine"})
    publish(out, OLD, "a")
    publish(out, {"kept.csv": "old"}, "a")
    before = snapshot(out)
    states = states_after_a_kill(monkeypatch, out, lambda: publish(out, NEW, "b"), tmp_path / "1")
    assert len(states) == 9
    for state in states:
        assert not {"old", "new"} <= set(texts(state).values())
        into = tmp_path / "2" / state.name
        for again in states_after_a_kill(monkeypatch, state, lambda s=state: recover(s), into):
            recover(again)
            assert snapshot(again) == before
        assert snapshot(state) == before


@pytest.mark.parametrize("identity", ["a", "b"])
@pytest.mark.parametrize("failure", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
def test_a_failed_rename_restores_the_earlier_result(out, monkeypatch, failure, identity):
    publish(out, OLD, "a")
    before = snapshot(out)

    def fail_on_the_last(source, target):
        if source.parent.name == "new" and source.name == "top.nc":
            raise failure
        move(source, target)

    monkeypatch.setattr(publishing, "move", fail_on_the_last)
    with pytest.raises(TiltmapError if isinstance(failure, OSError) else KeyboardInterrupt):
        publish(out, NEW, identity)
    assert snapshot(out) == before


NAMES = st.sets(st.sampled_from(["a", "b", "x/a", "x/b", "y/z/a"]), min_size=1)


@given(st.lists(st.tuples(st.sampled_from("pq"), NAMES), max_size=4))
def test_a_folder_holds_the_users_files_and_those_of_the_last_identity(runs):
    with tempfile.TemporaryDirectory() as name:
        folder, own, expected, last = Path(name), {"x/mine": "mine"}, {}, None
        put(folder, own)
        for number, (identity, names) in enumerate(runs):
            files = dict.fromkeys(names, str(number))
            publish(folder, files, identity)
            expected, last = (expected if identity == last else {}) | files, identity
        assert texts(folder) == own | expected
        assert not os.path.lexists(folder / publishing.WORK)
