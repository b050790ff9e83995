"""Great Expectations suites decide what passes: the network, telemetry, demand and plan."""

from planning.quality.checks import Screened, check_demand, check_network, check_plan, screen
from planning.quality.data_docs import render_data_docs
from planning.quality.places import doubt_places
from planning.quality.suites import SuiteFindings, Suites

__all__ = [
    "Screened",
    "SuiteFindings",
    "Suites",
    "check_demand",
    "check_network",
    "check_plan",
    "doubt_places",
    "render_data_docs",
    "screen",
]
