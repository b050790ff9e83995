"""What the report is made from."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import Rule, RuleKind
from planning.domain.solution import Solution
from planning.domain.tables.history import CASH_LOG, VISIT_LOG


@dataclass(frozen=True, eq=False)
class Previous:
    """An earlier version of the same day's plan, or else the last night's plan."""

    day: date  # its periods count from this day
    version: int
    solution: Solution
    changed_rules: tuple[str, ...] = ()
    had_other_data: bool = False
    # On the same data, whether its rules allowed every plan that today's do, and the reverse.
    allowed_more: bool = False
    allowed_less: bool = False


@dataclass(frozen=True, eq=False)
class ReportData:
    """One night's result. The problem's period 1 starts `day`."""

    day: date
    status: str  # planned, partial or fallback
    version: int
    as_of: pd.Timestamp
    backfill: bool
    problem: Problem
    solution: Solution
    notices: tuple[Notice, ...] = ()
    previous: Previous | None = None
    data_docs: str | None = None  # a link to the data checks
    newest_data: pd.Timestamp | None = None  # the last reading or sale, where it is known
    visit_log: pd.DataFrame = field(default_factory=VISIT_LOG.of)
    cash_log: pd.DataFrame = field(default_factory=CASH_LOG.of)

    @cached_property
    def calendar(self) -> Calendar:
        return self.problem.network.dated(self.day).calendar

    @cached_property
    def today(self) -> Plan:
        """The part of the plan that is carried out. The rest is an outlook."""
        return self.solution.plan.until(self.calendar.periods_per_day)

    @cached_property
    def visited(self) -> set[str]:
        """The machines at which a vehicle arrives today."""
        return set(self.today.transfers["destination"]) - set(self.problem.network.depots)

    def rules_today(self, location: str, *kinds: RuleKind) -> list[Rule]:
        rules = self.problem.network.rule_index.at(location, *kinds)
        return [rule for rule in rules if rule.holds_on(self.day)]
