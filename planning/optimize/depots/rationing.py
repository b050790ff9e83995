"""Where the groups' plans take more than a depot has, rations it and plans them again."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from planning.domain.depots import DepotItem, depot_supply, usual_depots
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind
from planning.domain.solution import Solution
from planning.optimize.depots.rations import Rations
from planning.optimize.depots.worth import SalesOutlook, UnitsAsked, best_units
from planning.optimize.group_planner import GroupResult, PlanAgain, Results
from planning.optimize.shards import Members
from planning.simulate import Array, Fleet
from planning.simulate.group import BY_VAN

MOST_ROUNDS = 4
MOST_ITEMS_NAMED = 5


@dataclass
class _Wishes:
    """What a group's plan takes from the depots."""

    units: dict[DepotItem, Array] = field(default_factory=dict)  # (days,) while they are limited
    days: set[int] = field(default_factory=set)  # of its deliveries


class Rationing:
    def __init__(self, problem: Problem, fleet: Fleet, groups: Sequence[Members]) -> None:
        self.problem, self.fleet, self.groups = problem, fleet, groups
        self.supply = _limits(problem)
        self.rations: dict[int, Rations] = {}
        self._van_depots: dict[str, list[str]] = {}
        if self.supply:
            usual, days = usual_depots(problem.network), problem.calendar.days
            self._van_depots = {m: [usual[m]] * days for m in problem.network.van_served}
        self._promised: dict[int, Mapping[DepotItem, Array]] = {}
        self._outlooks: dict[int, SalesOutlook] = {}
        self._most_asked: dict[DepotItem, int] = {}

    def share(self, results: Results, plan_again: PlanAgain, deadline: float = math.inf) -> None:
        """Before the visits are chosen. A share that is not worth a visit goes to others."""
        wishes = self._wishes(results)
        if not (scarce := self._scarce(wishes)):
            return
        items = [item for _, item in scarce]
        # A van might come on any day, so its machines must all know what a visit could bring.
        rivals = {
            i
            for i, result in results.items()
            if not scarce.isdisjoint(wishes[i].units)
            or (self._by_van(result) and np.isin(result.rows.towers["item"], items).any())
        }
        passed_over: set[int] = set()
        for _ in range(MOST_ROUNDS):
            before = dict(self.rations)
            worth = self._allot(wishes, scarce, rivals, passed_over)
            changed = [i for i in sorted(rivals) if _differ(before.get(i), self.rations[i])]
            results |= plan_again(dict.fromkeys(changed))
            taken = self._wishes({i: results[i] for i in worth})
            idle = [i for i in worth if scarce.isdisjoint(taken[i].units)]
            idle.sort(key=worth.__getitem__)
            if not idle or time.monotonic() > deadline:
                break
            passed_over.update(idle[: math.ceil(len(idle) / 2)])
        self._promised = {i: rations.own for i, rations in self.rations.items()}

    def follow_vans(self, stops: Iterator[tuple[str, int, str]]) -> None:
        """Given each stop's machine, day and depot, let the groups ask afresh for those days."""
        self.rations = {}
        for machine, day, depot in stops if self.supply else ():
            self._van_depots[machine][day] = depot

    def settle(self, results: Results, plan_again: PlanAgain) -> None:
        """Once the visits are chosen. No depot is overdrawn after this."""
        wishes = self._wishes(results)
        if scarce := self._scarce(wishes):
            rivals = {i for i in wishes if not scarce.isdisjoint(wishes[i].units)}
            self._allot(wishes, scarce, rivals, set())
            cut = [i for i in sorted(rivals) if _exceeds(wishes[i], self.rations[i])]
            results |= plan_again({i: results[i].keepable for i in cut})

    def finish(self, solution: Solution) -> Solution:
        return replace(solution, notices=(*solution.notices, *self._notices()))

    def _by_van(self, result: GroupResult) -> bool:
        return any(machine in self._van_depots for machine in result.machines)

    def _wishes(self, results: Results) -> dict[int, _Wishes]:
        calendar, depots = self.problem.calendar, set(self.problem.network.depots)
        wishes = {i: _Wishes() for i in sorted(results)} if self.supply else {}
        for i, theirs in wishes.items():
            columns = ("origin", "destination", "arrival_period", "item", "quantity")
            loads = (results[i].rows.transfers[name].tolist() for name in columns)
            for origin, machine, period, item, units in zip(*loads, strict=True):
                day = (period - 1) // calendar.periods_per_day
                depot = self._van_depots[machine][day] if origin == BY_VAN else origin
                if depot in depots:
                    theirs.days.add(day)
                key = depot, item
                if units and key in self.supply and np.isfinite(self.supply[key][day]):
                    theirs.units.setdefault(key, np.zeros(calendar.days, int))[day] += units
        return wishes

    def _scarce(self, wishes: Mapping[int, _Wishes]) -> frozenset[DepotItem]:
        asked: dict[DepotItem, Array] = {}
        for theirs in wishes.values():
            for key, units in theirs.units.items():
                asked[key] = asked.get(key, 0) + units.cumsum()
        scarce = frozenset(key for key in asked if (asked[key] > self.supply[key]).any())
        for key in scarce:
            self._most_asked[key] = max(self._most_asked.get(key, 0), int(asked[key][-1]))
        return scarce

    def _allot(
        self,
        wishes: Mapping[int, _Wishes],
        scarce: frozenset[DepotItem],
        rivals: set[int],
        passed_over: set[int],
    ) -> dict[int, float]:
        """Give the rivals their rations, and say what each one's scarce units are worth."""
        own: dict[int, dict[DepotItem, Array]] = defaultdict(dict)
        worth: dict[int, float] = defaultdict(float)
        claimants = defaultdict(list)
        for i, theirs in wishes.items():
            for key in theirs.units if i not in passed_over else theirs.units.keys() - scarce:
                claimants[key].append(i)
        spare = {}
        for key, supply in sorted(self.supply.items()):
            got = np.zeros((len(claimants[key]), len(supply)), int)
            for first, stop in _between_deliveries(supply):
                # What could not be had before a delivery is asked for again.
                had = got[:, first].copy()
                more = (
                    np.array([wishes[i].units[key][:stop].sum() for i in claimants[key]], int) - had
                )
                if key in scarce and more.any():
                    asked = [
                        self._units_asked(i, key, wishes[i], first, had[n], more[n])
                        for n, i in enumerate(claimants[key])
                    ]
                    more = best_units(asked, int(supply[first] - had.sum()))
                    for n in np.flatnonzero(more).tolist():
                        worth[claimants[key][n]] += asked[n].worth[: more[n]].sum()
                got[:, first:] += more[:, None]
            for n, i in enumerate(claimants[key]):
                own[i][key] = got[n]
            left = supply - got.sum(axis=0)
            spare[key] = np.floor(np.minimum.accumulate(left[::-1])[::-1] / len(rivals))
        for i in rivals:
            machines = self.fleet.machines[list(self.groups[i])]
            by_van = {m: self._van_depots[m] for m in machines if m in self._van_depots}
            self.rations[i] = Rations(own[i], spare, scarce, by_van, min(wishes[i].days, default=0))
        return worth

    def _units_asked(
        self, i: int, key: DepotItem, wishes: _Wishes, first: int, had: int, more: int
    ) -> UnitsAsked:
        if i not in self._outlooks:
            self._outlooks[i] = SalesOutlook(self.fleet.group(self.groups[i]))
        supply, item = self.supply[key], key[1]
        first = max(first, int((wishes.units[key].cumsum() > had).argmax()))
        refill = min((d for d in wishes.days if np.isinf(supply[d])), default=len(supply))
        worth, demand = self._outlooks[i].worth(item, had, more, slice(first, refill))
        # What a rule requires goes first, and then what the visits were chosen for.
        promised, place = self._promised.get(i, {}).get(key), had + np.arange(more)
        is_promised = place < (0 if promised is None else promised[first])
        return UnitsAsked(worth, 2 * (place < self._required(i, item)) + is_promised, demand)

    def _required(self, i: int, item: str) -> int:
        network, outlook = self.problem.network, self._outlooks[i]
        towers = [
            1 if rule.value is None else int(rule.value)
            for machine in self.fleet.machines[list(self.groups[i])]
            for rule in network.rule_index.at(machine, RuleKind.MUST_STOCK)
            if rule.item in (None, item) and rule.days(network.calendar)
        ]
        return sum(towers) - int(outlook.stock[outlook.items[item]])

    def _notices(self) -> Iterator[Notice]:
        short = defaultdict(list)
        for (depot, item), asked in sorted(self._most_asked.items()):
            supply = self.supply[depot, item]
            has = f"{supply[0]:,.0f} in stock"
            if coming := supply[np.isfinite(supply)][-1] - supply[0]:
                has += f", {coming:,.0f} on the way"
            short[depot].append(f"{item} ({has}, {asked:,} wanted)")
        for depot, items in short.items():
            text = (
                f"{depot} will run short before an order can come: "
                f"{some_of(items, MOST_ITEMS_NAMED)}. What there is goes where it earns most."
            )
            yield Notice(level="warning", text=text, cause=Cause.STOCK)


def _limits(problem: Problem) -> dict[DepotItem, Array]:
    """(days,) the most that can have been shipped; infinite once an order could have come."""
    days, lead_days = problem.calendar.days, problem.network.catalogue["lead_days"].dropna()
    return {
        key: np.where(np.arange(days) < max(1, lead_days.get(key[1], days)), units, np.inf)
        for key, units in depot_supply(problem, days).items()
    }


def _between_deliveries(supply: Array) -> Iterator[tuple[int, int]]:
    """The runs of days on which a depot is limited to the same units."""
    limited = supply[np.isfinite(supply)]
    return pairwise([*np.unique(limited, return_index=True)[1].tolist(), len(limited)])


def _differ(before: Rations | None, after: Rations) -> bool:
    return before is None or any(
        np.any(before.own.get(key, 0) != after.own.get(key, 0)) for key in after.scarce
    )


def _exceeds(wishes: _Wishes, rations: Rations) -> bool:
    return any((units.cumsum() > rations.own[key]).any() for key, units in wishes.units.items())
