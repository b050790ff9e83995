"""The solver for a machine that only depots supply."""

from planning.optimize.depot.graph import Nodes, VisitGraph
from planning.optimize.depot.solver import DepotFedCandidate, is_depot_fed, solve_depot_fed

__all__ = ["DepotFedCandidate", "Nodes", "VisitGraph", "is_depot_fed", "solve_depot_fed"]
