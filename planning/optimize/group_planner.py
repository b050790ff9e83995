"""One group, from its arrays to its part of the solution."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from planning.domain.conflict import Conflict
from planning.domain.rules import Waiver
from planning.domain.solution import PriceAdvice
from planning.optimize import rolling
from planning.optimize.bids import Bid, TripBid
from planning.optimize.coils import settle_coils
from planning.optimize.depots.rations import Rations, unsupplied_rules
from planning.optimize.explain import VisitValue, advise_prices, value_visits, why_due
from planning.optimize.par import par_decisions
from planning.optimize.pulls import Pull, list_pulls, simulated_pulls
from planning.optimize.rules import Rulebook, compile_rules
from planning.optimize.shared_limits import Claim, count_against, limits_in_force
from planning.optimize.solver import Solver
from planning.optimize.task import Candidate, SolverTask
from planning.optimize.tidying import with_tidy_loads
from planning.optimize.waiting import without_losing_visits
from planning.scenarios import Scenarios
from planning.simulate import Array, Decisions, Group, PlanRows, play
from planning.simulate.lots import with_lasting_loads

log = logging.getLogger(__name__)

PAR = "par"
HURRIED_SCENARIOS = 32
# An announced visit is kept unless moving it saves more than this share of the trip's cost.
ANNOUNCED_DISCOUNT = 0.02
# Profits are rounded to a power of two, so that their sum is exact in any order.
PROFIT_GRAIN = 2.0**-12

TripKey = tuple[str, str, int]  # origin, destination and arrival period


@dataclass(frozen=True, eq=False)
class SolveSettings:
    """What all the groups of one solve have in common."""

    book: Rulebook
    scenarios: Scenarios
    solvers: tuple[Solver, ...]
    effort: float
    rolling: bool


@dataclass(frozen=True, eq=False)
class GroupRequest:
    group: Group
    announced: frozenset[TripKey] = frozenset()  # by last night's outlook
    granted: Array | None = None  # (R,) the trips that shared limits leave it, once settled
    rations: Rations | None = None  # where a depot is short

    def planner(self, settings: SolveSettings, deadline: float = math.inf) -> "GroupPlanner":
        return GroupPlanner(self, settings, deadline)


@dataclass(frozen=True, eq=False)
class GroupResult:
    machines: tuple[str, ...]
    rows: PlanRows
    method: str
    cut_short: bool
    conflicts: tuple[Conflict, ...]
    waiting: frozenset[Waiver]  # of visits for which a shared limit left no room
    claim: Claim | None  # where a shared limit applies and is not yet settled
    keepable: Array  # (R,) all but the timetabled trips that it has left to others
    profits: Array = field(default_factory=lambda: np.zeros(0))
    visits: tuple[VisitValue, ...] = ()
    advice: tuple[PriceAdvice, ...] = ()
    failure: str = ""
    obstacle: str = "max_stops is full"  # why those visits wait
    unsupplied: frozenset[Waiver] = frozenset()  # must_stock, where a depot lacks the goods
    pulls: tuple[Pull, ...] = ()

    @property
    def waivers(self) -> frozenset[Waiver]:
        return self.waiting.union(
            self.unsupplied, *(conflict.waivers for conflict in self.conflicts)
        )


Results = dict[int, GroupResult]  # by the group's position
Grants = dict[int, Array | None]  # the groups to plan, each with its `GroupRequest.granted`
PlanAgain = Callable[[Grants], Results]


class GroupPlanner:
    """Plans one group. In a nightly run, `task` looks beyond the horizon."""

    def __init__(
        self, request: GroupRequest, settings: SolveSettings, deadline: float = math.inf
    ) -> None:
        self.request, self.settings = request, settings
        group = request.group
        self.solver = next(s for s in settings.solvers if s.supports(group, settings.rolling))
        if settings.rolling:
            group = rolling.look_beyond(group, self.solver.days_beyond(group))
        self.rules, self.conflicts = compile_rules(group, settings.book)
        self.shared_limits = limits_in_force(settings.book)
        rules = (
            self.rules if request.granted is None else self.rules.granting(group, request.granted)
        )
        if request.rations:
            rules = request.rations.steering(group, rules)
        self.task = SolverTask(
            group, rules, settings.scenarios, settings.effort, deadline, None, settings.rolling
        )
        self.binding_rules = rules  # with any visits that are already settled

    def solve(self, checkpoint: Callable[[Candidate], None] = lambda _: None) -> GroupResult:
        """The solver's best plan, or the par plan if it fails before it has one."""
        best = None
        try:
            for best in self.solver.solve(self._favouring_announced(), self._awarded()):
                checkpoint(best)
            if best is None:
                return self.salvage(None, "it found no plan")
            return self._judged_in_slots(best)
        except Exception as error:
            log.debug("The solver failed at %s", self.request.group.machines[0], exc_info=True)
            return self.salvage(best, f"{type(error).__name__}: {error}")

    def salvage(self, best: Candidate | None, failure: str = "") -> GroupResult:
        """What can be had at once when the search did not finish."""
        if best is not None:
            with suppress(Exception):  # a solver that failed may have left an unusable plan
                return replace(
                    self._judged_in_slots(replace(best, cut_short=True)), failure=failure
                )
        group, scenarios = self.request.group, self.settings.scenarios
        draws = scenarios.draw(group, "estimate", min(HURRIED_SCENARIOS, scenarios.estimate))
        plans = [par_decisions(self.task.group, self.binding_rules)]
        if self.task.group.leftover < 1:  # then filling up can lose money
            plans.append(par_decisions(self.task.group, self.binding_rules, par_share=0))
        outcomes = [play(group, plan.within(group), draws, by_scenario=True) for plan in plans]
        pick = int(np.argmax([outcome.profit for outcome in outcomes]))
        profits = rounded_profits(np.resize(outcomes[pick].profits, scenarios.estimate))
        return replace(self._routine(plans[pick]), cut_short=True, profits=profits, failure=failure)

    def par(self, due: frozenset[str] | None = None) -> GroupResult:
        """The par plan, with nothing simulated."""
        return self._routine(par_decisions(self.task.group, self.binding_rules, due=due))

    def _routine(self, plan: Decisions) -> GroupResult:
        group, last_visit = self.request.group, self.settings.book.last_visit
        plan = self._rationed(plan)
        plan = with_lasting_loads(self.task.group, plan)

        def urgency(r: int) -> float:
            """The longest unvisited machine comes first, and of those the emptiest."""
            room = group.towers.sum() * group.tower_capacity.max(initial=1) or 1
            days = -last_visit.get(group.trips.destination_name[r], -1)
            return days + plan.quantity[:, r].sum() / room

        visited = plan.visited(self.task.group)
        visits = tuple(
            VisitValue(group.machines[m], t + 1, None, "\n".join(due) or "A routine refill")
            for m, t in np.argwhere(visited[:, : group.calendar.periods]).tolist()
            for due in [why_due(group, self.rules, visited, m, t)]
        )
        return replace(
            self._result(
                Candidate(plan, PAR), lambda: TripBid.of(self.task.group, self.rules, plan, urgency)
            ),
            visits=visits,
            pulls=simulated_pulls(group, plan.within(group), self.settings.scenarios),
        )

    def _favouring_announced(self) -> SolverTask:
        group, trips = self.task.group, self.task.group.trips
        timetable = zip(trips.origin_name, trips.destination_name, trips.arrival + 1, strict=True)
        announced = np.array([trip in self.request.announced for trip in timetable], bool)
        trips = replace(trips, cost=trips.cost * (1 - ANNOUNCED_DISCOUNT * announced))
        return self.task.steered(replace(group, trips=trips), self.binding_rules)

    def _awarded(self) -> Array | None:
        if self.request.granted is None:
            return None
        quotas, _ = count_against(self.task.group, self.shared_limits)
        return self.task.rules.trip_allowed & np.array([bool(some) for some in quotas], bool)

    def _judged_in_slots(self, candidate: Candidate) -> GroupResult:
        """The candidate judged in the slots that it gets, where those differ in capacity."""
        if self.task.group.extra_room is None:
            return self._judged(candidate)
        planner = copy(self)
        planner.task, decisions = settle_coils(self.task, candidate.decisions)
        group = replace(self.request.group, extra_room=planner.task.group.extra_room)
        planner.request = replace(self.request, group=group)
        return planner._judged(replace(candidate, decisions=decisions))

    def _judged(self, candidate: Candidate) -> GroupResult:
        return self._explained(replace(candidate, decisions=self._polished(candidate.decisions)))

    def _polished(self, plan: Decisions) -> Decisions:
        task = self.task.steered(self.task.group, self.binding_rules)
        if task.rolling:
            plan = without_losing_visits(task, rolling.with_steady_prices(task, plan))
        return with_tidy_loads(task, self._rationed(plan))

    def _rationed(self, plan: Decisions) -> Decisions:
        rations = self.request.rations
        return rations.cut(self.task.group, self.binding_rules, plan) if rations else plan

    def _explained(self, candidate: Candidate) -> GroupResult:
        task, group, scenarios = self.task, self.request.group, self.settings.scenarios
        decisions = with_lasting_loads(task.group, self._rationed(candidate.decisions))
        candidate = replace(candidate, decisions=decisions)
        plan = candidate.decisions.within(group)
        fresh = scenarios.draw(group, "estimate", scenarios.estimate)
        outcome = play(group, plan, fresh, by_scenario=True)
        fixed_prices = self.settings.book.price_changes == "never"
        return replace(
            self._result(candidate, lambda: self.solver.bid(task, candidate)),
            profits=rounded_profits(outcome.profits),
            pulls=list_pulls(outcome),
            visits=tuple(value_visits(task, candidate.decisions)),
            advice=tuple(advise_prices(group, task.rules, plan, fresh)) if fixed_prices else (),
        )

    def _result(self, candidate: Candidate, bid: Callable[[], Bid]) -> GroupResult:
        group, plan = self.request.group, candidate.decisions.within(self.request.group)
        claim, missed, trips = None, [], self.task.group.trips
        unsupplied = unsupplied_rules(group, self.rules, self.settings.book, plan)
        if self.request.granted is not None:
            missed = self.rules.missed(candidate.decisions.visited(self.task.group))
        else:
            stops, limits = count_against(self.task.group, self.shared_limits)
            if limits:
                claim = Claim(bid(), tuple(np.flatnonzero(plan.used).tolist()), stops, limits)
        return GroupResult(
            group.machines,
            PlanRows.of(group, plan),
            candidate.method,
            candidate.cut_short,
            tuple(self.conflicts),
            frozenset(
                Waiver(w.row, group.machines[w.machine]) for w in missed if w.stop <= group.horizon
            ),
            claim,
            candidate.decisions.used | trips.by_van | (trips.arrival >= group.horizon),
            unsupplied=frozenset(unsupplied if self.request.rations else ()),
        )


def rounded_profits(profits: Array) -> Array:
    return np.rint(profits / PROFIT_GRAIN) * PROFIT_GRAIN
