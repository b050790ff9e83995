"""The general solver, for machines that trips link. See docs/how-it-works/linked.md."""

from planning.optimize.linked.solver import LinkedSolver

__all__ = ["LinkedSolver"]
