"""Loads Great Expectations on a second core, while a night loads the rest and reads its files."""

import sys
from contextlib import AbstractContextManager, nullcontext


def loading_checks_aside(jobs: int | None = None) -> AbstractContextManager[None]:
    """Enter this before the pipeline is imported.

    A program that has imported it already may run many nights, and does better to load them once.
    """
    from planning.highs import loading_aside

    if jobs == 1 or "planning.pipeline" in sys.modules:
        return nullcontext()
    return loading_aside("planning.quality.suites:load_alone")
