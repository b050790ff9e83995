"""The plain plan that is always at hand: keep the layout and fill up, within the rules."""

from dataclasses import replace

import numpy as np

from planning.optimize.layout import Cabinet, rearrange
from planning.optimize.rules import GroupRules, with_regular_restocking
from planning.simulate import DEPOT, OFF_SALE, Array, Decisions, Group
from planning.simulate.lots import with_lasting_loads

PAR_SHARE = 0.6  # a machine is refilled once it is expected to be less full than this
SAFETY_SDS = 2


def par_decisions(
    group: Group,
    rules: GroupRules,
    par_share: float = PAR_SHARE,
    due: frozenset[str] | None = None,
) -> Decisions:
    """With a `par_share` of 0, only the visits that the rules require.

    If `due` is given, it names the machines to refill on the first day, whatever their stock.
    """
    decisions, rules = Decisions.idle(group), with_regular_restocking(group, rules)
    perishes = group.dates.life < group.calendar.periods
    usual = usual_prices(group)[:, :, None].repeat(group.calendar.periods, axis=2)
    mean, sd = usual_demand(group)
    for m, machine in enumerate(group.machines):
        is_due = None if due is None else machine in due
        decisions.used[_refills(group, rules, m, mean[:, m], par_share, is_due)] = True
        _obey_tower_rules(group, rules, m, mean[:, m].sum(axis=1), decisions)
    visited = decisions.visited(group)
    decisions.price[:] = rules.lawful_prices(group, usual, decisions.towers, visited)
    room, limits = decisions.levels(group), rules.load_limits(group, decisions.price)
    for r in np.flatnonzero(decisions.used):
        m, t = group.trips.destination[r], group.trips.arrival[r]
        if not rules.fill_up[m] and not visited[m, :t].any():
            doubt = np.sqrt(group.opening_sd[:, m] ** 2 + (sd[:, m, :t] ** 2).sum(axis=1))
            sure = group.opening_stock[:, m] - mean[:, m, :t].sum(axis=1) - SAFETY_SDS * doubt
            sure *= ~perishes & (group.dates.stop[:, m, 0] >= group.calendar.periods)
            room[:, r] -= sure.clip(0).astype(int)
        load = np.minimum(room[:, r], limits[:, r]) * (group.trips.origin[r] == DEPOT)
        decisions.quantity[:, r] = np.maximum(load, rules.least_load[:, m, t])
        decisions.fill_to[perishes, r] = np.maximum(limits, decisions.quantity)[perishes, r]
    return with_lasting_loads(group, decisions)


def usual_prices(group: Group) -> Array:
    """(K, M) the price on show, or else the one that earns most on unlimited stock."""
    earnings = group.margins * group.mean.sum(axis=2)
    best = np.where(np.isnan(earnings), -np.inf, earnings).argmax(axis=2)
    return np.where(group.opening_price == OFF_SALE, best, group.opening_price)


def usual_demand(group: Group) -> tuple[Array, Array]:
    """(K, M, T) the mean and the sd at those prices."""
    usual = usual_prices(group)[:, :, None, None]
    mean, sd = (np.take_along_axis(law, usual, 3)[..., 0] for law in (group.mean, group.sd))
    return mean, sd


def _refills(
    group: Group, rules: GroupRules, m: int, mean: Array, par_share: float, is_due: bool | None
) -> list[int]:
    """The trips that come when the machine runs low, or at the last chance that a rule leaves."""
    trips = group.trips
    chosen: list[int] = []
    options = np.flatnonzero(rules.trip_allowed & (trips.destination == m))
    by_machine = trips.origin[options] != DEPOT
    options = options[np.lexsort((trips.cost[options], by_machine, trips.arrival[options]))]
    periods, first = np.unique(trips.arrival[options], return_index=True)
    windows = [window for window in rules.windows if window.machine == m]
    room = group.room(group.opening_towers[:, m], m)
    full = np.minimum(room, rules.most_load[:, m, 0].max(axis=1))
    stock, since = (group.opening_stock - group.opening_sd)[:, m] * ~rules.fill_up[m], 0
    for r, t, next_chance in zip(options[first], periods, [*periods[1:], np.inf], strict=False):
        stock, since = (stock - mean[:, since:t].sum(axis=1)).clip(0), t
        wanted = np.minimum(stock, full).sum() < par_share * full.sum()
        if is_due is not None and t < group.calendar.periods_per_day:
            wanted = is_due and not chosen
        from_depot = trips.origin[r] == DEPOT
        if (wanted and from_depot) or any(w.start <= t < w.stop <= next_chance for w in windows):
            chosen.append(r)
            stock = full if from_depot else stock
            windows = [window for window in windows if window.start > t]
    return chosen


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
