"""Machines and coils that have stopped selling. docs/faults.md says how they are told apart."""

from planning.demand.faults.finding import Faults, find_faults

__all__ = ["Faults", "find_faults"]
