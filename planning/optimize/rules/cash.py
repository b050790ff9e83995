"""The `max_cash` rule as windows in which a vehicle must come."""

from collections.abc import Iterator

import numpy as np

from planning.domain.rules import RuleKind
from planning.optimize.rules.group_rules import VisitWindow
from planning.optimize.rules.rulebook import Rulebook, in_force
from planning.simulate import OFF_SALE, Array, Group

ROUNDING = 1e-6


def cash_windows(group: Group, book: Rulebook, m: int, allowed: Array) -> Iterator[VisitWindow]:
    """Where no trip is `allowed` in time, the last one before is made, and the first one after."""
    machine, calendar = group.machines[m], group.calendar
    if not (rules := book.rules.at(machine, RuleKind.MAX_CASH)):
        return
    cash = _takings(group, m) * book.cash_share.get(machine, 1)
    daily = cash[: group.horizon].mean() * calendar.periods_per_day
    held = book.cash_held.get(machine, -book.last_visit.get(machine, -1) * daily)
    so_far = np.append(0, cash.cumsum())
    chances = np.unique(group.trips.arrival[allowed & (group.trips.destination == m)])
    for rule in rules:
        most, latest = (rule.value or 0) + ROUNDING, -1
        for t in np.flatnonzero(in_force(rule, calendar) & (held + so_far[1:] > most)).tolist():
            if len(before := chances[chances <= t]):
                start = min(np.searchsorted(so_far, so_far[t + 1] - most), before[-1])
                start = int(before[np.searchsorted(before, start)])
                if start > latest:  # or else the last window lies within this one
                    yield VisitWindow(m, latest := start, t + 1, rule.row)


def _takings(group: Group, m: int) -> Array:
    """(T,) from the machine's items at the prices on show. If it has none, from all."""
    shown, has_towers = group.opening_price[:, m, None], group.opening_towers[:, m] > 0
    is_shown = (shown == np.arange(group.prices.shape[2])) | (shown == OFF_SALE)
    is_shown |= ~has_towers[:, None]
    money = group.mean[:, m] * np.nan_to_num(group.prices[:, m] * is_shown)[:, None]
    return money.max(axis=2)[has_towers | ~has_towers.any()].sum(axis=0)
