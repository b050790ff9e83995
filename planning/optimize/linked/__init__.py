"""The general solver, for machines that trips link. docs/linked.md explains the method."""

from planning.optimize.linked.solve import solve_linked

__all__ = ["solve_linked"]
