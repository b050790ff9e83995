"""What comes out of each machine at each visit, and why."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.plan import PULLS
from planning.optimize.rules.rulebook import in_force
from planning.scenarios import Scenarios, generate
from planning.simulate import Decisions, Fleet, Group, Outcome, PlanReader, play
from planning.simulate.dates import FOR_EVER
from planning.simulate.lots import LoadDates

SCENARIOS = 32


class Pull(NamedTuple):
    """A row of `PULLS`."""

    location: str
    period: int
    item: str
    quantity: int
    reason: str
    leave: int
    good_for: int | None = None


def list_pulls(outcome: Outcome) -> tuple[Pull, ...]:
    """A row for all that may be too old or recalled, and for what a swap is likely to free."""
    group, plan = outcome.group, outcome.decisions
    if not _may_pull(group, plan):
        return ()
    dates = LoadDates.of(group, plan) if group.dates.is_dated.any() else None
    return tuple(pull for m in range(len(group.machines)) for pull in _pulls_at(outcome, m, dates))


def simulated_pulls(group: Group, plan: Decisions, scenarios: Scenarios) -> tuple[Pull, ...]:
    """The same for a plan that has not been played."""
    if not _may_pull(group, plan):
        return ()
    return list_pulls(play(group, plan, scenarios.draw(group, "estimate", SCENARIOS)))


def with_pulls(problem: Problem, plan: Plan) -> Plan:
    """A plan that was made for other stock, with the pulls that this problem calls for."""
    fleet, scenarios = Fleet(problem), generate(problem, seed=0)
    reader = PlanReader(fleet, replace(plan, pulls=None))
    rows = [
        pull
        for machines in fleet.linked()
        for pull in simulated_pulls(*reader.read(machines), scenarios)
    ]
    return replace(plan, pulls=PULLS.merge([PULLS.of(rows)]))


def _may_pull(group: Group, plan: Decisions) -> bool:
    shrinks = (plan.tower_changes(group) < 0).any()
    return bool(plan.used.any() and (shrinks or group.recalls or group.dates.is_dated.any()))


def _pulls_at(outcome: Outcome, m: int, dates: LoadDates | None) -> Iterator[Pull]:
    group, plan, ledger = outcome.group, outcome.decisions, outcome.ledger
    machine, trips, per_day = group.machines[m], group.trips, group.calendar.periods_per_day
    arriving = np.flatnonzero(plan.used & (trips.destination == m))
    sought = [suspect for suspect in group.recalls if suspect.location == machine]
    lots = {k: _opening_lots(group, k, m) for k in np.flatnonzero(group.dates.is_dated).tolist()}
    for t in dict.fromkeys(trips.arrival[arriving].tolist()):
        now = arriving[trips.arrival[arriving] == t]
        expired, removed = (
            units[:, now].sum(axis=1) / outcome.draws.size
            for units in (ledger.expired, ledger.removed)
        )
        recalled = {s.item for s in sought if in_force(s.rule, group.calendar)[t]}
        sought = [suspect for suspect in sought if suspect.item not in recalled]
        for item in sorted(recalled):
            units = (expired + removed)[group.items.index(item)] if item in group.items else 0
            yield Pull(machine, t + 1, item, round(units), "recall", 0)
        for k in np.flatnonzero(removed > 0.5).tolist():
            if group.items[k] not in recalled:
                room = int(group.room(plan.towers[:, :, t])[k, m])
                yield Pull(machine, t + 1, group.items[k], round(removed[k]), "swap", room)
        if dates is None:
            continue
        until = int(dates.until[now[0]])
        for k, held in lots.items():
            kept = [(stop, units) for stop, units in held if stop >= until]
            if len(kept) < len(held) and group.items[k] not in recalled:
                leave, days = sum(units for _, units in kept), -(-until // per_day) - t // per_day
                yield Pull(
                    machine, t + 1, group.items[k], round(expired[k]), "expired", leave, days
                )
            loads = zip(dates.stop[k, now].tolist(), plan.quantity[k, now].tolist(), strict=True)
            kept += [(stop, units) for stop, units in loads if units and stop >= until]
            lots[k] = kept if plan.towers[k, m, t] else []


def _opening_lots(group: Group, k: int, m: int) -> list[tuple[int, int]]:
    lots = zip(group.dates.stop[k, m].tolist(), group.dates.units[k, m].tolist(), strict=True)
    return [(stop, units) for stop, units in lots if stop < FOR_EVER]
