"""Numba's `njit`, also on a read-only install whose user has no home to write in.

There Numba finds no folder for its cache, and raises on import. The cache holds code that is run as
it is found, so the folder that stands in must be one that no other user can fill or replace.
"""

import functools
import logging
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

# ruff: noqa: TID251
import numba

log = logging.getLogger(__name__)

TEMPORARY_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")


def njit(*, cache: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        kernel = None
        if cache and not numba.config.DISABLE_JIT:
            kernel = _cached(function, options, numba.config.CACHE_DIR)
            if kernel is None and (folder := _stand_in()):
                kernel = _cached(function, options, str(folder))
        return kernel or numba.njit(**options)(function)

    return decorate


def _cached(function: Callable[..., Any], options: dict[str, Any], first_choice: str) -> Any:
    """None if Numba can write neither there nor in its usual places."""
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, first_choice
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return None
    finally:
        numba.config.CACHE_DIR = configured
    # Without any home, Numba takes a folder named ~ in the working directory, whoever owns it.
    return None if kernel.stats.cache_path.startswith("~") else kernel


@functools.cache
def _stand_in() -> Path | None:
    for parent in filter(None, (os.environ.get("TMPDIR"), *TEMPORARY_FOLDERS)):
        with suppress(OSError):
            if folder := private_folder(Path(parent).resolve()):
                return folder
    log.warning(
        "Every process compiles the solvers again. Set NUMBA_CACHE_DIR to a folder of yours."
    )
    return None


def private_folder(parent: Path) -> Path | None:
    """The same one each time, so that later runs and their workers need not compile again."""
    user = os.geteuid()
    for above in map(Path.stat, (parent, *parent.parents)):
        others_may_rename = above.st_mode & 0o022 and not above.st_mode & stat.S_ISVTX
        if others_may_rename or above.st_uid not in (0, user):
            return None
    folder = parent / f"vendplan-numba-{user}"
    folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    is_private = stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077
    return folder if is_private and os.access(folder, os.W_OK) else None
