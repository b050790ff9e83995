"""Simulated telemetry, for the demo, the tests and the benchmarks."""

from planning.sample.demo import write_demo_workspace, write_town_workspace
from planning.sample.levels import simulate_levels

__all__ = ["simulate_levels", "write_demo_workspace", "write_town_workspace"]
