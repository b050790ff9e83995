"""Solvers that fail at machine M01. Worker processes import them from here."""

import os
import time

from planning.optimize.options import solve_group
from planning.optimize.task import Candidate


def _is_victim(task):
    return task.group.machines == ("M01",)


def raises(task):
    if _is_victim(task):
        raise ArithmeticError("a bad pivot")
    yield from solve_group(task)


def finds_nothing(task):
    if not _is_victim(task):
        yield from solve_group(task)


def yields_nonsense(task):
    yield from [Candidate(None, "guess")] if _is_victim(task) else solve_group(task)


def dies_after_a_plan(task):
    yield from solve_group(task)
    if _is_victim(task):
        os._exit(9)


def hangs(task):
    if _is_victim(task):
        time.sleep(3600)
    yield from solve_group(task)
