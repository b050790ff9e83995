"""A lone machine's best visits at any trip costs."""

from dataclasses import dataclass, replace

import numpy as np

from planning.optimize.bids import TripOffer
from planning.optimize.single_machine.graph import Nodes, VisitGraph
from planning.simulate import Array


@dataclass(frozen=True, eq=False)
class PathBid:
    """A depot-fed machine can say what any set of visits earns."""

    is_exact = True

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

    def best(self, tolls: Array) -> TripOffer:
        assert self.graph is not None
        cost, trip = self.nodes.cheapest(self.trip_cost + tolls)
        path = self.graph.best_path(cost)
        trips = trip[list(path[:-1])]
        return TripOffer(tuple(trips.tolist()), self.graph.worth(path, cost) + tolls[trips].sum())
