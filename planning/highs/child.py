"""Run a function in a child process, with a hard deadline.

The child is a fresh interpreter, started by `subprocess`. `multiprocessing` would not do: it
refuses a daemonic parent such as a Celery worker, forking is unsafe once Arrow has threads, and
spawning runs the parent's main module again. A child that answers is kept for the next call.
"""

import atexit
import os
import pkgutil
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from planning.domain.garbage import collect_rarely

T = TypeVar("T")

_ORPHAN_GRACE_SECONDS = 5
_BOOT = "import sys; sys.path[:] = sys.argv[3:]; from planning.highs.child import serve; serve()"


class ChildFailed(Exception):
    """The child process missed its deadline or died."""


class _Child:
    def __init__(self, module: str = __name__) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, str(theirs.fileno()), module, *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,  # standard output may be promised to JSON
                pass_fds=[theirs.fileno()],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )

    def call(
        self, function: Callable[..., Any], args: tuple[Any, ...], seconds: float | None
    ) -> tuple[Any, Exception | None]:
        try:
            self.connection.send(seconds)
            self.connection.send((function, args))
            if not self.connection.poll(seconds):
                raise ChildFailed(f"no answer within {seconds:.1f} s")
            return self.connection.recv()
        except (EOFError, ConnectionError):
            raise ChildFailed(f"the process died with status {self.process.wait()}") from None

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.connection.close()


_idle: list[_Child] = []
_aside: dict[str, _Child] = {}  # each is kept for the module that it has loaded
# They belong to the process that started them.
os.register_at_fork(after_in_child=_idle.clear)
os.register_at_fork(after_in_child=_aside.clear)


def run_in_child(function: Callable[..., T], *args: Any, seconds: float | None = None) -> T:
    """`function(*args)`, or ChildFailed after `seconds` or a crash. Its own errors are re-raised.

    The function must be importable, and its arguments and result picklable.
    """
    child = _take_child()
    try:
        result, error = child.call(function, args, None if seconds is None else max(seconds, 0))
    except BaseException:
        child.stop()
        raise
    _idle.append(child)
    if error is not None:
        raise error
    return result


def start_child(module: str, count: int = 1) -> None:
    """Have children import the module now, on spare cores, to be ready for their first calls.

    If it is given as `module:function`, they call that function too. More than there are spare
    cores would slow the caller down, so reaching `count` may take a second call.
    """
    wanted = min(count - len(_idle), count_cores() - 1)
    _idle.extend([_Child(module) for _ in range(wanted)])


@contextmanager
def loading_aside(module: str) -> Iterator[None]:
    """Start a child as `start_child` does, and keep it for `run_where_loaded` alone."""
    if count_cores() > 1:
        _aside[module] = _Child(module)
    try:
        yield
    finally:
        if child := _aside.pop(module, None):
            child.stop()


def run_where_loaded(module: str, function: Callable[..., T], *args: Any) -> T:
    """`function(*args)` in the child that has loaded the module, or failing that, here."""
    if child := _aside.get(module):
        try:
            result, error = child.call(function, args, None)
        except ChildFailed:
            _aside.pop(module).stop()
        else:
            if error is not None:
                raise error
            return result
    return function(*args)


def count_cores() -> int:
    """The cores that this process may use. `os.cpu_count` would ignore a container's limit."""
    from loky import cpu_count  # not at the top, where every child would pay for it

    return int(cpu_count())


def _take_child() -> _Child:
    while True:
        try:
            child = _idle.pop()
        except IndexError:
            return _Child()
        if child.process.poll() is None:
            return child
        child.stop()


@atexit.register
def _stop_idle_children() -> None:
    while _idle:
        _idle.pop().stop()


def serve() -> None:
    """The child's main loop, which ends when the parent hangs up."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_rarely()
    connection = Connection(int(sys.argv[1]))
    if callable(prepare := pkgutil.resolve_name(sys.argv[2])):
        prepare()
    try:
        while True:
            seconds = connection.recv()
            # The alarm ends a hung child even if its parent was killed first.
            alarm = 0 if seconds is None else seconds + _ORPHAN_GRACE_SECONDS
            signal.setitimer(signal.ITIMER_REAL, alarm)
            answer = _answer(*connection.recv())
            signal.setitimer(signal.ITIMER_REAL, 0)
            connection.send(answer)
    except (EOFError, ConnectionError):
        return


def _answer(function: Callable[..., Any], args: tuple[Any, ...]) -> tuple[Any, Exception | None]:
    try:
        return function(*args), None
    except Exception as error:
        error.add_note(f"In the child process:\n{traceback.format_exc()}")
        return None, error
