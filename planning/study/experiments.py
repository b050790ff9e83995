"""The thesis's experiments, repeated on fresh samples, and the value of information."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import numpy.typing as npt
import pandas as pd
from scipy import stats

from planning import optimize, scenarios
from planning.domain.problem import Problem
from planning.highs import run_in_child
from planning.study.budget import Budget
from planning.study.instance import Instance, sample
from planning.study.methods import group_by_group, most_scenarios, refuse_if_too_large, run_method
from planning.study.recurrent import impose, modal_first_stage
from planning.study.result import Operations, Result

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Design:
    scenarios: int
    repeats: int  # repeat k draws its scenarios from seed + k
    seed: int
    gap: float
    time_limit: float  # for each run of a method
    counts: Sequence[int] = (1, 10, 50, 100)  # the scenario counts of section 4.3.1

    def budget(self) -> Budget:
        return Budget.of(self.gap, self.time_limit)


@dataclass(frozen=True)
class Estimate:
    """A mean, and the half-width of its 95% confidence interval."""

    mean: float
    margin: float

    @staticmethod
    def of(independent: npt.ArrayLike) -> "Estimate":
        values = np.asarray(independent, dtype=float)
        error = values.std(ddof=1) / np.sqrt(values.size)
        return Estimate(float(values.mean()), float(stats.t.ppf(0.975, values.size - 1) * error))


@dataclass(frozen=True, eq=False)
class Findings:
    problem: Problem
    design: Design
    runs: pd.DataFrame  # method, scenarios, repeat, profit, gap, seconds
    operations: Mapping[str, Operations]  # by method, in the first repeat
    published: Estimate  # what the nightly planner's plan earns

    def of(self, method: str, count: int | None = None) -> pd.DataFrame:
        """A method's runs by repeat, with `count` scenarios or else the design's."""
        at_count = self.runs["scenarios"] == (count or self.design.scenarios)
        return self.runs[at_count & (self.runs["method"] == method)].set_index("repeat")

    def profit(self, method: str) -> Estimate:
        return Estimate.of(self.of(method)["profit"])

    def lead(self, method: str, other: str) -> Estimate:
        """How much more one method earns than another on the same scenarios."""
        return Estimate.of(self.of(method)["profit"] - self.of(other)["profit"])


def timed(job: Callable[[], Result]) -> tuple[Result, float]:
    """A result and its CPU seconds, in this process and in the one that runs HiGHS."""

    def clock() -> float:
        return run_in_child(time.process_time) + time.process_time()

    began = clock()
    return job(), clock() - began


def run_experiments(problem: Problem, design: Design) -> Findings:
    refuse_if_too_large("exact", problem, design.scenarios)
    largest = most_scenarios("exact", problem)
    design = replace(design, counts=[count for count in design.counts if count <= largest])
    published = _published(problem, design)
    rows, operations = [], {}
    for repeat in range(design.repeats):
        log.info("Repeat %d of %d", repeat + 1, design.repeats)
        runs = _one_repeat(problem, design, design.seed + repeat)
        rows += [(*key, repeat, r.profit, r.gap, seconds) for key, (r, seconds) in runs.items()]
        if repeat == 0:
            operations = {m: runs[m, design.scenarios][0].operations for m, _ in runs}
    columns = ["method", "scenarios", "repeat", "profit", "gap", "seconds"]
    table = pd.DataFrame(rows, columns=columns)
    return Findings(problem, design, table, operations, published)


def _one_repeat(
    problem: Problem, design: Design, seed: int
) -> dict[tuple[str, int], tuple[Result, float]]:
    def run(method: str, instance: Instance) -> tuple[Result, float]:
        return timed(partial(run_method, method, instance, design.budget()))

    instance = sample(problem, design.scenarios, seed)
    runs = {method: run(method, instance) for method in ("exact", "lp", "wait-and-see", "greedy")}
    optima, seconds = runs["wait-and-see"]
    modal, more_seconds = timed(partial(_follow, instance, optima, instance, design.budget()))
    runs["most-recurrent"] = modal, seconds + more_seconds
    runs["mean-demand"] = timed(partial(plan_for_the_mean, instance, design.budget()))
    others = set(design.counts) - {design.scenarios}
    return {(method, design.scenarios): found for method, found in runs.items()} | {
        ("exact", count): run("exact", sample(problem, count, seed)) for count in sorted(others)
    }


def plan_for_the_mean(instance: Instance, budget: Budget) -> Result:
    """What the best prices and towers for the rounded mean demand earn in the scenarios."""
    average = replace(instance, demand=np.rint(instance.demand.mean(axis=1, keepdims=True)))
    return _follow(average, run_method("exact", average, budget.finer()), instance, budget)


def _follow(solved: Instance, optima: Result, instance: Instance, budget: Budget) -> Result:
    wanted = modal_first_stage(solved, optima.operations)
    return group_by_group(partial(impose, wanted), instance, budget)


def _published(problem: Problem, design: Design) -> Estimate:
    log.info("Making the plan that `solve` would write")
    options = optimize.Options(time_limit=design.time_limit)
    solution = optimize.solve(problem, scenarios.generate(problem, design.seed), options)
    return Estimate.of(solution.profits)
