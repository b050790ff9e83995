"""Machines and coils that have stopped selling. See docs/how-it-works/faults.md."""

from planning.demand.faults.finding import Faults, find_faults

__all__ = ["Faults", "find_faults"]
