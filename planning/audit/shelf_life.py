"""The check that no load is more than will sell while it keeps."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planning.audit.in_force import RulesInForce
from planning.audit.reading import Pair
from planning.audit.timeline import Array
from planning.domain.network import PRICE_DECIMALS
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind

ROUNDING = 1e-3


def check_shelf_life(problem: Problem, plan: Plan, rules: RulesInForce) -> Iterator[str]:
    life = problem.network.catalogue["shelf_life_days"].dropna().to_dict()
    loads = plan.transfers[
        plan.transfers["item"].isin(list(life))
        & plan.transfers["destination"].isin(problem.network.machines.index)
        & (plan.transfers["quantity"] > 0)
    ]
    if loads.empty:
        return
    means = _mean_demand(problem, list(life))
    passed_to: dict[Pair, set[str]] = defaultdict(set)
    for load in loads.itertuples():
        passed_to[load.origin, load.item].add(load.destination)
    posted = defaultdict(list)
    for span in plan.prices[plan.prices["item"].isin(list(life))].itertuples():
        posted[span.location, span.item].append(span)

    for load in loads.itertuples():
        machine, item, period = load.destination, load.item, load.arrival_period
        length = math.ceil(life[item] * problem.calendar.periods_per_day)
        window = np.arange(period - 1, period - 1 + length) % problem.calendar.periods
        shown = [
            s.price for s in posted[machine, item] if s.first_period <= period <= s.last_period
        ]
        expected = _within(means[machine, item], window, *shown) + sum(
            _within(means[other, item], window) for other in _downstream(passed_to, machine, item)
        )
        required = [
            rule.value or 1
            for rule, periods in rules.at(machine, RuleKind.MUST_STOCK)
            if periods[period] and rule.item in (None, item)
        ]
        if load.quantity > max([expected + ROUNDING, *required]):
            yield (
                f"{machine}: {load.quantity} of {item} arrive in period {period}, "
                f"but {expected:.1f} are expected to sell within its shelf life"
            )


def _mean_demand(problem: Problem, items: list[str]) -> dict[Pair, dict[float, Array]]:
    rows = problem.demand[problem.demand["item"].isin(items)].round({"price": PRICE_DECIMALS})
    period, mean = rows["period"].to_numpy() - 1, rows["mean"].to_numpy()
    means: dict[Pair, dict[float, Array]] = defaultdict(dict)
    for (machine, item, price), at in rows.groupby(["location", "item", "price"]).indices.items():
        means[machine, item][price] = np.bincount(period[at], mean[at], problem.calendar.periods)
    return means


def _within(by_price: dict[float, Array], window: Array, price: float | None = None) -> float:
    """Demand in the window at a price, or else at whichever price sells most in each period."""
    if price is not None:
        key = float(np.round(price, PRICE_DECIMALS))
        return float(by_price[key][window].sum()) if key in by_price else 0.0
    return float(np.max(list(by_price.values()), axis=0)[window].sum()) if by_price else 0.0


def _downstream(passed_to: dict[Pair, set[str]], machine: str, item: str) -> set[str]:
    reached, frontier = {machine}, {machine}
    while frontier:
        frontier = {to for at in frontier for to in passed_to.get((at, item), ())} - reached
        reached |= frontier
    return reached - {machine}
