"""must_stock where goods are passed on: the machine that sends them must have them to send.

The search only sets a transfer's quantity, and would gladly ask an empty machine for it. So where
the simulator finds a load short, the sender gets a rule of its own, and the search runs again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planning.optimize.rules import GroupRules, VisitWindow
from planning.simulate import DEPOT, Decisions, Group, Outcome

Shortages = dict[tuple[int, int], int]  # units, by item and machine
TOLERANCE = 0.1  # of a unit, in the mean over the scenarios


def unhindered(group: Group, rules: GroupRules, plan: Decisions) -> Decisions:
    """The plan without a `leave` or `fill_to` that would hold back a first required load."""
    fill_to, leave = plan.fill_to.copy(), plan.leave.copy()
    for k, m, t in _first_required(group, rules, plan):
        trips = plan.used & (group.trips.destination == m) & (group.trips.arrival == t)
        room = group.room(plan.towers[:, m, t], m)[k]
        level = min(room, rules.least_load[k, m, t] + group.opening_stock[k, m])
        fill_to[k, trips], leave[k, trips] = np.maximum(fill_to[k, trips], level), 0
    return plan._replace(fill_to=fill_to, leave=leave)


def shortages(rules: GroupRules, outcome: Outcome) -> Shortages:
    """What the first visit under a rule is expected to lack."""
    group, found = outcome.group, {}
    for k, m, t in _first_required(group, rules, outcome.decisions):
        so_far = (group.trips.destination == m) & (group.trips.arrival <= t)
        carried = outcome.ledger.loaded[k, so_far].sum() / outcome.draws.size
        if (units := math.ceil(rules.least_load[k, m, t] - carried - TOLERANCE)) > 0:
            found[k, m] = units
    return found


def asking_senders(rules: GroupRules, outcome: Outcome) -> GroupRules | None:
    """The rules with each shortage required of its sender, or None if no sender can help."""
    trips, lacking, stricter = outcome.group.trips, shortages(rules, outcome), rules
    relays = outcome.decisions.used & (trips.origin != DEPOT)
    for (k, m), units in lacking.items():
        required = (trips.destination == m) & (rules.least_load[k, m, trips.arrival] > 0)
        for r in np.flatnonzero(relays & required).tolist():
            if (k, trips.origin[r]) in lacking:
                break  # the trouble starts further up
            if asked := _asking(stricter, outcome, k, r, units):
                stricter = asked
                break
    return None if stricter is rules else stricter


def _asking(rules: GroupRules, outcome: Outcome, k: int, r: int, units: int) -> GroupRules | None:
    """The rules with more units required at the sender's last visit before trip r leaves it."""
    group, plan, trips = outcome.group, outcome.decisions, outcome.group.trips
    m, departure = int(trips.origin[r]), trips.departure[r]
    before = rules.trip_allowed & (trips.destination == m) & (trips.arrival < departure)
    if not before.any():
        return None
    t = int(trips.arrival[before & plan.used if (before & plan.used).any() else before].max())
    held = round(outcome.stock[k, m, t] + outcome.sold[k, m, t]) + units
    others = rules.least_towers[:, m, t].sum() - rules.least_towers[k, m, t]
    most = min(rules.most_towers[k, m, t], group.towers[m] - others)
    if most < 1 or (rules.frozen[m, t] and not plan.towers[k, m, t]):
        return None
    least_towers, least_load = rules.least_towers.copy(), rules.least_load.copy()
    towers = min(most, math.ceil(held / group.tower_capacity[k]))
    least_towers[k, m, t] = max(least_towers[k, m, t], towers)
    brought = plan.quantity[k, before & plan.used & (trips.arrival == t)].sum()
    least_load[k, m, t] = least_load[k, m, :t].max(initial=0) + brought + units
    windows = (*rules.windows, VisitWindow.exactly(m, t))
    return replace(rules, least_towers=least_towers, least_load=least_load, windows=windows)


def _first_required(
    group: Group, rules: GroupRules, plan: Decisions
) -> Iterator[tuple[int, int, int]]:
    """Each item and machine that must be loaded, and the period of the first such visit."""
    required = (rules.least_load > 0) & plan.visited(group)
    for k, m in np.argwhere(required.any(axis=2)).tolist():
        yield k, m, int(required[k, m].argmax())
