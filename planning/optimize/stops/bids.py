"""What a group would pay for trips that max_stops makes scarce."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from planning.optimize.depot import Nodes, VisitGraph
from planning.optimize.rules import GroupRules
from planning.simulate import Array, Group


class Offer(NamedTuple):
    """Trips that a group could make within the horizon, and its profit then, less penalties."""

    trips: tuple[int, ...]
    worth: float


class Bid(Protocol):
    @property
    def stake(self) -> float:
        """An upper estimate of what one trip is worth."""

    def settled(self, tolls: Array, penalty: float) -> "Bid":
        """Ready to make offers, if tolls stay like these and a missed window has this cost."""

    def best(self, tolls: Array) -> Offer:
        """The trips to make when each costs a toll more, which is infinite if it is forbidden."""


@dataclass(frozen=True, eq=False)
class PathBid:
    """A depot-fed machine can say what any set of visits earns."""

    nodes: Nodes
    arc_profits: Array
    trip_cost: Array
    graph: VisitGraph | None = None

    @property
    def stake(self) -> float:
        return float(np.abs(self.arc_profits).max() + self.trip_cost.max(initial=0))

    def settled(self, tolls: Array, penalty: float) -> "PathBid":
        # A backlog makes the first days dear, but does not come back week after week.
        within = np.sort(tolls[self.nodes.trips[self.nodes.trip_node < self.nodes.starts]])
        usual = within[len(within) // 2] if len(within) else 0
        cost, _ = self.nodes.cheapest(self.trip_cost + np.minimum(tolls, usual))
        graph = VisitGraph.of(self.nodes, self.arc_profits, penalty)
        return replace(self, graph=graph.settled(cost))

    def best(self, tolls: Array) -> Offer:
        assert self.graph is not None
        cost, trip = self.nodes.cheapest(self.trip_cost + tolls)
        path = self.graph.best_path(cost)
        trips = trip[list(path[:-1])]
        return Offer(tuple(trips.tolist()), self.graph.worth(path, cost) + tolls[trips].sum())


@dataclass(frozen=True, eq=False)
class TripBid:
    """Any other group counts each trip of its plan at what the plan would lose without it."""

    gains: Array  # (R,) -inf for a forbidden trip
    serves: Array  # (windows, R)
    weights: Array  # (windows,)
    penalty: float = 0.0

    @staticmethod
    def of(group: Group, rules: GroupRules, gains: dict[int, float]) -> "TripBid":
        allowed = rules.trip_allowed & (group.trips.arrival < group.horizon)
        all_gains = np.where(allowed, -group.trips.cost - 1e-6, -np.inf)
        all_gains[list(gains)] = list(gains.values())
        windows = sorted(
            (w for w in rules.windows if w.stop <= group.horizon), key=lambda w: w.stop
        )
        serves = np.array([w.trips(group) for w in windows], bool)
        serves = serves.reshape(len(windows), len(allowed))
        return TripBid(all_gains, serves, np.array([w.weight for w in windows]))

    @property
    def stake(self) -> float:
        return float(np.abs(self.gains[np.isfinite(self.gains)]).max(initial=0))

    def settled(self, tolls: Array, penalty: float) -> "TripBid":
        return replace(self, penalty=penalty)

    def best(self, tolls: Array) -> Offer:
        net = self.gains - tolls
        made = net > 0
        served = self.serves @ made
        for window, serving in enumerate(self.serves):
            if not served[window]:
                saved = self.penalty * (self.weights[~served] @ self.serves[~served])
                worth = np.where(serving, net + saved, -np.inf)
                if worth.max() > 0:
                    made[worth.argmax()] = True
                    served |= self.serves[:, worth.argmax()]
        worth = self.gains[made].sum() - self.penalty * self.weights[~served].sum()
        return Offer(tuple(np.flatnonzero(made).tolist()), float(worth))
