import gc
import multiprocessing
import os
import signal
import time
from unittest import mock

import pytest

from planning.highs import ChildFailed, child, loading_aside, run_in_child, run_where_loaded


def test_one_child_serves_call_after_call():
    assert run_in_child(os.getpid) == run_in_child(os.getpid) != os.getpid()


def test_the_functions_own_error_is_raised_again():
    with pytest.raises(ZeroDivisionError):
        run_in_child(divmod, 1, 0)


def test_a_hung_child_is_killed_and_replaced():
    hung = run_in_child(os.getpid)
    with pytest.raises(ChildFailed, match="no answer"):
        run_in_child(time.sleep, 600, seconds=0.1)
    with pytest.raises(ProcessLookupError):
        os.kill(hung, 0)
    assert run_in_child(divmod, 7, 2) == (3, 1)


def test_a_crash_is_reported_with_its_status():
    with pytest.raises(ChildFailed, match="status 3"):
        run_in_child(os._exit, 3)


def test_a_forked_daemon_starts_a_child_of_its_own():
    run_in_child(os.getpid)
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    daemon = context.Process(target=lambda: theirs.send(run_in_child(os.getppid)), daemon=True)
    daemon.start()
    daemon.join()
    assert ours.poll() and ours.recv() == daemon.pid


def test_children_started_early_have_called_the_function_that_was_named(monkeypatch):
    monkeypatch.setattr(child, "_idle", [])
    monkeypatch.setattr(child, "count_cores", lambda: 2)
    try:
        for started in 1, 2, 2:  # one spare core loads one at a time
            child.start_child("gc:disable", 2)
            assert len(child._idle) == started
        assert not run_in_child(gc.isenabled)
    finally:
        child._stop_idle_children()


def test_a_child_started_early_has_imported_its_module(monkeypatch):
    monkeypatch.setattr(child, "_idle", [])
    monkeypatch.setattr(child, "count_cores", lambda: 2)
    child.start_child("colorsys")
    try:
        assert run_in_child(eval, "'colorsys' in __import__('sys').modules")
    finally:
        child._stop_idle_children()


@pytest.mark.parametrize(("limit", "cores"), [("max", 64), ("250000", 3), ("50000", 1)])
def test_a_containers_cpu_limit_caps_the_cores(limit, cores):
    child.count_cores()  # which imports its library while files still open
    with (
        mock.patch("os.cpu_count", return_value=96),
        mock.patch("os.sched_getaffinity", return_value=set(range(64)), create=True),
        mock.patch("os.path.exists", "/sys/fs/cgroup/cpu.max".__eq__),
        mock.patch("builtins.open", mock.mock_open(read_data=f"{limit} 100000")),
    ):
        assert child.count_cores() == cores


@pytest.mark.parametrize("cores", [1, 2])
def test_a_module_is_loaded_aside_only_on_a_spare_core(monkeypatch, cores):
    monkeypatch.setattr(child, "count_cores", lambda: cores)
    with loading_aside("colorsys"):
        assert (run_where_loaded("colorsys", os.getpid) != os.getpid()) == (cores == 2)
        assert run_where_loaded("another", os.getpid) == os.getpid()
    assert run_where_loaded("colorsys", os.getpid) == os.getpid()


def test_the_work_is_done_here_once_the_child_that_loaded_the_module_has_died(monkeypatch):
    monkeypatch.setattr(child, "count_cores", lambda: 2)
    with loading_aside("colorsys"):
        os.kill(run_where_loaded("colorsys", os.getpid), signal.SIGKILL)
        assert run_where_loaded("colorsys", os.getpid) == os.getpid()
