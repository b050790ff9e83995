"""The solver for a machine that only depots supply."""

from planning.optimize.single_machine.solver import SingleMachineSolver

__all__ = ["SingleMachineSolver"]
