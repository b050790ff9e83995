"""Whatever goes wrong in a publish, a reader sees one whole plan, and a rerun succeeds."""

import errno
import itertools
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from planning.publish import DamagedPlan, current_manifest, make_current, publish
from planning.storage import StorageError, open_store, s3
from tests.publish.releases import DAY, at_call, current_text, make_release, race
from tests.storage.s3_server import s3_error

WRITES = 4  # two files, the version's manifest, and the day's


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "2")
    monkeypatch.setattr("botocore.retries.standard.ExponentialBackoff.delay_amount", lambda *_: 0)
    monkeypatch.setattr(s3, "PAUSES", (0, 0))


@pytest.fixture(params=[None, "old 1"], ids=["first plan", "replan"])
def old(request):
    """What a reader saw before the publish."""
    return request.param


def prepared(root, old):
    store = open_store(root)
    if old:
        publish(store, make_release("old"))
    return store


def seen(store):
    return current_text(store) if current_manifest(store, DAY) else None


def recover(store, old):
    """Check what a reader sees now and after a rerun. True if the publish had gone through."""
    new = "new 2" if old else "new 1"
    before = seen(store)
    assert before in (old, new)
    publish(store, make_release("new"))
    assert seen(store) == new
    assert not old or current_text(store, version=1) == old
    return before == new


def version_folders(store):
    keys = (entry.key for entry in store.child(f"plans/date={DAY}").entries())
    return {key.partition("/")[0] for key in keys if "/" in key}


def test_a_full_disk_at_every_write(tmp_path, monkeypatch, old):
    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    for number in itertools.count(1):
        store = prepared(tmp_path / str(number), old)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", at_call(number, os.fsync, no_space))
            try:
                publish(store, make_release("new"))
            except StorageError as error:
                assert "No space left" in str(error)
                assert seen(store) == old
        drafts = [path for path in tmp_path.rglob(".vendplan-*") if path.name != ".vendplan-lock"]
        assert drafts == []
        if recover(store, old):
            break
    assert number > 2 * WRITES


def publish_and_be_killed(root, number):
    """Die at one of the points just before or after a file takes its place."""

    def die(_):
        os.kill(os.getpid(), signal.SIGKILL)

    os.fsync = at_call(number, os.fsync, die)
    publish(open_store(root), make_release("new"))


def kill_at_every_write(base):
    """Runs in a fresh interpreter, where forking is safe. Prints how many publishers died."""
    for number in itertools.count(1):
        if (child := os.fork()) == 0:
            publish_and_be_killed(Path(base, str(number)), number)
            os._exit(0)
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != -signal.SIGKILL:
            break
    print(number - 1)


def test_a_kill_at_every_write_to_a_folder(tmp_path, old):
    stores = [prepared(tmp_path / str(number), old) for number in range(1, 20)]
    code = f"import {__name__} as faults; faults.kill_at_every_write({str(tmp_path)!r})"
    killed = int(
        subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[2])
    )
    assert 2 * WRITES < killed < len(stores)
    went_through = [recover(store, old) for store in stores[:killed]]
    assert went_through == [False] * (killed - 1) + [True]


def from_put(number, fault):
    """Let requests through up to a PUT. From it on, `fault(count, request, serve)` answers."""
    puts, faults = itertools.count(1), itertools.count()
    begun = False

    def intercept(request, serve):
        nonlocal begun
        begun = begun or (request.method == "PUT" and next(puts) == number)
        return fault(next(faults), request, serve) if begun else serve()

    return intercept


@pytest.mark.parametrize("number", range(1, WRITES + 1))
@pytest.mark.parametrize("arrives", [False, True], ids=["before", "after"])
def test_losing_s3_for_good_at_every_write(s3_server, s3_root, old, number, arrives):
    """To the bucket this is the same as a kill: nothing more arrives, not even the tidying up."""

    def outage(count, request, serve):
        if arrives and count == 0:
            serve()
        return s3_error(503, "ServiceUnavailable")

    store = prepared(s3_root, old)
    s3_server.intercept = from_put(number, outage)
    with pytest.raises(StorageError, match="ServiceUnavailable"):
        publish(store, make_release("new"))
    s3_server.intercept = None
    assert recover(store, old) == (arrives and number == WRITES)


@pytest.mark.parametrize("number", range(1, WRITES + 1))
@pytest.mark.parametrize(
    "answer", [(409, "ConditionalRequestConflict"), (500, "InternalError"), (503, "SlowDown")]
)
def test_a_passing_error_at_every_write_is_retried(s3_server, s3_root, number, answer):
    store = prepared(s3_root, "old 1")
    s3_server.intercept = from_put(
        number, lambda count, request, serve: serve() if count else s3_error(*answer)
    )
    assert publish(store, make_release("new")).version == 2
    assert seen(store) == "new 2"


def test_a_conflict_that_does_not_pass_leaves_the_old_plan(s3_server, s3_root, old):
    def conflict(count, request, serve):
        return s3_error(409, "ConditionalRequestConflict") if request.method == "PUT" else serve()

    store = prepared(s3_root, old)
    s3_server.intercept = from_put(WRITES, conflict)
    with pytest.raises(StorageError, match="ConditionalRequestConflict"):
        publish(store, make_release("new"))
    s3_server.intercept = None
    assert not recover(store, old)


def losing_the_reply(meanwhile=lambda: None):
    """The first request is carried out, and then its connection breaks."""

    def fault(count, request, serve):
        response = serve()
        if count == 0:
            meanwhile()
            request.environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
        return response

    return fault


def test_a_commit_whose_reply_is_lost_counts_once(s3_server, s3_root, old):
    store = prepared(s3_root, old)
    s3_server.intercept = from_put(WRITES, losing_the_reply())
    manifest = publish(store, make_release("new", cut_short=True))  # a second try would add one
    assert (manifest.version, seen(store)) == ((2, "new 2") if old else (1, "new 1"))


def test_a_lost_reply_does_not_undo_the_next_publisher(s3_server, s3_root):
    store = open_store(s3_root)
    overtake = losing_the_reply(lambda: publish(open_store(s3_root), make_release("later")))
    s3_server.intercept = from_put(WRITES, overtake)
    publish(store, make_release("new"))
    assert (seen(store), current_text(store, version=1)) == ("later 2", "new 1")


def test_a_roll_back_whose_reply_is_lost_succeeds(s3_server, s3_root):
    store = prepared(s3_root, "old 1")
    publish(store, make_release("new"))
    s3_server.intercept = from_put(1, losing_the_reply())
    assert make_current(store, DAY, 1).version == 1
    assert seen(store) == "old 1"


def test_a_file_that_reads_back_wrong_is_never_published(tmp_path, monkeypatch):
    store = prepared(tmp_path, "old 1")
    write = type(store).write
    with monkeypatch.context() as patch, pytest.raises(DamagedPlan):
        patch.setattr(type(store), "write", lambda self, key, data: write(self, key, data[:-1]))
        publish(store, make_release("new"))
    assert len(version_folders(store)) == 1
    assert not recover(store, "old 1")


def test_racing_publishers_each_get_a_whole_version(store):
    manifests = race(store, {"text": "a"}, {"text": "b"}, {"text": "c"})
    assert sorted(manifest.version for manifest in manifests) == [1, 2, 3]
    for text, manifest in zip("abc", manifests, strict=True):
        assert current_text(store, version=manifest.version) == f"{text} {manifest.version}"
    assert version_folders(store) == set(current_manifest(store, DAY).versions)


def test_racing_publishers_of_the_same_inputs_make_one_version(store):
    first, second = race(store, {"text": "same"}, {"text": "same"})
    assert first == second
    assert (seen(store), version_folders(store)) == ("same 1", {first.folder})


def test_a_fallback_that_loses_a_race_gives_up(store):
    def files_while_a_plan_lands(version):
        publish(store, make_release("planned"))
        return {"a.txt": b"fallback"}

    publish(store, make_release("late", status="fallback", files=files_while_a_plan_lands))
    assert seen(store) == "planned 1"
