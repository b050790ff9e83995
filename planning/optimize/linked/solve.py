"""Plan a group of linked machines."""

from collections.abc import Iterator

import numpy as np

from planning.optimize.linked.search import Mix, Search
from planning.optimize.linked.steps import Schedule
from planning.optimize.task import Candidate, Task
from planning.simulate import Decisions


def solve_linked(task: Task) -> Iterator[Candidate]:
    schedule = Schedule.of(task.group, task.rules)
    work = task.effort * min(1e5 * len(schedule), 1e7 * len(task.group.machines))
    start = task.start or Decisions.idle(task.group)
    search = Search(schedule, task.draws, start, task.scenarios.seed)
    for heat in np.geomspace(0.5, 0.02, 50):
        if task.seconds_left > 0:
            search.run(int(work / 50), heat, Mix(0.5, 0.1, 0.3))
    if not search.breaches:
        yield Candidate(search.decisions(), "annealing", task.seconds_left <= 0)
