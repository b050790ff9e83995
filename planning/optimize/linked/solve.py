"""Plan a group of linked machines: propose with HiGHS, explore, then polish on more scenarios."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planning.optimize.linked import relays
from planning.optimize.linked.milp import propose
from planning.optimize.linked.pacing import cool
from planning.optimize.linked.search import Mix, Search
from planning.optimize.linked.steps import Schedule
from planning.optimize.rules import UNTYPED
from planning.optimize.task import Candidate, Task
from planning.simulate import Decisions, Draws, play
from planning.solver import Limits

log = logging.getLogger(__name__)

PROGRAM, SEARCH = "milp", "annealing"

# Work is counted in steps replayed. The budget is the smaller of these two, times the effort.
WORK_PER_STEP, WORK_PER_MACHINE = 50_000, 8_000_000
EXPLORING, EXPLORING_HEATS = Mix(towers=0.55, trips=0.1, shake=0.3), (0.3, 0.015)
POLISHING, POLISHING_HEATS = Mix(towers=0.1, trips=0.02, shake=0.03), (1e-3, 1e-4)
POLISHING_WORK, POLISHING_TIME = 0.1, 0.25  # as shares of the whole
EXPLORING_SCENARIOS, POLISHING_SCENARIOS = 128, 1024
SCENARIO_BLOCK = 64  # what the processor's vector loops take at a time
MOST_STOCK_CELLS = 24_000_000  # steps times scenarios, at 8 bytes each

LARGEST_PROGRAM = 500  # steps; beyond this, HiGHS's time is better spent on the search
PROGRAM_SCENARIOS = 2
PROGRAM_LIMITS = Limits(gap=0.02, nodes=1)
PROGRAM_TIME, PROGRAM_SECONDS = 0.25, 120  # its share of the time, and when it must have hung


def solve_linked(task: Task) -> Iterator[Candidate]:
    """Ever better plans for any group. The same task gives the same plans, unless cut short."""
    return _Solving(task).candidates()


class _Solving:
    def __init__(self, task: Task) -> None:
        self.task, self.group, self.rules = task, task.group, task.rules
        likely = relays.needed_relays(self.group, self.rules)
        self.schedule = Schedule.of(self.group, relays.allowing_for(self.group, self.rules, likely))
        budget = WORK_PER_STEP * len(self.schedule), WORK_PER_MACHINE * len(self.group.machines)
        self.work = task.effort * min(budget)
        self.cut_short = False
        self.best, self.best_profit = (
            Candidate(task.start or Decisions.idle(self.group), SEARCH),
            -np.inf,
        )

    def candidates(self) -> Iterator[Candidate]:
        starts = {SEARCH: self.best.decisions}
        judging = self._draw("polish", POLISHING_SCENARIOS * max(1, self.task.effort) ** 0.5)
        if self.task.start is not None:
            self.best_profit = play(self.group, self.task.start, judging).profit
        if (proposal := self._proposal()) is not None:
            starts = {f"{PROGRAM}, {SEARCH}": proposal} | starts
            if self._program_knows_every_rule():  # worth having if compiling takes all the time
                yield from self._offer(proposal, PROGRAM, judging)
        exploring = self._draw("search", EXPLORING_SCENARIOS)
        for n, (method, start) in enumerate(starts.items()):
            search = Search(self.schedule, exploring, start, self._seed(n))
            work = self.work * (1 - POLISHING_WORK) / len(starts)
            seconds = self.task.seconds_left * (1 - POLISHING_TIME) / (len(starts) - n)
            self.cut_short |= cool(search, int(work), EXPLORING_HEATS, EXPLORING, seconds)
            if not search.breaches:
                yield from self._offer(search.decisions(), method, judging)
        yield from self._polish(judging)

    def _proposal(self) -> Decisions | None:
        if len(self.schedule) > LARGEST_PROGRAM or not self.rules.trip_allowed.any():
            return None
        draws = self.task.scenarios.draw(self.group, "program", PROGRAM_SCENARIOS)
        seconds = min(PROGRAM_TIME * self.task.seconds_left, PROGRAM_SECONDS)
        try:
            plan, outcome = propose(self.schedule, draws, replace(PROGRAM_LIMITS, seconds=seconds))
        except Exception:  # the search can do without it
            log.warning("HiGHS failed at %s", self.group.machines[0], exc_info=True)
            self.cut_short = True
            return None
        self.cut_short |= outcome.cut_short
        return plan

    def _program_knows_every_rule(self) -> bool:
        rules = self.rules
        typed = rules.tower_type != UNTYPED
        return not (rules.least_load.any() or rules.fill_up.any() or typed.any())

    def _polish(self, judging: Draws) -> Iterator[Candidate]:
        plan, method = self.best.decisions, self.best.method
        if self.task.seconds_left <= 0:
            self.cut_short = True
        else:
            rules = relays.allowing_for(self.group, self.rules, relays.loaded(plan))
            search = Search(replace(self.schedule, rules=rules), judging, plan, self._seed(2))
            work, seconds = int(self.work * POLISHING_WORK), self.task.seconds_left
            self.cut_short |= cool(search, work, POLISHING_HEATS, POLISHING, seconds)
            if not search.breaches:
                method = f"{PROGRAM}, {SEARCH}" if method == PROGRAM else method
                yield from self._offer(search.decisions(), method, judging)
        if self.best_profit > -np.inf:
            yield replace(self.best, cut_short=self.cut_short)

    def _offer(self, plan: Decisions, method: str, judging: Draws) -> Iterator[Candidate]:
        """The plan, if the simulator finds it the best so far."""
        plan = relays.kept_fresh(self.group, self.rules, plan)
        profit = play(self.group, plan, judging).profit
        if profit > self.best_profit:
            self.best, self.best_profit = Candidate(plan, method, self.cut_short), profit
            yield self.best

    def _draw(self, purpose: str, wanted: float) -> Draws:
        blocks = int(min(wanted, MOST_STOCK_CELLS / len(self.schedule))) // SCENARIO_BLOCK
        size = blocks * SCENARIO_BLOCK or SCENARIO_BLOCK // 2
        return self.task.scenarios.draw(self.group, purpose, size)

    def _seed(self, run: int) -> int:
        sequence = np.random.SeedSequence([abs(self.task.scenarios.seed), run])
        return int(sequence.generate_state(1, np.uint64)[0])
