"""Rules about when vehicles may and must come."""

import math
from collections.abc import Iterator

import numpy as np

from planning.domain.conflict import Conflict
from planning.domain.rules import Rule, RuleKind
from planning.optimize.rules.cash import cash_windows
from planning.optimize.rules.deadlines import deadline_windows
from planning.optimize.rules.group_rules import VisitWindow
from planning.optimize.rules.rulebook import Rulebook, in_force
from planning.simulate import Array, Group

# A day that must_visit names cannot be made up for, so it outranks a machine that is overdue.
MUST_VISIT_WEIGHT = 10.0


def compile_visits(
    group: Group, book: Rulebook, conflicts: list[Conflict]
) -> tuple[Array, tuple[VisitWindow, ...]]:
    """The allowed trips, and the windows that one of them can serve."""
    bars = list(_bars(group, book))
    allowed = np.ones(len(group.trips), bool)
    for _, barred in bars:
        allowed &= ~barred
    windows: list[VisitWindow] = []
    for m, machine in enumerate(group.machines):
        windows += cash_windows(group, book, m, allowed)
        for rule, window, binding in _windows(group, book, m):
            serving = window.trips(group)
            if (serving & allowed).any():
                windows.append(window)
            elif binding and window.stop <= group.horizon:
                against = [bar for bar, barred in bars if (barred & serving).any()]
                names = " and ".join(sorted({bar.kind for bar in against}))
                obstacle = f"{names} forbids" if against else "no trip can make"
                cause = f"{rule.kind} asks for a visit that {obstacle}"
                conflicts.append(Conflict.at(machine, rule, against, cause))
        windows += [w for w in deadline_windows(group, book, m) if (w.trips(group) & allowed).any()]
    return allowed, tuple(windows)


def _bars(group: Group, book: Rulebook) -> Iterator[tuple[Rule, Array]]:
    trips = group.trips
    for place in sorted({*trips.origin_name, *trips.destination_name}):
        for rule in book.rules.at(place, RuleKind.CLOSED, RuleKind.NO_VISIT):
            there = trips.destination_name == place
            if rule.kind == RuleKind.CLOSED:
                there |= trips.origin_name == place
            yield rule, there & in_force(rule, group.calendar)[trips.arrival]
    for _, rule, counted in book.limited_trips(group):
        if (rule.value or 0) < 1:
            yield rule, counted


def _windows(group: Group, book: Rulebook, m: int) -> Iterator[tuple[Rule, VisitWindow, bool]]:
    """Each window, and whether it is a contradiction if no vehicle may come within it.

    A window that began before the plan is none: the machine is due when a vehicle may come.
    """
    machine, per_day = group.machines[m], group.calendar.periods_per_day
    for rule in book.rules.at(machine, RuleKind.MUST_VISIT, RuleKind.MAX_DAYS_BETWEEN_VISITS):
        fixed = rule.kind == RuleKind.MUST_VISIT
        length = 1 if fixed else max(1, int(rule.value or 0))
        first_due = 0 if fixed else book.last_visit.get(machine, -1) + length
        for day in np.flatnonzero(in_force(rule, group.calendar)[::per_day]).tolist():
            if day >= first_due:
                first = day + 1 - length
                late = (day - first_due) / length if first <= 0 else 0
                weight = MUST_VISIT_WEIGHT if fixed else 1 + math.log1p(late)
                window = VisitWindow(
                    m, max(0, first) * per_day, (day + 1) * per_day, rule.row, weight
                )
                yield rule, window, first >= 0
