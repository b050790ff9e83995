"""What changes when the world goes on after the horizon, and tomorrow is planned again."""

from dataclasses import replace

import numpy as np

from planning.optimize.task import SolverTask
from planning.simulate import NO_LIMIT, OFF_SALE, Array, Decisions, Group, play

PAYBACK_DAYS = 35  # a swap must pay for itself within this time
DOUBT = 0.1  # a newcomer must beat the item that it replaces by this share
PRICE_DOUBT = 0.05  # and new prices must add this share to an item's profit
COSTLY_HOLDING = 0.1  # a week's holding as a share of the margin; below it, towers are filled
LONGEST_CYCLE_DAYS = 180
COVER_DAYS, COVER_SDS = 42, 2  # a slow seller may be filled only for this long, generously
WASTEFUL_HOLDING = 0.05  # if holding for that long costs this share of its margin


def look_beyond(group: Group, days: int) -> Group:
    """The group over so many more days, so that the horizon's end falls in the middle of things."""
    return replace(group.lasting(group.calendar.days + days), leftover=1.0)


def days_to_sell_a_load(group: Group) -> float:
    """Roughly, for a lone machine that holds its best sellers."""
    sold = np.sort(group.mean.max(axis=3).sum(axis=(1, 2)))[::-1][: group.towers[0]].sum()
    load = group.towers[0] * group.tower_capacity.mean()
    return load / max(sold, 1e-9) * group.calendar.days


def payback_share(group: Group) -> float:
    """The part of a swap's cost that falls on the group's days."""
    return min(1, group.calendar.days / PAYBACK_DAYS)


def with_lasting_swaps(group: Group) -> Group:
    """For a solver that sees only the group's days: a swap's cost is spread, and doubt is added."""
    earnings = (_margins(group) * group.mean.sum(axis=2)).max(axis=2).clip(0)
    # The towers that change hands are the weakest, which earn a fraction of the average.
    weak_tower = earnings.sum() / max(1, group.towers.sum()) / 4
    return replace(group, swap_cost=group.swap_cost * payback_share(group) + DOUBT * weak_tower)


def kept_full(task: SolverTask) -> Array:
    """(K,) the items whose towers a visit to a lone machine fills, up to `fill_ceilings`."""
    group = task.group
    weekly = 7 * group.calendar.periods_per_day * group.holding_cost
    cheap = weekly <= COSTLY_HOLDING * _margins(group).max(axis=(1, 2))
    return (cheap & task.rolling) | task.rules.fill_up[0]


def fill_ceilings(task: SolverTask) -> Array:
    """(K,) where filling stops short, because more would only sit there and cost money.

    Half a tower is always offered, so that a forecast that is too low can prove itself wrong.
    """
    group = task.group
    if not task.rolling or task.rules.fill_up[0]:
        return np.full(len(group.items), NO_LIMIT)
    longest_stretch = group.calendar.periods - group.horizon
    cover = max(COVER_DAYS * group.calendar.periods_per_day, longest_stretch / 2)
    mean, variance = (
        cover * law[:, 0].max(axis=2).mean(axis=1) for law in (group.mean, group.sd**2)
    )
    enough = np.maximum(mean + COVER_SDS * np.sqrt(variance), group.tower_capacity / 2)
    wasteful = cover * group.holding_cost > WASTEFUL_HOLDING * _margins(group).max(axis=(1, 2))
    return np.where(wasteful, np.ceil(enough).clip(0, NO_LIMIT), NO_LIMIT).astype(np.int64)


def with_steady_prices(task: SolverTask, decisions: Decisions) -> Decisions:
    """Undo each price change that gains too little to be more than noise in the forecast."""
    group, rules = task.group, task.rules
    if group.prices.shape[2] == 1 and not rules.may_pause.any():
        return decisions
    best, visited = decisions.copy(), decisions.visited(group)
    for m in range(len(group.machines)):
        wanted = best.price.copy()
        known = group.opening_price[:, m] != OFF_SALE
        wanted[known, m] = group.opening_price[known, m, None]
        price = rules.lawful_prices(group, wanted, best.towers, visited)
        if np.array_equal(price, best.price):
            continue
        # What shelf life forbids at the old price is cut; a larger load for others stays.
        limits = rules.load_limits(group, price)
        tighter = limits < rules.load_limits(group, best.price)
        quantity = np.where(tighter, np.minimum(best.quantity, limits), best.quantity)
        steady = best._replace(price=price, quantity=np.ascontiguousarray(quantity))
        changed = play(group, best, task.draws).item_profits
        doubt = PRICE_DOUBT * np.abs(changed) / len(group.machines)
        undone = play(group, steady, task.draws).item_profits >= changed - doubt
        best.price[undone], best.quantity[undone] = price[undone], quantity[undone]
    return best


def _margins(group: Group) -> Array:
    return np.nan_to_num(group.margins)
