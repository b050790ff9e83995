"""Solvers that fail at machine M01. Worker processes import them from here."""

import os
import time

from planning.optimize.options import SOLVERS
from planning.optimize.single_machine import SingleMachineSolver
from planning.optimize.task import Candidate


class Faulty(SingleMachineSolver):
    def supports(self, group, rolling):
        return group.machines == ("M01",)


class Raises(Faulty):
    def solve(self, task, awarded=None):
        raise ArithmeticError("a bad pivot")


class FindsNothing(Faulty):
    def solve(self, task, awarded=None):
        return iter(())


class YieldsNonsense(Faulty):
    def solve(self, task, awarded=None):
        yield Candidate(None, "guess")


class DiesAfterAPlan(Faulty):
    def solve(self, task, awarded=None):
        yield from super().solve(task, awarded)
        os._exit(9)


class Hangs(Faulty):
    def solve(self, task, awarded=None):
        time.sleep(3600)


def with_fault(faulty):
    return (faulty(), *SOLVERS)
