"""Plans a group that vans serve: first to learn what visits are worth, then for the days it got."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from planning.optimize.group_planner import GroupPlanner, GroupRequest, GroupResult, SolveSettings
from planning.optimize.rules import GroupRules, VisitWindow, with_regular_restocking
from planning.optimize.single_machine.solver import SingleMachineCandidate
from planning.optimize.task import Candidate
from planning.optimize.vans.loads import LoadBudget, LoadFitting
from planning.optimize.vans.stakes import VisitStakes, exact_stakes, wanted_stakes
from planning.simulate import Array, Decisions, play


class PackedItem(NamedTuple):
    towers: int
    quantity: int
    fill_to: int


@dataclass(frozen=True, eq=False)
class VanService:
    """What the vans can do for one machine. Its days are None until the rounds are chosen."""

    usual_cost: float
    weigh_loads: bool  # some van's capacity may bind
    days: Array | None = None  # (D,) whether a van comes
    costs: Array | None = None  # (D,) what that stop adds to its round
    obstacles: tuple[str, ...] = ()  # by day, why no van would come
    packed: Mapping[str, PackedItem] | None = None  # the first day's load, if that is settled
    budget: LoadBudget | None = None
    other_budgets: tuple[LoadBudget, ...] = ()  # to make an offer for


class LoadOffer(NamedTuple):
    sizes: Array  # (D,) of each day's load
    worth: float


@dataclass(frozen=True, eq=False, kw_only=True)
class VanGroupResult(GroupResult):
    stakes: Mapping[str, VisitStakes] = field(default_factory=dict)  # until the rounds are chosen
    offers: tuple[LoadOffer, ...] = ()  # as it is, and then within each of the other budgets


@dataclass(frozen=True, eq=False, kw_only=True)
class VanRequest(GroupRequest):
    services: Mapping[str, VanService]

    def planner(self, settings: SolveSettings, deadline: float = math.inf) -> GroupPlanner:
        return VanGroupPlanner(self, settings, deadline)


class VanGroupPlanner(GroupPlanner):
    def __init__(self, request: VanRequest, settings: SolveSettings, deadline: float) -> None:
        super().__init__(request, settings, deadline)
        group, trips = self.task.group, self.task.group.trips
        self.services = {group.machines.index(name): s for name, s in request.services.items()}
        self.is_routed = all(service.days is not None for service in self.services.values())
        cost, allowed = trips.cost.copy(), np.ones(len(trips), bool)
        visits = []
        for m, service in self.services.items():
            theirs = np.flatnonzero(trips.by_van & (trips.destination == m))
            cost[theirs] = service.usual_cost
            if service.days is not None and service.costs is not None:
                allowed[theirs[: group.horizon]] = service.days
                cost[theirs[: group.horizon]] = service.costs
                visits += [VisitWindow.exactly(m, d) for d in np.flatnonzero(service.days).tolist()]
        group = replace(group, trips=replace(trips, cost=cost))
        rules = self.task.rules.granting(group, allowed) if self.is_routed else self.task.rules
        is_draft = bool(trips.by_van.all()) and not self.is_routed
        self.task = replace(self.task, group=group, rules=rules, is_draft=is_draft)
        self.binding_rules = self._with_packed_towers(
            replace(rules, windows=(*rules.windows, *visits))
        )

    def _with_packed_towers(self, rules: GroupRules) -> GroupRules:
        """Keep the first day's layouts that are packed for, unless a rule now forbids one."""
        group, least, most = self.task.group, rules.least_towers.copy(), rules.most_towers.copy()
        for m, service in self.services.items():
            if service.packed is not None:
                towers, before = self._packed(service)[0], group.opening_towers[:, m]
                swaps = (towers - before).clip(0).sum()
                if (
                    ((least[:, m, 0] <= towers) & (towers <= most[:, m, 0])).all()
                    and towers.sum() <= group.towers[m]
                    and swaps <= rules.most_swaps[m, 0]
                    and not (rules.frozen[m, 0] and (towers != before).any())
                ):
                    least[:, m, 0] = most[:, m, 0] = towers
        return replace(rules, least_towers=least, most_towers=most)

    def _packed(self, service: VanService) -> Array:
        """(3, K) towers, quantity and fill_to."""
        packed = service.packed or {}
        return np.array([packed.get(item, (0, 0, 0)) for item in self.task.group.items]).T

    def _with_packed_loads(self, plan: Decisions) -> Decisions:
        group, rules, plan = self.task.group, self.task.rules, plan.copy()
        for m, service in self.services.items():
            if service.packed is not None:
                r = np.flatnonzero(group.trips.by_van & (group.trips.destination == m))[0]
                towers, quantity, fill_to = self._packed(service)
                most = rules.load_limits(group, plan.price)[:, r]
                stays = (towers == plan.towers[:, m, 0]) & (quantity <= most)
                stays &= quantity >= rules.least_load[:, m, 0]
                plan.quantity[stays, r], plan.fill_to[stays, r] = quantity[stays], fill_to[stays]
        return plan

    def _judged(self, candidate: Candidate) -> GroupResult:
        task, service = self.task, next(iter(self.services.values()))
        if task.is_draft and isinstance(candidate, SingleMachineCandidate):
            stakes = exact_stakes(task, candidate.decisions, candidate.bid, service.weigh_loads)
            draft = self._result(candidate, lambda: candidate.bid)
            return VanGroupResult(**vars(draft), stakes={task.group.machines[0]: stakes})
        plans = [self._polished(candidate.decisions)]
        if task.group.trips.by_van.all() and (service.budget or service.other_budgets):
            fitting = LoadFitting(task, plans[0])
            plans[0] = fitting.within(service.budget) if service.budget else plans[0]
            plans += map(fitting.within, service.other_budgets)
        plans = [self._with_packed_loads(plan) for plan in plans]
        result = self._with_stakes(
            self._explained(replace(candidate, decisions=plans[0])), plans[0]
        )
        return replace(result, offers=tuple(map(self._offer, plans)) if len(plans) > 1 else ())

    def _routine(self, plan: Decisions) -> GroupResult:
        plan = self._rationed(plan)
        return self._with_stakes(super()._routine(self._with_packed_loads(plan)), plan)

    def _with_stakes(self, result: GroupResult, plan: Decisions) -> VanGroupResult:
        """Until the rounds are chosen, the visits that it wants. After that, why one is missed."""
        group, result = self.task.group, VanGroupResult(**vars(result))
        if not self.is_routed:
            rules = with_regular_restocking(group, self.rules)
            stakes = {
                group.machines[m]: wanted_stakes(group, rules, plan, m) for m in self.services
            }
            return replace(result, stakes=stakes)
        for window in self.rules.missed(plan.visited(group)):
            if window.machine in self.services and window.stop <= group.horizon:
                return replace(
                    result, obstacle=self.services[window.machine].obstacles[window.stop - 1]
                )
        return result

    def _offer(self, plan: Decisions) -> LoadOffer:
        group = self.task.group
        sizes = (group.size @ plan.loads(group))[: group.horizon]
        return LoadOffer(sizes, play(group, plan, self.task.draws).profit)
