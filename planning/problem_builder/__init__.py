"""From a network and its history to one day's problem. Nothing here touches storage."""

from planning.problem_builder.depots_and_cash import with_depots_and_cash
from planning.problem_builder.fitting import assemble, fit_problem, make_problem
from planning.problem_builder.pricing import reconcile_prices
from planning.problem_builder.service import in_service
from planning.problem_builder.surcharges import without_surcharges

__all__ = [
    "assemble",
    "fit_problem",
    "in_service",
    "make_problem",
    "reconcile_prices",
    "with_depots_and_cash",
    "without_surcharges",
]
