"""Python's garbage collector, set for a process that loads large libraries and then ends."""

import atexit
import gc

OBJECTS_BETWEEN_COLLECTIONS = 100_000


def collect_rarely() -> None:
    """By default it walks the libraries' objects for a second as they load, and again at exit.

    This holds for the whole process, so it is for entry points alone.
    """
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
