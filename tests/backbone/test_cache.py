import sqlite3
import subprocess
import sys
import warnings
from contextlib import ExitStack, closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tbtlrr_native as tb
from samples import corner_backbone, photographs, save_picture
from tbtlrr_native._auto.backbone import Dinov2, cache

PICTURES = photographs()[0]
EXPECTED = corner_backbone(PICTURES)


def test_only_new_content_and_new_models_are_embedded(network, photos):
    tb.embed_images(photos)
    (photos / "0").rename(photos / "renamed")
    save_picture(photos / "0/new.png", photographs(seed=1)[0][0])
    network.clear()
    cached = tb.embed_images(photos)
    assert len(network) == 1
    assert_array_equal(cached, tb.embed_images(photos, cache=False, n_jobs=1))
    network.clear()
    tb.embed_images(photos, backbone="dinov2-fast")
    assert len(network) == 37


def test_an_interrupted_run_resumes(network, monkeypatch):
    tokens = Dinov2.tokens

    def interrupted(self, pictures):
        if len(network) == 20:
            raise KeyboardInterrupt
        return tokens(self, pictures)

    with monkeypatch.context() as patch:
        patch.setattr(Dinov2, "tokens", interrupted)
        with pytest.raises(KeyboardInterrupt):
            tb.embed_images(PICTURES, n_jobs=1)
    assert_array_equal(tb.embed_images(PICTURES), EXPECTED)
    assert len(network) == len(PICTURES)


def test_a_changed_entry_is_not_used(network, tmp_path):
    tb.embed_images(PICTURES)
    file, stored = tmp_path / "cache/embeddings.sqlite", EXPECTED[5].astype("f4").tobytes()
    file.write_bytes(file.read_bytes().replace(stored, bytes(len(stored))))
    assert_array_equal(tb.embed_images(PICTURES), EXPECTED)
    assert len(network) == len(PICTURES) + 1


def test_a_ruined_file_is_started_afresh(network, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache/embeddings.sqlite").write_bytes(b"no database" * 500)
    with pytest.warns(UserWarning, match="without the cache"):
        assert_array_equal(tb.embed_images(PICTURES), EXPECTED)
    tb.embed_images(PICTURES)
    assert len(network) == len(PICTURES)


def test_a_full_disk_costs_only_a_warning(network, monkeypatch):
    monkeypatch.setattr(cache, "_SCHEMA", "PRAGMA max_page_count = 5;" + cache._SCHEMA)
    with pytest.warns(UserWarning, match="disk is full"):
        assert_array_equal(tb.embed_images(PICTURES), EXPECTED)


def test_it_is_bounded_and_keeps_the_newest(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 300_000)
    store, keys = cache.Cache(tmp_path), [bytes([i]) for i in range(250)]
    for key in keys:
        store.put({key: np.ones(1000, "f4")})
    kept = store.get(keys)
    assert keys[-1] in kept
    assert keys[0] not in kept
    assert (tmp_path / "embeddings.sqlite").stat().st_size < 330_000


def test_two_writers_and_a_kill_leave_it_whole(tmp_path):
    code = """if 1:
        import itertools, pathlib, sys, numpy as np
        from tbtlrr_native._auto.backbone.cache import Cache
        for i in itertools.count():
            Cache(pathlib.Path(sys.argv[1])).put({b"%d" % i: np.full(9000, i)})
            print(i, flush=True)
    """
    command = [sys.executable, "-W", "error::UserWarning", "-c", code, tmp_path]
    with ExitStack() as stack:
        writers = [
            stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE)) for _ in range(2)
        ]
        last = [[writer.stdout.readline() for _ in range(20)][-1] for writer in writers]
        for writer in writers:
            writer.kill()
    assert list(map(int, last)) == [19, 19]
    found = cache.Cache(tmp_path).get([b"%d" % i for i in range(20)])
    assert [vector[-1] for vector in found.values()] == list(range(20))


def test_the_lock_is_not_held_through_a_disk_sync(tmp_path):
    modes = []
    cache.Cache(tmp_path)._attempt(lambda db: modes.extend(db.execute("PRAGMA synchronous")))
    assert modes == [(0,)]


@pytest.mark.parametrize("seed", range(20))
def test_a_write_torn_by_a_power_cut_gives_no_wrong_vector(tmp_path, seed):
    store, file, page = cache.Cache(tmp_path), tmp_path / "embeddings.sqlite", 4096
    entries = {b"%32d" % i: np.full(1000, i, "f4") for i in range(200)}
    store.put(dict(list(entries.items())[:100]))
    before = file.read_bytes()
    store.put(entries)
    torn, rng = bytearray(file.read_bytes()), np.random.default_rng(seed)
    for start in rng.choice(range(0, len(torn), page), 1 + seed**2):
        torn[start : start + page] = before[start : start + page].ljust(page, b"\0")
    file.write_bytes(torn)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "going on without the cache")
        for _ in range(3):
            found = store.get(list(entries))
            assert all(np.array_equal(vector, entries[key]) for key, vector in found.items())
            store.put({key: entries[key] for key in entries if key not in found})
    assert store.get(list(entries)).keys() == entries.keys()


def test_a_locked_cache_is_waited_for_once(tmp_path, monkeypatch):
    store, waits, connect = cache.Cache(tmp_path), [], sqlite3.connect
    store.put({b"a": np.ones(3)})

    def impatient(path, timeout):
        waits.append(timeout)
        return connect(path, timeout=0)

    with closing(connect(tmp_path / "embeddings.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        monkeypatch.setattr(sqlite3, "connect", impatient)
        for _ in range(3):
            with pytest.warns(UserWarning, match="locked"):
                assert store.get([b"a"]) == {}
    assert waits == [5, 0, 0]
    assert list(store.get([b"a"])) == [b"a"]


def test_a_picture_that_changes_while_it_is_embedded(network, tmp_path, monkeypatch):
    path, tokens = tmp_path / "a.png", Dinov2.tokens
    save_picture(path, PICTURES[0])

    def replacing(self, pictures):
        save_picture(path, PICTURES[-1])
        return tokens(self, pictures)

    monkeypatch.setattr(Dinov2, "tokens", replacing)
    before, after = tb.embed_images([path]), tb.embed_images([path])
    assert_array_equal(np.vstack([before, after]), tb.embed_images([PICTURES[0], PICTURES[-1]]))
    assert not np.array_equal(before, after)
