"""One group, from its arrays to its part of the solution."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from planning.domain.rules import Waiver
from planning.optimize import rolling
from planning.optimize.depot import DepotFedCandidate, is_depot_fed
from planning.optimize.explain import Advice, VisitValue, advise_prices, value_visits
from planning.optimize.par import par_decisions
from planning.optimize.rules import Rulebook, Window, compile_rules
from planning.optimize.stops import Bid, Claim, PathBid, TripBid, count_against
from planning.optimize.task import Candidate, Solver, Task
from planning.scenarios import Scenarios
from planning.simulate import DEPOT, Array, Decisions, Group, PlanRows, play

log = logging.getLogger(__name__)

PAR = "par"
HURRIED_SCENARIOS = 32
# An announced visit is kept unless moving it saves more than this share of the trip's cost.
ANNOUNCED_DISCOUNT = 0.02
# Profits are rounded to a power of two, so that their sum is exact in any order.
PROFIT_GRAIN = 2.0**-12

Trip = tuple[str, str, int]  # origin, destination and arrival period


@dataclass(frozen=True, eq=False)
class Terms:
    """What all the groups of one solve have in common."""

    book: Rulebook
    scenarios: Scenarios
    solver: Solver
    effort: float
    rolling: bool


@dataclass(frozen=True, eq=False)
class Job:
    group: Group
    announced: frozenset[Trip] = frozenset()  # by last night's outlook
    granted: Array | None = None  # (R,) the trips that max_stops leaves it, once that is settled


@dataclass(frozen=True, eq=False)
class Result:
    machines: tuple[str, ...]
    rows: PlanRows
    method: str
    cut_short: bool
    waivers: frozenset[Waiver]  # of rules that others contradict
    waiting: frozenset[Waiver]  # of visits for which max_stops left no room
    claim: Claim | None  # where max_stops applies and is not yet settled
    profits: Array = field(default_factory=lambda: np.zeros(0))
    visits: tuple[VisitValue, ...] = ()
    advice: tuple[Advice, ...] = ()
    failure: str = ""


class Planning:
    """A job in progress. In a nightly run, `task` looks beyond the horizon."""

    def __init__(self, job: Job, terms: Terms, deadline: float = math.inf) -> None:
        self.job, self.terms = job, terms
        self.depot_fed = is_depot_fed(job.group, terms.rolling)
        group = rolling.look_beyond(job.group, self.depot_fed) if terms.rolling else job.group
        self.rules, conflicts = compile_rules(group, terms.book)
        self.waivers = frozenset().union(*(conflict.waivers for conflict in conflicts))
        rules = self.rules if job.granted is None else self.rules.granting(group, job.granted)
        self.task = Task(group, rules, terms.scenarios, terms.effort, deadline, None, terms.rolling)

    def solve(self, checkpoint: Callable[[Candidate], None] = lambda _: None) -> Result:
        """The solver's best plan, or the par plan if it fails before it has one."""
        best = None
        try:
            for best in self.terms.solver(self._search):
                checkpoint(best)
            return self.salvage(None, "it found no plan") if best is None else self._judged(best)
        except Exception as error:
            log.debug("The solver failed at %s", self.job.group.machines[0], exc_info=True)
            return self.salvage(best, f"{type(error).__name__}: {error}")

    def salvage(self, best: Candidate | None, failure: str = "") -> Result:
        """What can be had at once when the search did not finish."""
        if best is not None:
            with suppress(Exception):  # a solver that failed may have left an unusable plan
                return replace(self._judged(replace(best, cut_short=True)), failure=failure)
        group, scenarios = self.job.group, self.terms.scenarios
        draws = scenarios.draw(group, "estimate", min(HURRIED_SCENARIOS, scenarios.estimate))
        plans = [par_decisions(self.task.group, self.task.rules)]
        if self.task.group.leftover < 1:  # then filling up can lose money
            plans.append(par_decisions(self.task.group, self.task.rules, par_share=0))
        outcomes = [play(group, plan.within(group), draws, by_scenario=True) for plan in plans]
        pick = int(np.argmax([outcome.profit for outcome in outcomes]))
        profits = _rounded(np.resize(outcomes[pick].profits, scenarios.estimate))
        return replace(self._routine(plans[pick]), cut_short=True, profits=profits, failure=failure)

    def par(self, due: frozenset[str] | None = None) -> Result:
        """The par plan, with nothing simulated."""
        return self._routine(par_decisions(self.task.group, self.task.rules, due=due))

    def _routine(self, plan: Decisions) -> Result:
        group, last_visit = self.job.group, self.terms.book.last_visit

        def urgency(r: int) -> float:
            """The longest unvisited machine comes first, and of those the emptiest."""
            room = (group.towers.sum() * group.tower_capacity).max(initial=1)
            days = -last_visit.get(group.trips.destination_name[r], -1)
            return days + plan.quantity[:, r].sum() / room

        visits = tuple(
            VisitValue(group.machines[m], t + 1, None, "A routine refill")
            for m, t in np.argwhere(plan.within(group).visited(group)).tolist()
        )
        return replace(
            self._result(Candidate(plan, PAR), lambda: self._trip_bid(plan, urgency)), visits=visits
        )

    @cached_property
    def _search(self) -> Task:
        """The task as the solver sees it."""
        group, rules = self.task.group, self.task.rules
        if self.job.announced:
            trips = group.trips
            timetable = zip(
                trips.origin_name, trips.destination_name, trips.arrival + 1, strict=True
            )
            announced = np.array([trip in self.job.announced for trip in timetable], bool)
            cost = trips.cost * (1 - ANNOUNCED_DISCOUNT * announced)
            group = replace(group, trips=replace(trips, cost=cost))
        if not self.depot_fed:
            group = rolling.with_lasting_swaps(group) if self.terms.rolling else group
            return replace(self.task, group=group, start=par_decisions(group, rules))
        if self.job.granted is not None:  # the master problem has chosen these very visits
            stops, _ = count_against(group, self.terms.book)
            chosen = rules.trip_allowed & np.array([bool(limits) for limits in stops], bool)
            periods = group.trips.arrival[chosen & (group.trips.origin == DEPOT)].tolist()
            visits = tuple(Window(0, t, t + 1, row=0) for t in periods)
            rules = replace(rules, windows=rules.windows + visits)
        return self.task.steered(group, rules)

    def _judged(self, candidate: Candidate) -> Result:
        task, group, scenarios = self.task, self.job.group, self.terms.scenarios
        if task.rolling:
            steady = rolling.with_steady_prices(task, candidate.decisions)
            candidate = replace(candidate, decisions=steady)
        plan = candidate.decisions.within(group)
        fresh = scenarios.draw(group, "estimate", scenarios.estimate)
        fixed_prices = self.terms.book.price_changes == "never"
        return replace(
            self._result(candidate, lambda: self._bid(candidate)),
            profits=_rounded(play(group, plan, fresh, by_scenario=True).profits),
            visits=tuple(value_visits(task, candidate.decisions)),
            advice=tuple(advise_prices(group, task.rules, plan, fresh)) if fixed_prices else (),
        )

    def _result(self, candidate: Candidate, bid: Callable[[], Bid]) -> Result:
        group, plan = self.job.group, candidate.decisions.within(self.job.group)
        claim, missed = None, []
        if self.job.granted is not None:
            missed = self.rules.missed(candidate.decisions.visited(self.task.group))
        else:
            stops, limits = count_against(self.task.group, self.terms.book)
            if limits:
                claim = Claim(bid(), tuple(np.flatnonzero(plan.used).tolist()), stops, limits)
        return Result(
            group.machines,
            PlanRows.of(group, plan),
            candidate.method,
            candidate.cut_short,
            self.waivers,
            frozenset(
                Waiver(w.row, group.machines[w.machine]) for w in missed if w.stop <= group.horizon
            ),
            claim,
        )

    def _bid(self, candidate: Candidate) -> Bid:
        task, plan = self.task, candidate.decisions
        if isinstance(candidate, DepotFedCandidate):
            return PathBid(candidate.nodes, candidate.arc_profits, self._search.group.trips.cost)
        profit = play(task.group, plan, task.draws).profit

        def loss_without(r: int) -> float:
            used = plan.used & (np.arange(len(plan.used)) != r)
            return max(1e-3, profit - play(task.group, plan._replace(used=used), task.draws).profit)

        return self._trip_bid(plan, loss_without)

    def _trip_bid(self, plan: Decisions, gain: Callable[[int], float]) -> Bid:
        made = np.flatnonzero(plan.used[: len(self.job.group.trips)]).tolist()
        return TripBid.of(self.task.group, self.rules, {r: gain(r) for r in made})


def _rounded(profits: Array) -> Array:
    return np.rint(profits / PROFIT_GRAIN) * PROFIT_GRAIN
