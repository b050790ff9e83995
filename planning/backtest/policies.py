"""The ways of deciding a night. Each sees only its own world's telemetry."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Generic, Protocol, TypeVar

from planning import optimize, pipeline
from planning.backtest.par_rule import best_schedules, due_machines
from planning.backtest.threshold_rule import best_thresholds, due_by_threshold
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.solution import Solution

RETUNE_DAYS = 28

Setting = TypeVar("Setting")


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


class TunedRule(Generic[Setting]):
    """A rule that names the machines to fill, tuned every four weeks on what was known by then."""

    def __init__(
        self,
        first_day: date,
        problem_on: Callable[[date], Problem],
        tune: Callable[[Problem, int], Setting],
        due: Callable[[Setting, Problem], frozenset[str]],
    ) -> None:
        self._first_day, self._due = first_day, due

        @lru_cache(maxsize=1)
        def tuned_on(day: date) -> Setting:
            problem = problem_on(day)
            return tune(problem, problem.settings.nightly.seed)

        self._tuned_on = tuned_on

    def decide(self, problem: Problem, last_night: Plan | None) -> Solution:
        day = problem.calendar.date_of(0)
        setting = self._tuned_on(day - timedelta((day - self._first_day).days % RETUNE_DAYS))
        solution = optimize.par_solution(problem, due=self._due(setting, problem))
        return pipeline.audited(problem, solution)


def policy_names(network: Network) -> tuple[str, ...]:
    return ("planner", "par", "threshold") if len(network.van_served) else ("planner", "par")


def make_policy(
    name: str, first_day: date, problem_on: Callable[[date], Problem], jobs: int | None
) -> Policy:
    if name == "par":
        return TunedRule(first_day, problem_on, best_schedules, due_machines)
    if name == "threshold":
        return TunedRule(first_day, problem_on, best_thresholds, due_by_threshold)
    return Planner(jobs)
