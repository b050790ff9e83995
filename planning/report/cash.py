"""The cash that each machine holds, and the drivers' counts beside what was expected."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from planning.domain.rows import rows
from planning.domain.rules import RuleKind
from planning.report.data import ReportData
from planning.report.wording import natural_key


class CashHeld(NamedTuple):
    location: str
    since: dt.date | None
    amount: float | None  # None if it is unknown
    is_estimate: bool
    limit: float | None
    next_visit: dt.date | None


class CashCount(NamedTuple):
    location: str
    date: dt.date
    expected: float | None
    is_estimate: bool
    counted: float
    difference: float | None


class Cash:
    """`held` has the fullest machines first, and `counts` the greatest shortfalls."""

    def __init__(self, data: ReportData, next_visits: Mapping[str, dt.date]) -> None:
        network = data.problem.network
        log = data.cash_log[data.cash_log["location"].isin(network.machines.index)]
        dates = {
            c: log[c].dt.tz_convert(network.settings.timezone).dt.date for c in ("since", "until")
        }
        log = log.assign(**dates, amount=log["amount"].mask(log["basis"] == "unknown"))
        self.held: list[CashHeld] = []
        self.counts: list[CashCount] = []
        for machine, since, until, amount, basis, counted in rows(
            log, "location", "since", "until", "amount", "basis", "counted"
        ):
            known = amount, basis == "estimated"
            if until is None:
                rules = data.rules_today(machine, RuleKind.MAX_CASH)
                limit = min((rule.value or 0 for rule in rules), default=None)
                visit = data.day if machine in data.visited else next_visits.get(machine)
                self.held.append(CashHeld(machine, since, *known, limit, visit))
            else:
                difference = None if amount is None else round(counted - amount, 2)
                self.counts.append(CashCount(machine, until, *known, counted, difference))
        self.held.sort(key=lambda h: (h.amount is None, -(h.amount or 0), natural_key(h.location)))
        self.counts.sort(key=lambda c: (c.difference is None, c.difference or 0, c.date))

    @property
    def total(self) -> float:
        """Of the amounts that are known."""
        return sum(held.amount or 0 for held in self.held)

    @property
    def unknown(self) -> int:
        return sum(held.amount is None for held in self.held)
