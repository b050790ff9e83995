"""The visits that dates and recalls call for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planning.domain.rules import DATES_ROW, RuleKind
from planning.optimize.rules.group_rules import GroupRules, VisitWindow
from planning.optimize.rules.rulebook import Rulebook, covered, in_force
from planning.simulate import Array, Group

# For each day late, where stops are scarce. Both outrank any rule that asks for a visit.
PAST_DATE_WEIGHT, RECALL_WEIGHT = 20.0, 40.0
RESTOCKING_WEIGHT = 0.1


def deadline_windows(group: Group, book: Rulebook, m: int) -> Iterator[VisitWindow]:
    """A window for each deadline, and one for each day after it, in case no vehicle can come."""
    machine, per_day = group.machines[m], group.calendar.periods_per_day
    day_ends = range(per_day, group.calendar.periods + 1, per_day)
    # Later loads need no window: one that would not keep until the next visit is left out.
    if (stop := max(0, int(group.dates.stop[:, m, 0].min()))) < group.calendar.periods:
        for end in sorted({stop + 1, *day_ends[stop // per_day :]}):
            yield VisitWindow(m, 0, end, DATES_ROW, PAST_DATE_WEIGHT)
    for rule in dict.fromkeys(s.rule for s in group.recalls if s.location == machine):
        days = np.flatnonzero(in_force(rule, group.calendar)[::per_day]).tolist()
        for day in days:
            yield VisitWindow(m, days[0] * per_day, day_ends[day], rule.row, RECALL_WEIGHT)
    for rule in book.rules.at(machine, RuleKind.MUST_STOCK) if group.dates.is_dated.any() else ():
        required = covered(rule, group)
        items = np.flatnonzero(required.any(axis=1) & (rule.value != 0))
        for window in _once_a_life(group, m, items, rule.row):
            if required[:, window.start].any():
                yield window


def with_regular_restocking(group: Group, rules: GroupRules) -> GroupRules:
    """For a plan that cannot weigh waste: a visit within the shelf life of all that sells."""
    if not group.dates.is_dated.any():
        return rules
    sells = (group.opening_towers > 0) & rules.most_load.any(axis=(2, 3))
    sells &= ~rules.banned.all(axis=2)
    windows = [
        window
        for m in range(len(group.machines))
        for window in _once_a_life(group, m, np.flatnonzero(sells[:, m]), DATES_ROW)
        if (window.trips(group) & rules.trip_allowed).any()
    ]
    return replace(rules, windows=(*rules.windows, *windows))


def _once_a_life(group: Group, m: int, items: Array, row: int) -> Iterator[VisitWindow]:
    per_day = group.calendar.periods_per_day
    lives = group.dates.life[items][group.dates.life[items] > 0]
    if len(lives) and (life := int(lives.min())) < group.calendar.periods:
        # A load that comes late in the day has lost that much of its life.
        length = life if per_day == 1 else max(per_day, life - per_day)
        for start in range(0, group.calendar.periods - length + 1, per_day):
            yield VisitWindow(m, start, start + length, row, RESTOCKING_WEIGHT)
