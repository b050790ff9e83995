"""The plain plan that is always at hand: keep the layout and fill up, within the rules."""

from dataclasses import replace

import numpy as np

from planning.optimize.layout import Cabinet, rearrange
from planning.optimize.rules import GroupRules
from planning.simulate import DEPOT, OFF_SALE, Array, Decisions, Group

PAR_SHARE = 0.6  # a machine is refilled once it is expected to be less full than this


def par_decisions(group: Group, rules: GroupRules, par_share: float = PAR_SHARE) -> Decisions:
    """With a `par_share` of 0, only the visits that the rules require."""
    decisions = Decisions.idle(group)
    usual = usual_prices(group)[:, :, None].repeat(group.calendar.periods, axis=2)
    expected = np.take_along_axis(group.mean, usual[..., None], axis=3)[..., 0]
    for m in range(len(group.machines)):
        _choose_trips(group, rules, m, expected[:, m], par_share, decisions.used)
        _obey_tower_rules(group, rules, m, expected[:, m].sum(axis=1), decisions)
    decisions.price[:] = rules.lawful_prices(
        group, usual, decisions.towers, decisions.visited(group)
    )
    trips = group.trips
    full = np.minimum(decisions.levels(group), rules.load_limits(group, decisions.price))
    known = (trips.arrival == 0) & ~rules.fill_up[trips.destination]
    surely_there = (group.opening_stock - np.ceil(2 * group.opening_sd).astype(int)).clip(0)
    room = decisions.levels(group) - known * surely_there[:, trips.destination]
    least = rules.least_load[:, trips.destination, trips.arrival]
    quantity = np.maximum(least, np.minimum(full, room) * (trips.origin == DEPOT))
    decisions.quantity[:] = quantity * decisions.used
    return decisions


def usual_prices(group: Group) -> Array:
    """(K, M) the price on show, or else the one that earns most on unlimited stock."""
    earnings = (group.prices - group.unit_cost[:, None, None]) * group.mean.sum(axis=2)
    best = np.where(np.isnan(earnings), -np.inf, earnings).argmax(axis=2)
    return np.where(group.opening_price == OFF_SALE, best, group.opening_price)


def _choose_trips(
    group: Group, rules: GroupRules, m: int, expected: Array, par_share: float, used: Array
) -> None:
    trips = group.trips
    options = np.flatnonzero(rules.trip_allowed & (trips.destination == m))
    by_machine = trips.origin[options] != DEPOT
    options = options[np.lexsort((trips.cost[options], by_machine, trips.arrival[options]))]
    periods, first = np.unique(trips.arrival[options], return_index=True)
    windows = [window for window in rules.windows if window.machine == m]
    room = group.opening_towers[:, m] * group.tower_capacity
    full = np.minimum(room, rules.most_load[:, m, 0].max(axis=1))
    stock, since = (group.opening_stock - group.opening_sd)[:, m] * ~rules.fill_up[m], 0
    for r, t, next_chance in zip(options[first], periods, [*periods[1:], np.inf], strict=False):
        stock, since = (stock - expected[:, since:t].sum(axis=1)).clip(0), t
        is_low = trips.origin[r] == DEPOT and np.minimum(stock, full).sum() < par_share * full.sum()
        if is_low or any(window.start <= t < window.stop <= next_chance for window in windows):
            used[r] = True
            stock = full if trips.origin[r] == DEPOT else stock
            windows = [window for window in windows if window.start > t]


def _obey_tower_rules(
    group: Group, rules: GroupRules, m: int, units: Array, decisions: Decisions
) -> None:
    """Change only what a rule forces, at the expense of what sells least."""
    towers = group.opening_towers[:, m].copy()
    for t in np.flatnonzero(decisions.visited(group)[m]):
        if ((towers < rules.least_towers[:, m, t]) | (towers > rules.most_towers[:, m, t])).any():
            never_by_choice = replace(group, swap_cost=1 + units.max())
            cabinet = Cabinet.of(never_by_choice, rules, m, useful=towers)
            options = np.diff(cabinet.first_option)
            counts = np.concatenate([np.arange(n) for n in options])
            worth = np.repeat(units, options) * counts / (counts + 1)
            rearrange(cabinet, t, worth, towers.copy(), towers)
            decisions.towers[:, m, t:] = towers[:, None]
