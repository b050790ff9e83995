"""The planner. docs/how-it-works/model.md explains how it works."""

from planning.optimize.options import Options
from planning.optimize.planner import find_conflicts, par_solution, solve
from planning.optimize.pulls import with_pulls
from planning.optimize.shards import count_shards
from planning.optimize.vans.territory import usual_stop_costs
from planning.optimize.workers import warm_up

__all__ = [
    "Options",
    "count_shards",
    "find_conflicts",
    "par_solution",
    "solve",
    "usual_stop_costs",
    "warm_up",
    "with_pulls",
]
