from dataclasses import replace

import numpy as np

from planning.ingest import problem_files
from planning.scenarios import Scenarios
from planning.simulate import OFF_SALE, Decisions, Fleet, PlanRows, play
from tests.optimize.random_problems import undated

SCENARIOS = Scenarios(seed=0, search=1, estimate=1)


def random_decisions(group, rng):
    """Decisions that can be carried out, however foolish."""
    plan, (items, _, periods) = Decisions.idle(group), group.shape
    plan.used[:] = rng.random(len(plan.used)) < 0.7
    for m, t in np.argwhere(plan.visited(group)):
        if rng.random() < 0.5:
            towers = np.bincount(rng.integers(items, size=group.towers[m]), minlength=items)
            plan.towers[:, m, t:] = towers[:, None]
    menu = (~np.isnan(group.prices)).sum(axis=2, keepdims=True)
    plan.price[:] = rng.integers(OFF_SALE, menu, (*menu.shape[:2], periods))
    for units, most in (plan.quantity, 12), (plan.fill_to, 20), (plan.leave, 4):
        units[:] = rng.integers(most, size=units.shape)
    return plan


def played(problem, seed, size):
    fleet, rng = Fleet(problem), np.random.default_rng(seed)
    groups = [fleet.group(machines) for machines in fleet.linked()]
    draws = [SCENARIOS.draw(group, "test", size) for group in groups]
    return [
        play(group, random_decisions(group, rng), drawn, by_scenario=True)
        for group, drawn in zip(groups, draws, strict=True)
    ]


def as_plan(outcomes):
    return PlanRows.join([PlanRows.of(outcome.group, outcome.decisions) for outcome in outcomes])


def with_certain_demand(problem):
    normal = problem.demand["family"].astype(str).replace("count", "normal").astype("category")
    return replace(undated(problem), demand=problem.demand.assign(sd=0.0, family=normal))


def written(folder, problem, plan):
    """The folder, with the files of both."""
    for name, data in problem_files(problem).items():
        (folder / name).write_bytes(data)
    for name in "towers", "prices", "transfers":
        getattr(plan, name).to_parquet(folder / f"{name}.parquet")
    return folder
