"""What a folder and S3 must do alike."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from planning.storage import LostRace, StorageError


def keys(store, prefix=""):
    return [entry.key for entry in store.entries(prefix)]


@pytest.mark.parametrize("key", ["a.csv", "vends/Şube 1 (copy)+%20#?.csv", ".hidden/x"])
def test_reads_what_was_written(store, key):
    store.write(key, b"old")
    store.write(key, b"new")
    assert (store.read(key), store.exists(key), keys(store)) == (b"new", True, [key])


@pytest.mark.parametrize("key", ["absent", "a", "a/b", "a/bc/d"])
def test_only_a_whole_key_is_a_file(store, key):
    store.write("a/bc", b"")
    assert not store.exists(key)
    with pytest.raises(FileNotFoundError):
        store.read(key)


def test_a_prefix_is_a_folder_and_not_the_start_of_a_name(store):
    for key in ["vends/b", "vends/a/z", "vends-old/a", "vends.csv"]:
        store.write(key, b"1")
    assert keys(store, "vends") == keys(store, "vends/") == ["vends/a/z", "vends/b"]
    assert keys(store.child("vends")) == ["a/z", "b"]
    store.delete("vends")
    store.delete("vends.csv")
    store.delete("absent")
    assert keys(store) == ["vends-old/a"]


def test_an_entry_shows_a_change_of_contents(store):
    store.write("a", b"one")
    [before] = store.entries()
    store.write("a", b"three")
    [after] = store.entries()
    assert (before.size, after.size) == (3, 5)
    assert before.tag != after.tag
    assert abs(after.modified - datetime.now(UTC)) < timedelta(minutes=5)


@pytest.mark.parametrize("key", ["../outside", "a/../../outside", "/outside", "a\0b"])
def test_a_key_cannot_lead_out(store, key):
    inner = store.child("inner")
    for use in (inner.read, inner.delete, inner.child, inner.entries, inner.exists):
        with pytest.raises(StorageError, match="not a path inside"):
            use(key)
    with pytest.raises(StorageError, match="not a path inside"):
        inner.write(key, b"")
    assert keys(store) == []


def test_a_conditional_write_needs_the_contents_that_it_expects(store):
    with pytest.raises(LostRace):
        store.write_if("key", b"lost", expected=b"something")
    store.write_if("key", b"first", expected=None)
    for stale in (None, b"other"):
        with pytest.raises(LostRace):
            store.write_if("key", b"lost", expected=stale)
    store.write_if("key", b"second", expected=b"first")
    assert (store.read("key"), keys(store)) == (b"second", ["key"])


def test_racing_writers_lose_no_update(store):
    def append(letter):
        while True:
            seen = store.read_if_present("key")
            try:
                return store.write_if("key", (seen or b"") + letter.encode(), expected=seen)
            except LostRace:
                continue

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(append, "abcdefghijkl"))
    assert bytes(sorted(store.read("key"))) == b"abcdefghijkl"


def test_folders_are_listed_one_level_deep(store):
    for key in "plans/b/v1/a.txt", "plans/a/manifest.json", "plans/loose.txt", "other/c/d":
        store.write(key, b"")
    assert store.child("plans").folders() == ["a", "b"]
    assert store.child("absent").folders() == []
