"""One plain function for each nightly step, for the DAG, the command line and the backtest."""

from planning.pipeline.fallback import publish_fallback
from planning.pipeline.gathering import clean_history
from planning.pipeline.night import Night, open_night
from planning.pipeline.run_folder import RunFolder
from planning.pipeline.runs import NightFailed, fit_night, run_night
from planning.pipeline.solving import audited, contradictions, nightly_options, solve_problem
from planning.pipeline.sources import read_operators_network
from planning.pipeline.steps import check, fit, generate_scenarios, ingest, publish, solve, validate

__all__ = [
    "Night",
    "NightFailed",
    "RunFolder",
    "audited",
    "check",
    "clean_history",
    "contradictions",
    "fit",
    "fit_night",
    "generate_scenarios",
    "ingest",
    "nightly_options",
    "open_night",
    "publish",
    "publish_fallback",
    "read_operators_network",
    "run_night",
    "solve",
    "solve_problem",
    "validate",
]
