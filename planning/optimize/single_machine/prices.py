"""Price schedules for a lone machine to start from."""

import numpy as np

from planning.optimize.par import usual_prices
from planning.optimize.task import SolverTask
from planning.simulate import OFF_SALE, Array


def price_schedules(task: SolverTask) -> Array:
    """(Q, K, T) first the best prices for unlimited stock, then each price held constant.

    Those are worth more where stock is short, since a higher price then loses fewer sales.
    """
    group, rules = task.group, task.rules
    towers, visited = np.ones(group.shape, int), np.zeros(group.shape[1:], bool)
    schedules = [rules.lawful_prices(group, _best_if_unlimited(task), towers, visited)]
    places = group.prices.shape[2]
    if places > 1 and rules.repricing(~visited).any():
        for place in range(places):
            constant = np.broadcast_to(listed(task, place)[:, None, None], group.shape)
            schedules.append(rules.lawful_prices(group, constant, towers, ~visited))
    return np.array(schedules)[:, :, 0]


def listed(task: SolverTask, place: int) -> Array:
    """(K,) that place on each item's menu, or the last one where the menu is shorter."""
    last = (~np.isnan(task.group.prices[:, 0])).sum(axis=1) - 1
    return np.minimum(place, last.clip(0))


def price_blocks(task: SolverTask, visited: Array) -> list[slice]:
    """The runs of periods within which a price cannot change."""
    rules = task.rules
    rule_edges = np.diff(rules.ruled_price[:, 0], axis=1, prepend=OFF_SALE).any(axis=0)
    starts = sorted({0, *np.flatnonzero(rules.repricing(visited)[0] | rule_edges).tolist()})
    return [slice(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True)]


def _best_if_unlimited(task: SolverTask) -> Array:
    group = task.group
    wanted = usual_prices(group)[:, :, None].repeat(group.calendar.periods, axis=2)
    if group.prices.shape[2] > 1 and task.rules.may_reprice.any():
        margins = group.margins[:, :, None]
        earnings = np.where(np.isnan(margins), -np.inf, margins * group.mean)
        for block in price_blocks(task, np.zeros(group.shape[1:], bool)):
            has_demand = group.mean[:, :, block].any(axis=(2, 3))
            best = earnings[:, :, block].sum(axis=2).argmax(axis=2)
            best = np.where(has_demand, best, wanted[:, :, block.start - 1])
            wanted[:, :, block] = best[..., None]
    if not task.rolling and task.rules.may_pause[0]:
        to_hold = group.holding_cost[:, None] * np.arange(group.calendar.periods)[::-1]
        kept = group.leftover * group.unit_cost[:, None] - to_hold
        wanted[np.take_along_axis(group.prices, wanted, axis=2) < kept[:, None]] = OFF_SALE
    return wanted
