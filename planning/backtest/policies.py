"""The two ways of deciding a night. Both see only their own world's telemetry."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Protocol

from planning import optimize, pipeline
from planning.backtest.par_rule import RefillSchedule, best_schedules, due_machines
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.solution import Solution

RETUNE_DAYS = 28


class Policy(Protocol):
    def decide(self, problem: Problem, last_night: Plan | None) -> Solution: ...


class Planner:
    """The nightly run, without its time limit, so that a replay always gives the same plans."""

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs

    def decide(self, problem: Problem, last_night: Plan | None) -> Solution:
        calendar = problem.calendar
        previous = last_night and last_night.rolled(calendar.periods_per_day, calendar.periods)
        options = pipeline.nightly_options(problem, frozenset(), previous, self._jobs)
        seed = problem.settings.nightly.seed
        return pipeline.solve_problem(problem, seed, replace(options, time_limit=None))


class Par:
    """The par rule, tuned every four weeks on what was known by then."""

    def __init__(self, first_day: date, problem_on: Callable[[date], Problem]) -> None:
        self._first_day = first_day

        @lru_cache(maxsize=1)
        def tuned_on(day: date) -> dict[str, RefillSchedule]:
            problem = problem_on(day)
            return best_schedules(problem, problem.settings.nightly.seed)

        self._tuned_on = tuned_on

    def decide(self, problem: Problem, last_night: Plan | None) -> Solution:
        day = problem.calendar.date_of(0)
        schedules = self._tuned_on(day - timedelta((day - self._first_day).days % RETUNE_DAYS))
        solution = optimize.par_solution(problem, due=due_machines(schedules, problem))
        return pipeline.audited(problem, solution)
