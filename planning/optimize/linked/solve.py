"""Plan a group of linked machines: propose with HiGHS, explore, then polish on more scenarios."""

import logging
import math
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planning.highs import Limits
from planning.optimize.linked import relays, supply
from planning.optimize.linked.annealing import Mix
from planning.optimize.linked.milp import propose
from planning.optimize.linked.pacing import cool
from planning.optimize.linked.search import Search
from planning.optimize.linked.steps import StepSequence
from planning.optimize.rules import UNTYPED, GroupRules
from planning.optimize.task import Candidate, SolverTask
from planning.simulate import Decisions, Draws, play

log = logging.getLogger(__name__)

PROGRAM, SEARCH, BOTH = "milp", "annealing", "milp + annealing"

# Work is counted in steps replayed. The budget is the smaller of these two, times the effort.
WORK_PER_STEP, WORK_PER_MACHINE = 50_000, 8_000_000
EXPLORING, EXPLORING_HEATS = Mix(towers=0.55, trips=0.1, shake=0.3), (0.3, 0.015)
POLISHING, POLISHING_HEATS = Mix(towers=0.1, trips=0.02, shake=0.03), (1e-3, 1e-4)
POLISHING_WORK, POLISHING_TIME = 0.08, 0.25  # as shares of the whole
EXPLORING_SCENARIOS, POLISHING_SCENARIOS = 128, 1024
MOST_SUPPLY_ROUNDS = 10  # each reaches one machine further up a chain
TIE = 1e-9  # profits this close differ only by rounding
SCENARIO_BLOCK = 64  # what the processor's vector loops take at a time
MOST_STOCK_CELLS = 24_000_000  # steps times scenarios, at 8 bytes each

# Sizes in steps. A small group's program has scenarios, and a second search starts without it.
# A larger one's has mean demand. It pays for chains of relays, not for long horizons.
SMALL, LARGEST_PROGRAM, LARGEST_PROGRAM_PER_MACHINE = 500, 8_000, 250
PROGRAM_SCENARIOS = 3
PROGRAM_LIMITS = Limits(gap=0.02, nodes=1)
PROGRAM_TIME, PROGRAM_SECONDS = 0.4, 300  # its share of the time left; when it must have hung
PYOMO_LOADING_SECONDS = 1.5


def solve_linked(task: SolverTask) -> Iterator[Candidate]:
    """Ever better plans for any group. The same task gives the same plans, unless cut short."""
    return _Solving(task).candidates()


class _Solving:
    def __init__(self, task: SolverTask) -> None:
        self.task, self.group, self.rules = task, task.group, task.rules
        likely = relays.needed_relays(self.group, self.rules)
        self.sequence = StepSequence.of(
            self.group, relays.allowing_for(self.group, self.rules, likely)
        )
        budget = WORK_PER_STEP * len(self.sequence), WORK_PER_MACHINE * len(self.group.machines)
        self.work = task.effort * min(budget)
        self.seeds = np.random.default_rng(abs(task.scenarios.seed))
        self.exploring = self._draw("search", EXPLORING_SCENARIOS)
        self.judging = self._draw("polish", POLISHING_SCENARIOS * math.sqrt(task.effort))
        self.start = task.start or Decisions.idle(self.group)
        self.best, self.cut_short = Candidate(self.start, SEARCH), False
        self.best_profit = self._profit(self.start) if task.start else -math.inf

    def candidates(self) -> Iterator[Candidate]:
        starts = {SEARCH: self.start}
        if (proposal := self._proposal()) is not None:
            starts = {BOTH: proposal} | (starts if len(self.sequence) <= SMALL else {})
            if self._program_knows_every_rule():  # worth having if compiling takes all the time
                yield from self._offer(proposal, PROGRAM)
        work = self.work * (1 - POLISHING_WORK) / len(starts)
        for n, (method, start) in enumerate(starts.items()):
            yield from self._explore(start, method, work, (1 - POLISHING_TIME) / (len(starts) - n))
        if self.task.seconds_left > 0:
            yield from self._polish()
        else:
            self.cut_short = True
        if self.best_profit > -math.inf:
            self._supply()
            yield replace(self.best, cut_short=self.cut_short)

    def _proposal(self) -> Decisions | None:
        size, machines = len(self.sequence), len(self.group.machines)
        largest = max(SMALL, min(LARGEST_PROGRAM, LARGEST_PROGRAM_PER_MACHINE * machines))
        if size > largest or not self.rules.trip_allowed.any():
            return None
        if size <= SMALL:
            draws = self.task.scenarios.draw(self.group, "program", PROGRAM_SCENARIOS)
        else:
            cell, demand, opening = self.exploring
            draws = Draws(cell, demand.mean(1, keepdims=True), opening.mean(2, keepdims=True))
        seconds = min(PROGRAM_TIME * self.task.seconds_left, PROGRAM_SECONDS)
        if seconds <= (0 if "pyomo.core" in sys.modules else PYOMO_LOADING_SECONDS):
            self.cut_short = True
            return None
        try:
            plan, outcome = propose(self.sequence, draws, replace(PROGRAM_LIMITS, seconds=seconds))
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

    def _explore(
        self, start: Decisions, method: str, work: float, share_of_time: float
    ) -> Iterator[Candidate]:
        search = Search(self.sequence, self.exploring, start, self._seed())
        seconds = self.task.seconds_left * share_of_time
        self.cut_short |= cool(search, int(work), EXPLORING_HEATS, EXPLORING, seconds)
        if not search.breaches:
            yield from self._offer(search.decisions(), method)

    def _polish(self) -> Iterator[Candidate]:
        plan, method = self.best.decisions, SEARCH if self.best.method == SEARCH else BOTH
        if (polished := self._polished(plan, self.rules, POLISHING)) is not None:
            yield from self._offer(polished, method)

    def _polished(self, plan: Decisions, rules: GroupRules, mix: Mix) -> Decisions | None:
        rules = relays.allowing_for(self.group, rules, relays.loaded(plan))
        search = Search(replace(self.sequence, rules=rules), self.judging, plan, self._seed())
        work, seconds = int(self.work * POLISHING_WORK), self.task.seconds_left
        self.cut_short |= cool(search, work, POLISHING_HEATS, mix, seconds)
        return None if search.breaches else search.decisions()

    def _supply(self) -> None:
        """Give up profit until what must_stock has a machine pass on is really there."""
        if not self.rules.least_load.any():
            return
        rules, outcome = self.rules, play(self.group, self.best.decisions, self.judging)
        lacking = supply.shortages(self.rules, outcome)
        for _ in range(MOST_SUPPLY_ROUNDS):
            if not lacking or (stricter := supply.asking_senders(rules, outcome)) is None:
                break
            if (plan := self._polished(outcome.decisions, stricter, EXPLORING)) is None:
                break
            rules, plan = stricter, self._finished(plan, stricter)
            outcome = play(self.group, plan, self.judging)
            left = supply.shortages(self.rules, outcome)
            if sum(left.values()) < sum(lacking.values()):
                lacking, method = left, SEARCH if self.best.method == SEARCH else BOTH
                self.best, self.best_profit = Candidate(plan, method), outcome.profit
        for k, m in lacking:
            text = "%s: must_stock asks for %s, but the machine that sends it will have too few."
            log.warning(text, self.group.machines[m], self.group.items[k])

    def _finished(self, plan: Decisions, rules: GroupRules) -> Decisions:
        return relays.kept_fresh(self.group, rules, supply.unhindered(self.group, rules, plan))

    def _offer(self, plan: Decisions, method: str) -> Iterator[Candidate]:
        """The plan, if the simulator finds it the best so far.

        A tie goes to the later plan: the search undoes tower changes that earn nothing.
        """
        plan = self._finished(plan, self.rules)
        if (profit := self._profit(plan)) >= self.best_profit - TIE:
            self.best, self.best_profit = Candidate(plan, method, self.cut_short), profit
            yield self.best

    def _profit(self, plan: Decisions) -> float:
        return play(self.group, plan, self.judging).profit

    def _draw(self, purpose: str, wanted: float) -> Draws:
        blocks = int(min(wanted, MOST_STOCK_CELLS / len(self.sequence))) // SCENARIO_BLOCK
        size = blocks * SCENARIO_BLOCK or SCENARIO_BLOCK // 2
        return self.task.scenarios.draw(self.group, purpose, size)

    def _seed(self) -> int:
        return int(self.seeds.integers(2**63))
