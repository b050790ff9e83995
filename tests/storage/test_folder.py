import os
import subprocess
import sys

from planning.storage import open_store

COUNT_UP = """
import sys
from planning.storage import LostRace, open_store

store, done = open_store(sys.argv[1]), 0
print(flush=True)
input()
while done < 40:
    seen = store.read("count")
    try:
        store.write_if("count", b"%d" % (int(seen) + 1), expected=seen)
        done += 1
    except LostRace:
        pass
"""


def test_processes_that_race_lose_no_update(tmp_path):
    store = open_store(tmp_path)
    store.write("count", b"0")
    command = [sys.executable, "-c", COUNT_UP, tmp_path]
    racers = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        for _ in range(3)
    ]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.write(b"\n")
    for racer in racers:
        racer.communicate(timeout=120)
    assert store.read("count") == b"120"


def test_linked_folders_are_listed_but_not_in_circles(tmp_path):
    open_store(tmp_path).write("elsewhere/a.csv", b"")
    (tmp_path / "telemetry").mkdir()
    (tmp_path / "telemetry/vends").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "telemetry/broken").symlink_to(tmp_path / "absent")
    (tmp_path / "elsewhere/back").symlink_to(tmp_path / "telemetry")
    listed = open_store(tmp_path).entries("telemetry")
    assert [entry.key for entry in listed] == ["telemetry/vends/a.csv"]


def test_the_tag_shows_an_edit_that_keeps_the_size_and_the_time(tmp_path):
    store, path = open_store(tmp_path), tmp_path / "a"
    store.write("a", b"one")
    [before], facts = store.entries(), path.stat()
    while path.stat().st_ctime_ns == facts.st_ctime_ns:  # until the file system's clock ticks
        path.write_bytes(b"two")
        os.utime(path, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    [after] = store.entries()
    assert (after.modified, after.size) == (before.modified, before.size)
    assert after.tag != before.tag
