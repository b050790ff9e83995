"""From what visits are worth to a plan with routes, for all of a shard's territories."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.plan import Plan
from planning.domain.rules import RuleKind, Waiver
from planning.domain.solution import Solution
from planning.domain.tables.plan import ROUTES, TRANSFERS
from planning.highs import run_in_child
from planning.optimize.group_planner import (
    Grants,
    GroupRequest,
    PlanAgain,
    Results,
    rounded_profits,
)
from planning.optimize.options import Options
from planning.optimize.shards import Members
from planning.optimize.vans import notices
from planning.optimize.vans.groups import PackedItem, VanGroupResult, VanRequest, VanService
from planning.optimize.vans.loads import trimmed_to_vans
from planning.optimize.vans.room import budgets_to_try, share_out_room
from planning.optimize.vans.routing import RoutingRequest, RoutingResult, route_territory
from planning.optimize.vans.state import NONE
from planning.optimize.vans.territory import Territory, divide
from planning.simulate import Fleet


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
        self.routings: list[RoutingResult] = []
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
        served = _served(results)
        grants: Grants = {i: result.keepable for i, result in served.items()}
        results |= plan_again(grants)
        offering = {r.machines[0]: (i, r.offers) for i, r in _served(results).items() if r.offers}
        offers = {machine: theirs for machine, (_, theirs) in offering.items()}
        squeezed: Grants = {}
        for territory, routing in zip(self.territories, self.routings, strict=True):
            for machine, n in share_out_room(territory, routing, offers, deadline):
                service, i = self.services[machine], offering[machine][0]
                budget = service.other_budgets[n - 1]
                self.services[machine] = replace(service, budget=budget, other_budgets=())
                squeezed[i] = grants[i]
        results |= plan_again(squeezed)
        if any(routing.cut_short for routing in self.routings):
            results |= {i: replace(results[i], cut_short=True) for i in served}

    def stops(self) -> Iterator[tuple[str, int, str]]:
        """The machine, day and depot of each stop on the rounds."""
        depots = self.network.roads.vans["depot"].to_dict()
        for routing in self.routings:
            for stop in routing.routes.itertuples():
                yield stop.location, stop.period - 1, depots[stop.van]

    def finish(self, solution: Solution) -> Solution:
        """The solution with its routes, their cost, and its vans' depots as origins."""
        network, transfers = self.network, solution.plan.transfers
        if network.vans.empty:
            return solution
        routes = ROUTES.merge(routing.routes for routing in self.routings)
        stops = pd.MultiIndex.from_frame(transfers[["destination", "arrival_period"]])
        by_stop = routes.set_index(["location", "period"])["van"]
        van = by_stop.reindex(stops).set_axis(transfers.index)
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
        stakes = {m: s for result in _served(results).values() for m, s in result.stakes.items()}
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

    def _services(self, territory: Territory, routing: RoutingResult) -> dict[str, VanService]:
        days = routing.van != NONE
        budgets = budgets_to_try(territory, routing)
        return {
            machine: replace(
                self.services[machine],
                days=days[m],
                costs=routing.savings[m],
                obstacles=notices.obstacles(territory, m),
                packed=self._packed.get(machine) if self._packed and days[m, 0] else None,
                other_budgets=budgets[m] if self.services[machine].weigh_loads else (),
            )
            for m, machine in enumerate(territory.machines)
        }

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


def _served(results: Results) -> dict[int, VanGroupResult]:
    return {i: result for i, result in results.items() if isinstance(result, VanGroupResult)}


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
