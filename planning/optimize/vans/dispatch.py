"""From what visits are worth to a plan with routes, for all of a shard's territories."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.plan import Plan
from planning.domain.rules import RuleKind, Waiver
from planning.domain.solution import Solution
from planning.domain.tables.plan import ROUTES, TRANSFERS
from planning.highs import run_in_child
from planning.optimize.bids import TripOffer
from planning.optimize.group_planner import GroupRequest, GroupResult, rounded_profits
from planning.optimize.options import Options
from planning.optimize.shards import Members
from planning.optimize.shared_limits.master import MasterProblem
from planning.optimize.vans import notices
from planning.optimize.vans.groups import PackedItem, VanGroupResult, VanRequest, VanService
from planning.optimize.vans.loads import SLACK, LoadBudget, trimmed_to_vans
from planning.optimize.vans.routing import Routing, RoutingRequest, route_territory
from planning.optimize.vans.state import NONE
from planning.optimize.vans.territory import Territory, divide
from planning.simulate import Array, Fleet

LEAN_SHARE = 0.8  # of the search's loads, as an offer that makes room for others

Results = dict[int, GroupResult]
PlanAgain = Callable[[dict[int, Array | None]], Results]


class Dispatch:
    """Each group that vans serve is planned for its stakes, and again for the days that it gets."""

    def __init__(
        self, fleet: Fleet, groups: Sequence[Members], options: Options, seed: int
    ) -> None:
        self.network, self.options, self.seed = fleet.network, options, seed
        machines = set(fleet.machines[[m for members in groups for m in members]])
        self.territories = [
            Territory.of(self.network, theirs, vans)
            for theirs, vans in divide(self.network)
            if theirs[0] in machines
        ]
        self.services = {
            machine: VanService(cost, bool(np.isfinite(territory.streets.capacity).any()))
            for territory in self.territories
            for machine, cost in zip(territory.machines, territory.usual_costs(), strict=True)
        }
        self.routings: list[Routing] = []
        self._packed: dict[str, dict[str, PackedItem]] | None = None
        if options.made_visits is not None and options.previous is not None and self.services:
            self._packed = _packed_items(options.previous)

    def attach(self, request: GroupRequest) -> GroupRequest:
        services = {m: self.services[m] for m in request.group.machines if m in self.services}
        return VanRequest(**vars(request), services=services) if services else request

    def route(self, results: Results, jobs: int, deadline: float, is_plain: bool = False) -> None:
        """Choose the rounds, once the timetabled trips are settled."""
        requests = [self._request(territory, results, is_plain) for territory in self.territories]
        jobs, now = min(jobs, len(requests)), time.monotonic()
        waves = math.ceil(len(requests) / jobs)
        ends = [now + (deadline - now) * (n // jobs + 1) / waves for n in range(len(requests))]
        if jobs == 1:
            self.routings = list(map(route_territory, requests, ends))
        else:
            with ThreadPoolExecutor(jobs) as threads:
                calls = threads.map(run_in_child, [route_territory] * len(ends), requests, ends)
                self.routings = list(calls)
        for territory, routing in zip(self.territories, self.routings, strict=True):
            self.services |= self._services(territory, routing)

    def load(self, results: Results, plan_again: PlanAgain, deadline: float) -> None:
        """Plan the groups for their days, and within the vans' capacity."""
        served = {i: result for i, result in results.items() if isinstance(result, VanGroupResult)}
        grants: dict[int, Array | None] = {i: result.keepable for i, result in served.items()}
        results |= plan_again(grants)
        squeezed: dict[int, Array | None] = {}
        for territory, routing in zip(self.territories, self.routings, strict=True):
            theirs = {i: results[i] for i in served if results[i].machines[0] in territory.machines}
            for i, budget in self._budgets(territory, routing, theirs, deadline):
                (machine,) = results[i].machines
                self.services[machine] = replace(
                    self.services[machine], budget=budget, other_budgets=()
                )
                squeezed[i] = grants[i]
        results |= plan_again(squeezed)
        if any(routing.cut_short for routing in self.routings):
            results |= {i: replace(results[i], cut_short=True) for i in served}

    def finish(self, solution: Solution) -> Solution:
        """The solution with its routes, their cost, and its vans' depots as origins."""
        network, transfers = self.network, solution.plan.transfers
        if network.vans.empty:
            return solution
        routes = ROUTES.merge(routing.routes for routing in self.routings)
        stops = pd.MultiIndex.from_frame(transfers[["destination", "arrival_period"]])
        van = (
            routes.set_index(["location", "period"])["van"].reindex(stops).set_axis(transfers.index)
        )
        origin = van.map(network.roads.vans["depot"]).fillna(transfers["origin"]).astype("str")
        transfers = trimmed_to_vans(network, transfers.assign(origin=origin), van)
        said = [
            notice
            for territory, routing in zip(self.territories, self.routings, strict=True)
            for notice in notices.routing_notices(network, territory, routing)
        ]
        return replace(
            solution,
            plan=replace(solution.plan, transfers=TRANSFERS.merge([transfers]), routes=routes),
            profits=solution.profits - rounded_profits(network.roads.rounds(routes)["cost"]).sum(),
            waivers=solution.waivers | frozenset(self._waivers_for_made_visits(routes)),
            notices=(*solution.notices, *said),
        )

    def _request(self, territory: Territory, results: Results, is_plain: bool) -> RoutingRequest:
        network, options = self.network, self.options
        stakes = {
            machine: theirs
            for result in results.values()
            if isinstance(result, VanGroupResult)
            for machine, theirs in result.stakes.items()
        }
        whole = None
        if not is_plain and (rules := notices.absences(network, territory)):
            unhindered = replace(network, rules=network.rules.drop(list({r.row for r in rules})))
            whole = Territory.of(unhindered, territory.machines, territory.vans)
            whole = _less_timetabled_stops(whole, results)
        sizes = None
        if self._packed is not None:
            size = network.catalogue["size"].dropna().to_dict()
            sizes = {
                machine: sum(load.quantity * size.get(item, 1.0) for item, load in items.items())
                for machine, items in self._packed.items()
            }
        announced = None if options.previous is None else options.previous.routes
        return RoutingRequest(
            _less_timetabled_stops(territory, results),
            [stakes[machine] for machine in territory.machines],
            options.effort,
            self.seed,
            options.rolling,
            is_plain,
            ROUTES.of() if announced is None else announced,
            sizes,
            options.made_visits or frozenset(),
            whole,
        )

    def _services(self, territory: Territory, routing: Routing) -> dict[str, VanService]:
        days = routing.van != NONE
        capacity, round_ = (
            territory.streets.capacity[routing.van],
            _round_numbers(territory, routing),
        )
        on_board = np.bincount(round_[days], routing.brought[days], round_.max() + 1)[round_]
        ample = np.where(
            on_board > 0, routing.brought * capacity.clip(0, 1e12) / on_board.clip(SLACK), 0
        )
        services = {}
        for m, machine in enumerate(territory.machines):
            service, counted = self.services[machine], routing.brought[m]
            # The first is what the search counted on, so those offers fit together.
            budgets = [LoadBudget(counted, stock_ahead=True)]
            budgets += map(LoadBudget, (counted, ample[m], LEAN_SHARE * counted))
            services[machine] = replace(
                service,
                days=days[m],
                costs=routing.savings[m],
                obstacles=notices.obstacles(territory, m),
                packed=self._packed.get(machine) if self._packed and days[m, 0] else None,
                other_budgets=tuple(budgets) if service.weigh_loads else (),
            )
        return services

    def _budgets(
        self, territory: Territory, routing: Routing, results: Results, deadline: float
    ) -> Iterator[tuple[int, LoadBudget]]:
        """Where some van is overloaded, the master problem picks one offer for each machine."""
        offers = {
            i: (territory.machines.get_loc(result.machines[0]), result.offers)
            for i, result in results.items()
            if isinstance(result, VanGroupResult) and result.offers
        }
        days, round_ = routing.van != NONE, _round_numbers(territory, routing)
        free = np.tile(territory.streets.capacity, days.shape[1]) + SLACK
        fixed, wanted = routing.brought * days, routing.brought * days
        for m, theirs in offers.values():
            fixed[m], wanted[m] = 0, theirs[0].sizes
        tight = np.bincount(round_[days], wanted[days], len(free)) > free
        if not tight.any():
            return
        room = (free - np.bincount(round_[days], fixed[days], len(free))).clip(0, 1e12)
        master = MasterProblem(len(offers), room, deadline)
        for g, (m, theirs) in enumerate(offers.values()):
            for n in (*range(1, len(theirs)), 0):
                usage = dict(
                    zip(round_[m, days[m]].tolist(), theirs[n].sizes[days[m]].tolist(), strict=True)
                )
                master.add(g, TripOffer((n,), theirs[n].worth), usage)
        for (i, (m, _)), chosen in zip(offers.items(), master.choose(), strict=True):
            if n := chosen.trips[0]:
                yield i, self.services[territory.machines[m]].other_budgets[n - 1]

    def _waivers_for_made_visits(self, routes: pd.DataFrame) -> Iterator[Waiver]:
        """A van that is taken off in the morning keeps the stops that it has made."""
        today = routes[routes["period"] == 1]
        depots = today["van"].map(self.network.roads.vans["depot"])
        for places in today["van"], depots:
            for name, stops in places.value_counts().items():
                for rule in self.network.rule_index.at(name, RuleKind.MAX_STOPS, RuleKind.CLOSED):
                    is_today = 0 in rule.days(self.network.calendar)
                    if self.options.made_visits and is_today and stops > (rule.value or 0):
                        yield Waiver(rule.row, name)


def _round_numbers(territory: Territory, routing: Routing) -> Array:
    """(M, D) a number for the round of each visit."""
    return np.arange(routing.van.shape[1]) * len(territory.vans) + routing.van.clip(0)


def _less_timetabled_stops(territory: Territory, results: Results) -> Territory:
    left = territory.streets.depot_stops.copy()
    for result in results.values():
        loads = result.rows.transfers
        for origin, _, period in set(
            zip(loads["origin"], loads["destination"], loads["arrival_period"], strict=True)
        ):
            if origin in territory.depots:
                left[period - 1, territory.depots.get_loc(origin)] -= 1
    return replace(territory, streets=territory.streets._replace(depot_stops=left.clip(0)))


def _packed_items(issued: Plan) -> dict[str, dict[str, PackedItem]]:
    """For each machine on the first day's rounds, what each item was to get."""
    today = issued.until(1)
    if today.routes is None:
        return {}
    loads = today.transfers.rename(columns={"destination": "location"})
    rows = today.towers.merge(loads, "left", on=["location", "item"])
    rows = rows[rows["location"].isin(today.routes["location"])].fillna(
        {"quantity": 0, "fill_to": 0}
    )
    packed: dict[str, dict[str, PackedItem]] = {machine: {} for machine in today.routes["location"]}
    for row in rows.itertuples():
        packed[row.location][row.item] = PackedItem(row.towers, int(row.quantity), int(row.fill_to))
    return packed
