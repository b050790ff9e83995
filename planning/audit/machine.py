"""What must hold at every machine, whatever rules.csv says."""

from collections.abc import Iterator

import numpy as np

from planning.audit.in_force import RulesInForce
from planning.audit.timeline import Timeline
from planning.domain.rules import BANS, RuleKind


def check_tower_count(machine: Timeline, rules: RulesInForce) -> Iterator[str]:
    assigned, available = machine.towers[1:].sum(axis=1), rules.towers[machine.name]
    if assigned.max() > available:
        yield f"{assigned.max():.0f} towers are assigned, but it has {available}"


def check_changes_need_a_driver(machine: Timeline, _: RulesInForce) -> Iterator[str]:
    for period in np.flatnonzero(machine.rearranged & ~machine.visited):
        yield f"towers change in period {period}, when no vehicle arrives"


def check_loads_fit(machine: Timeline, _: RulesInForce) -> Iterator[str]:
    loads = machine.deliveries
    period, column = loads["arrival_period"], loads["column"]
    room = machine.towers[period, column] * machine.tower_capacity[column]
    for row in np.flatnonzero(loads["quantity"] > np.fmin(room, loads["fill_to"])):
        item = machine.items[column[row]]
        yield f"the load of {item} in period {period[row]} is above fill_to or its towers' capacity"


def check_items_are_on_sale(machine: Timeline, rules: RulesInForce) -> Iterator[str]:
    if rules.network.settings.repricing != "period":
        unpriced = (machine.towers > 0) & np.isnan(machine.prices) & ~rules.cells(machine, *BANS)
        unpriced[0] = False
        yield from machine.describe(unpriced, "has towers but no price")


def check_price_changes(machine: Timeline, rules: RulesInForce) -> Iterator[str]:
    setting = rules.network.settings.price_changes
    periods = np.arange(len(machine.prices))
    may_change = {
        "period": periods > 0,
        "day": (periods - 1) % rules.calendar.periods_per_day == 0,
        "visit": machine.visited,
        "never": periods < 0,
    }[setting]
    shown_in = np.maximum.accumulate(np.where(np.isnan(machine.prices), 0, periods[:, None]))
    before = np.vstack([shown_in[:1], shown_in[:-1]])
    changed = np.abs(machine.prices - np.take_along_axis(machine.prices, before, axis=0)) > 0
    ruled = rules.reached(machine, rules.cells(machine, RuleKind.PRICE))
    excused = may_change[:, None] | ruled | np.take_along_axis(ruled, before, axis=0)
    cause = f"changes its price, against price_changes = {setting!r},"
    yield from machine.describe(changed & ~excused, cause)
    if not rules.network.settings.remote_prices:
        unattended = changed & ~machine.visited[:, None]
        yield from machine.describe(unattended, "changes its price without a driver")


MACHINE_CHECKS = (
    check_tower_count,
    check_changes_need_a_driver,
    check_loads_fit,
    check_items_are_on_sale,
    check_price_changes,
)
