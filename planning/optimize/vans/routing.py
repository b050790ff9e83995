"""One territory's rounds, from what its machines' visits are worth and what was announced."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from planning.domain.tables.plan import ROUTES
from planning.optimize.vans.search import ORDERING_TIME, Cooling, RoundSearch, Stops, stack_stakes
from planning.optimize.vans.stakes import LATE_DAY, VisitStakes
from planning.optimize.vans.state import NONE, Stakes
from planning.optimize.vans.territory import Territory
from planning.simulate import Array

MOVES_PER_MACHINE, FEWEST_MOVES = 600, 5_000
FIRST_HEAT, LAST_HEAT = 3.0, 0.05  # as shares of what a visit usually costs
ITERATIONS_PER_STOP = 5  # of PyVRP
# Last night's rounds are a good start, and tomorrow's will be planned again.
WARM_SHARE, OUTLOOK_SHARE, PLAIN_SHARE, WHAT_IF_SHARE = 0.25, 0.2, 0.02, 0.25
# An announced stop keeps its day, and its van, unless moving saves this share of a visit's cost.
SAME_DAY_BONUS, SAME_VAN_BONUS = 0.1, 0.1
MINUTE_DECIMALS = 2


@dataclass(frozen=True, eq=False)
class RoutingRequest:
    territory: Territory
    stakes: Sequence[VisitStakes]  # in the order of its machines
    effort: float
    seed: int
    rolling: bool = False
    is_plain: bool = False  # the visits are given, and only have to be fitted in
    announced: pd.DataFrame = field(default_factory=ROUTES.of)
    packed: Mapping[str, float] | None = None  # each first-day load's size, once the day has begun
    made: frozenset[str] = frozenset()  # the machines whose visit that day is recorded
    at_full_strength: Territory | None = None  # the same with no van off, if one is


@dataclass(frozen=True, eq=False)
class RoutingResult:
    routes: pd.DataFrame
    van: Array  # (M, D) or NONE
    brought: Array  # (M, D) the size of each load that the search counted on
    savings: Array  # (M, D) what each stop adds to its round's cost
    cut_short: bool
    waiting: Array | None = None  # (M, D) the visits that only a van's being off prevents
    waiting_cost: float | None = None


def route_territory(request: RoutingRequest, deadline: float) -> RoutingResult:
    territory, began = request.territory, time.monotonic()
    start = announced_stops(request)
    stakes = stack_stakes(request.stakes, territory.may_serve, _bonuses(request, start))
    cooling, iterations = _cooling(request), _iterations(request)
    search = _opened(request, territory, stakes, start)
    search.cool(cooling, began + (deadline - began) * (1 - ORDERING_TIME))
    search.reorder(np.ceil(iterations * search.rounds.length.sum(axis=1)).astype(int), deadline)
    search.restore_orders(start)

    rows = [
        (territory.vans[v], d + 1, n + 1, territory.machines[m], round(minute, MINUTE_DECIMALS))
        for d, theirs in enumerate(search.stops())
        for v, stops in enumerate(theirs)
        for n, (m, minute) in enumerate(zip(stops, search.start_times(d, v), strict=True))
    ]
    rounds = search.rounds
    routing = RoutingResult(
        ROUTES.of(rows), rounds.van, rounds.brought, search.savings(), search.cut_short
    )
    if request.at_full_strength is None or time.monotonic() > deadline:
        return routing
    return _with_waiting(routing, request, request.at_full_strength, search, deadline)


def _opened(
    request: RoutingRequest, territory: Territory, stakes: Stakes, start: Stops
) -> RoundSearch:
    if request.packed is None:
        return RoundSearch(territory.streets, stakes, start, request.seed)
    streets, first_day = territory.streets, []
    is_made = territory.machines.isin(request.made)
    made, most_stops = streets.made.copy(), streets.most_stops.copy()
    depot_stops = streets.depot_stops.copy()
    for v, stops in enumerate(start[0]):
        is_off = most_stops[0, v] == 0 or depot_stops[0, streets.depot[v]] == 0
        first_day.append([m for m in stops if is_made[m] or not is_off])
        made[v] = max((n + 1 for n, m in enumerate(first_day[v]) if is_made[m]), default=0)
    most_stops[0] = np.maximum(most_stops[0], made)
    depot_stops[0] = np.maximum(depot_stops[0], np.bincount(streets.depot, made))
    streets = streets._replace(made=made, most_stops=most_stops, depot_stops=depot_stops)
    sizes = np.array([request.packed.get(machine, 0.0) for machine in territory.machines])
    return RoundSearch(streets, stakes, [first_day, *start[1:]], request.seed, sizes)


def announced_stops(request: RoutingRequest) -> Stops:
    territory, rows = request.territory, request.announced.sort_values("stop")
    days, vans = territory.streets.most_stops.shape
    stops: Stops = [[[] for _ in range(vans)] for _ in range(days)]
    numbers = (
        territory.vans.get_indexer(rows["van"]),
        territory.machines.get_indexer(rows["location"]),
    )
    for d, v, m in zip(rows["period"] - 1, *numbers, strict=True):
        if d < days and NONE not in (v, m):
            stops[d][v].append(m)
    return stops


def _bonuses(request: RoutingRequest, announced: Stops) -> Array:
    usual, bonus = request.territory.usual_costs(), np.zeros(request.territory.assigned.shape)
    if request.packed is not None:  # only a rule adds a stop to a day that has begun
        bonus[~request.territory.machines.isin(list(request.packed)), 0] = -10 * LATE_DAY
    for d, theirs in enumerate(announced):
        for v, stops in enumerate(theirs):
            bonus[stops, d] += SAME_DAY_BONUS * usual[stops, None]
            bonus[stops, d, v] += SAME_VAN_BONUS * usual[stops]
    return bonus


def _cooling(request: RoutingRequest) -> Cooling:
    usual = float(np.median(request.territory.usual_costs())) or 1.0
    moves = request.effort * max(FEWEST_MOVES, MOVES_PER_MACHINE * len(request.stakes))
    share = PLAIN_SHARE if request.is_plain else WARM_SHARE if len(request.announced) else 1
    first_heat = FIRST_HEAT * math.sqrt(share)
    return Cooling(int(moves * share), first_heat * usual, LAST_HEAT * usual, not request.is_plain)


def _iterations(request: RoutingRequest) -> Array:
    """(D,) PyVRP's, for each stop of the day."""
    iterations = np.full(
        len(request.territory.streets.most_stops), ITERATIONS_PER_STOP * request.effort, float
    )
    if request.rolling or request.is_plain:
        iterations[1:] *= OUTLOOK_SHARE
    return iterations


def _with_waiting(
    routing: RoutingResult,
    request: RoutingRequest,
    whole: Territory,
    search: RoundSearch,
    deadline: float,
) -> RoutingResult:
    """Search on as if no van were off, to see which visits wait and what that costs."""
    stakes = stack_stakes(request.stakes, whole.may_serve, search.stakes.bonus)
    announced, found = announced_stops(request), search.stops()
    short = (whole.streets.most_stops > request.territory.streets.most_stops).any(axis=1)
    short |= (whole.streets.depot_stops > request.territory.streets.depot_stops).any(axis=1)
    other = _opened(request, whole, stakes, found if request.packed is None else announced)
    cooling = _cooling(request)
    other.cool(replace(cooling, moves=int(cooling.moves * WHAT_IF_SHARE)), deadline)
    waiting = (other.rounds.van != NONE) & (routing.van == NONE) & short
    cost = max(0.0, other.profit - search.profit)
    return replace(routing, waiting=waiting, waiting_cost=cost if cost < LATE_DAY else None)
