"""The general solver, for machines that trips link. docs/linked.md explains the method."""

from planning.optimize.linked.solver import LinkedSolver

__all__ = ["LinkedSolver"]
