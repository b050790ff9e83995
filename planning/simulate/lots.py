"""Which lots a plan leaves in a machine. This follows from its visits, whatever sells."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from planning.domain.dates import DatedLot
from planning.simulate.dates import FOR_EVER
from planning.simulate.decisions import Decisions
from planning.simulate.group import DEPOT, Array, Group
from planning.simulate.item_kernel import date_loads, next_visits
from planning.simulate.outcome import Outcome


class LoadDates(NamedTuple):
    until: Array  # (R,) the next visit to each trip's machine, up to which its stock must keep
    stop: Array  # (K, R) the first period in which each load may not be sold

    @staticmethod
    def of(group: Group, plan: Decisions) -> "LoadDates":
        until = next_visits(group.for_kernel, plan)
        stop = np.full(plan.quantity.shape, FOR_EVER)
        for k in np.flatnonzero(group.dates.is_dated).tolist():
            stop[k] = date_loads(k, group.for_kernel, plan, until)
        return LoadDates(until, stop)


def with_lasting_loads(group: Group, plan: Decisions) -> Decisions:
    """The plan without the loads that would pass their date before the next visit."""
    if not group.dates.is_dated.any():
        return plan
    until, stop = LoadDates.of(group, plan)
    lasts = (stop >= until) | (group.trips.destination == DEPOT)
    return plan._replace(quantity=plan.quantity * lasts)


def closing_lots(outcome: Outcome, k: int, m: int) -> list[DatedLot]:
    """An item's lots when a single scenario ends, oldest first; none if it has no date."""
    group, plan, dates = outcome.group, outcome.decisions, outcome.group.dates
    stop = LoadDates.of(group, plan).stop
    trips = np.flatnonzero(plan.used & (group.trips.destination == m))
    came = [
        *zip(dates.stop[k, m], dates.units[k, m], strict=True),
        *zip(stop[k, trips], outcome.ledger.unloaded[k, trips], strict=True),
    ]
    left, lots = int(outcome.stock[k, m, -1]), Counter[int]()
    for end, units in sorted(came, reverse=True):
        lots[int(end)] += (taken := min(left, int(units)))
        left -= taken
    per_day = dates.periods_per_day
    return [
        DatedLot(end // per_day - 1, n) for end, n in sorted(lots.items()) if n and end < FOR_EVER
    ]
