"""A lone machine's visits as a path through the periods in which a vehicle may come.

Node 0 is the opening state, the last node is the end of time, and each node between is a visit.
An arc's profit is that of the stretch from one to the other.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planning.jit import njit
from planning.optimize.rules import GroupRules
from planning.simulate import DEPOT, Array, Group

Path = tuple[int, ...]  # the visits within the horizon, then the first node beyond it

HARD_PENALTY = 1e12  # for a missed window, unless max_stops makes it a matter of price
MOST_VISITS = 400  # beyond this many chances, each day offers only its cheapest
SWEEPS = 8


@dataclass(frozen=True, eq=False)
class Nodes:
    period: Array  # (N,)
    time: Array  # (N,) `Group.selling_time`, which a holiday slows down
    starts: int  # the nodes within the horizon, which alone have arcs out
    reach: Array  # (starts,) the last node that an arc leads to
    twin: Array  # (N,) for a visit beyond the horizon, the like one within it
    missed: Array  # (starts, N) the weight of the windows that an arc skips
    trips: Array  # the trips that could make a visit
    trip_node: Array  # and their nodes

    @staticmethod
    def of(group: Group, rules: GroupRules) -> "Nodes":
        trips, periods = group.trips, group.calendar.periods
        options = _deliveries(group, rules)
        visits, node = np.unique(trips.arrival[options], return_inverse=True)
        period = np.concatenate([[0], visits, [periods]])
        starts = 1 + int((visits < group.horizon).sum())
        longest = periods - group.horizon or periods
        reach = np.searchsorted(period, period[:starts] + longest, side="right") - 1
        reach = np.maximum(reach, np.arange(starts) + 1)
        reach[0] = len(period) - 1
        twin = np.searchsorted(period[:starts], group.echo(period), side="right") - 1
        windows = np.array([(w.start, w.stop, w.weight) for w in rules.windows]).reshape(-1, 3)
        after = np.concatenate([[-1], period[1:starts]])[:, None] < windows[:, 0]
        missed = (after * windows[:, 2]) @ (windows[:, 1, None] <= period)
        time = group.selling_time[period]
        return Nodes(period, time, starts, reach, twin.clip(1), missed, options, node + 1)

    @cached_property
    def has_arc(self) -> Array:
        nodes = np.arange(len(self.period))
        return (nodes[: self.starts, None] < nodes) & (nodes <= self.reach[:, None])

    def cheapest(self, trip_cost: Array) -> tuple[Array, Array]:
        """(N,) the cost of each node's cheapest trip, and that trip."""
        order = np.lexsort((-trip_cost[self.trips], self.trip_node))
        cost, trip = np.zeros(len(self.period)), np.zeros(len(self.period), int)
        trip[self.trip_node[order]] = self.trips[order]  # the last written is the cheapest
        cost[1:-1] = trip_cost[trip[1:-1]]
        return cost, trip


@dataclass(frozen=True, eq=False)
class VisitGraph:
    nodes: Nodes
    profit: Array  # (starts, N) less the penalties; -inf where there is no arc
    tail: Array  # (N,) what it is worth to leave the horizon at each node beyond it
    rate: float = 0.0  # profit per ordinary period in the long run, once `settled`

    @staticmethod
    def of(nodes: Nodes, profit: Array, penalty: float = HARD_PENALTY) -> "VisitGraph":
        profit = np.where(nodes.has_arc, profit - penalty * nodes.missed, -np.inf)
        return VisitGraph(nodes, profit, np.zeros(len(nodes.period)))

    def settled(self, cost: Array) -> "VisitGraph":
        """With the tail set to the worth of going on for ever, at these costs by node.

        Time beyond the horizon is charged at the long-run rate of profit. So a visit is put off
        only while the machine still earns more than that rate, wherever the horizon ends.
        """
        nodes = self.nodes
        if nodes.starts == 1 or len(nodes.period) == nodes.starts + 1:
            return self
        tail = np.zeros(len(nodes.period))
        cost = cost[nodes.twin]
        rate = _long_run(self.profit, cost, nodes.time, nodes.twin, tail)
        if rate <= 0 and not nodes.missed.any():  # no round of visits pays, and none is required
            return replace(self, tail=np.zeros(len(tail)), rate=0.0)
        return replace(self, tail=tail, rate=rate)

    def best_path(self, cost: Array) -> Path:
        following = np.zeros(self.nodes.starts, np.int64)
        _sweep(self.profit, cost, self.tail.copy(), following)
        path = [int(following[0])]
        while path[-1] < self.nodes.starts:
            path.append(int(following[path[-1]]))
        return tuple(path)

    def worth(self, path: Path, cost: Array) -> float:
        stretches = self.profit[(0, *path[:-1]), path].sum()
        return float(stretches - cost[list(path[:-1])].sum() + self.tail[path[-1]])


def _deliveries(group: Group, rules: GroupRules) -> Array:
    trips = group.trips
    options = np.flatnonzero(rules.trip_allowed & (trips.origin == DEPOT))
    if len(options) <= MOST_VISITS:
        return options
    day = trips.arrival[options] // group.calendar.periods_per_day
    order = np.lexsort((trips.cost[options], day))
    return options[order[np.unique(day[order], return_index=True)[1]]]


@njit(cache=True)
def _sweep(profit: Array, cost: Array, worth: Array, following: Array) -> None:
    """Longest paths, backwards. `worth` holds the tail, and gets each start's worth."""
    starts, nodes = profit.shape
    for a in range(starts - 1, -1, -1):
        worth[a], following[a] = -np.inf, nodes - 1
        for b in range(nodes - 1, a, -1):  # of equal paths, the one that waits
            through = profit[a, b] + worth[b] - (cost[b] if b < starts else 0.0)
            if through > worth[a] + 1e-9:
                worth[a], following[a] = through, b


@njit(cache=True)
def _long_run(profit: Array, cost: Array, time: Array, twin: Array, tail: Array) -> float:
    """Policy iteration on the horizon wrapped into a ring. Fills `tail` and returns the rate."""
    starts, nodes = profit.shape
    following = np.zeros(starts, np.int64)
    rate, best_rate = 0.0, -np.inf
    for sweep in range(SWEEPS + 1):
        for b in range(starts, nodes - 1):
            lag = time[b] - time[twin[b]]
            tail[b] = tail[twin[b]] - tail[starts - 1] - rate * lag - cost[b]
            if sweep == 0 or not np.isfinite(tail[b]):
                tail[b] = -cost[b]
        tail[nodes - 1] = -HARD_PENALTY / 1e3
        if sweep == SWEEPS:
            break
        _sweep(profit, cost, tail, following)
        node, earned, elapsed = 1, 0.0, 0.0
        for _ in range(starts):  # far enough to be on the cycle that the best choices lead to
            node = twin[following[node]]
        entry = node
        while elapsed == 0 or node != entry:
            earned += profit[node, following[node]] - cost[following[node]]
            elapsed += time[following[node]] - time[node]
            node = twin[following[node]]
        rate = best_rate = max(best_rate, earned / elapsed)
    return rate
