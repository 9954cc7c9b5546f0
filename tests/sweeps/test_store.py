"""The store is a cache: whatever happens to its folder, the answer is right and no stranger's code runs."""

import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from fleetshift.settings import Settings
from fleetshift.sweeps.running import fingerprint as fingerprint_module
from fleetshift.sweeps.running import store as store_module
from fleetshift.sweeps.running.store import NOWHERE, Store


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "cache")


def as_user(folder, monkeypatch):
    monkeypatch.setattr(store_module, "users_folder", lambda: folder)


class MakesAFolder:
    """When it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_result_is_kept_for_its_own_key_and_program(store, monkeypatch):
    assert not store.holds("a")
    assert [store.keep(key, lambda n=n: n) for n, key in enumerate("abab")] == [0, 1, 0, 1]
    assert store.holds("a")
    monkeypatch.setattr(fingerprint_module, "_program", lambda: b"a later version")
    assert store.keep("a", lambda: "afresh") == "afresh"


def test_a_setting_that_is_otherwise_left_to_the_data_counts_as_changed_once_it_is_stated(store):
    usual = Settings()
    store.keep(usual, lambda: 1)
    assert store.holds(usual.changed(crew={"workers": usual.crew.workers}))
    assert not store.holds(usual.changed(stations={"count": usual.stations.count}))


def test_without_a_folder_nothing_is_kept_or_written(tmp_path, monkeypatch):
    as_user(tmp_path / "user", monkeypatch)
    assert [NOWHERE.keep("a", lambda n=n: n) for n in range(2)] == [0, 1]
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda path: path.write_bytes(path.read_bytes()[:-3]), id="cut off"),
        pytest.param(lambda path: path.write_bytes(b""), id="emptied"),
        pytest.param(lambda path: path.write_bytes(path.read_bytes().replace(b"first", b"fixst")), id="bit"),
        pytest.param(lambda path: shutil.rmtree(path.parent), id="deleted"),
    ],
)
def test_a_damaged_result_is_made_and_kept_again(store, damage):
    store.keep("a", lambda: "first")
    damage(*store.folder.iterdir())
    assert not store.holds("a")
    assert [store.keep("a", lambda text=text: text) for text in ("second", "third")] == ["second"] * 2


def test_one_result_cannot_stand_for_another(store):
    store.keep("a", lambda: "A")
    (first,) = store.folder.iterdir()
    store.keep("b", lambda: "B")
    (second,) = {*store.folder.iterdir()} - {first}
    shutil.copy(first, second)
    assert store.keep("b", lambda: "B again") == "B again"


def test_what_another_user_wrote_is_never_unpickled(store, tmp_path, monkeypatch):
    sign = tmp_path / "unpickled"
    as_user(tmp_path / "me", monkeypatch)
    store.keep("a", lambda: "mine")
    (mine,) = store.folder.iterdir()
    as_user(tmp_path / "someone else", monkeypatch)
    store.keep("a", lambda: MakesAFolder(sign))
    (theirs,) = {*store.folder.iterdir()} - {mine}
    theirs.replace(mine)
    pickled = mine.read_bytes()[store_module.SIGNATURE_BYTES :]
    as_user(tmp_path / "me", monkeypatch)
    assert store.keep("a", lambda: "afresh") == "afresh" and not sign.exists()
    pickle.loads(pickled)
    assert sign.exists()


@pytest.mark.skipif(os.name == "nt", reason="needs links and permissions")
def test_a_link_is_not_written_through_and_the_secret_is_private(store, tmp_path, monkeypatch):
    as_user(tmp_path / "me", monkeypatch)
    store.keep("a", lambda: 1)
    (path,), letter = store.folder.iterdir(), tmp_path / "letter"
    letter.write_text("Dear all")
    path.unlink()
    path.symlink_to(letter)
    assert store.keep("a", lambda: 2) == 2 and letter.read_text() == "Dear all"
    assert (tmp_path / "me/secret").stat().st_mode & 0o077 == 0


def test_with_no_place_for_results_or_for_the_secret_the_answer_still_comes(store, tmp_path, monkeypatch):
    """Files stand where the folders would be, because permissions do not stop root."""
    (blocked := tmp_path / "file").touch()
    assert [Store(blocked).keep("a", lambda n=n: n) for n in range(2)] == [0, 1]
    as_user(blocked, monkeypatch)
    assert [store.keep("a", lambda n=n: n) for n in range(2)] == [0, 1]


@pytest.mark.parametrize(("limit", "value"), [("MOST_RESULTS", 4), ("MOST_BYTES", 4500)])
def test_the_results_used_longest_ago_make_room(store, monkeypatch, limit, value):
    monkeypatch.setattr(store_module, limit, value)
    for key in "abcdae":
        store.keep(key, lambda: bytes(1000))
        for path in store.folder.iterdir():  # The clock may be too coarse to tell them apart.
            os.utime(path, (0, path.stat().st_mtime - 10))
    assert [key for key in "abcde" if store.holds(key)] == [*"acde"]


def test_a_huge_result_pushes_nothing_out_and_clearing_spares_other_files(store, monkeypatch):
    monkeypatch.setattr(store_module, "MOST_BYTES", 4000)
    store.keep("small", lambda: 1)
    assert store.keep("huge", lambda: bytes(3999)) == bytes(3999)
    assert store.holds("small") and not store.holds("huge")
    Path(store.folder, "notes.result").touch()
    store.clear()
    assert [path.name for path in store.folder.iterdir()] == ["notes.result"]


def test_writers_readers_and_a_cleaner_at_once_get_whole_answers(store):
    def use(turn):
        if turn % 7 == 0:
            store.clear()
        return store.keep(turn % 3, lambda: bytes([turn % 3]) * 200_000) == bytes([turn % 3]) * 200_000

    with ThreadPoolExecutor(6) as threads:
        assert all(threads.map(use, range(200)))
