"""The operator's rules, as rows of rules.csv. docs/tasks/rules.md says what each one means."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Literal

import pandas as pd

from planning.domain.calendar import WEEKDAYS, Calendar

# A site or a group may stand for its machines, and a van is a route.
PlaceKind = Literal["machine", "depot", "route"]


class RuleKind(StrEnum):
    BAN = "ban"
    MUST_STOCK = "must_stock"
    PRICE = "price"
    KEEP_LAYOUT = "keep_layout"
    MAX_SWAPS = "max_swaps"
    CLOSED = "closed"
    MUST_VISIT = "must_visit"
    NO_VISIT = "no_visit"
    MAX_DAYS_BETWEEN_VISITS = "max_days_between_visits"
    MAX_STOPS = "max_stops"
    VAN = "van"
    MAX_CASH = "max_cash"
    RECALL = "recall"
    DEMAND = "demand"


BANS = (RuleKind.BAN, RuleKind.RECALL)  # a recall is a ban that also sends a vehicle
DATES_ROW = -1  # in place of a row of rules.csv, for a visit that the stock's dates call for


@dataclass(frozen=True)
class RuleForm:
    """What a kind of rule takes in each column."""

    places: tuple[PlaceKind, ...] = ("machine",)  # a blank location means all of them but routes
    takes_item: bool = False
    takes_van: bool = False  # in the item column, where it may not be blank
    value: Literal["none", "optional", "required"] = "none"
    whole_value: bool = True
    can_conflict: bool = False  # it asks for something that another rule may forbid


RULE_FORMS = {
    RuleKind.BAN: RuleForm(takes_item=True),
    RuleKind.MUST_STOCK: RuleForm(takes_item=True, value="optional", can_conflict=True),
    RuleKind.PRICE: RuleForm(
        takes_item=True, value="required", whole_value=False, can_conflict=True
    ),
    RuleKind.KEEP_LAYOUT: RuleForm(can_conflict=True),
    RuleKind.MAX_SWAPS: RuleForm(value="required"),
    RuleKind.CLOSED: RuleForm(places=("machine", "depot")),
    RuleKind.MUST_VISIT: RuleForm(can_conflict=True),
    RuleKind.NO_VISIT: RuleForm(),
    RuleKind.MAX_DAYS_BETWEEN_VISITS: RuleForm(value="required", can_conflict=True),
    RuleKind.MAX_STOPS: RuleForm(places=("depot", "route"), value="required"),
    RuleKind.VAN: RuleForm(takes_van=True),
    RuleKind.MAX_CASH: RuleForm(value="required", whole_value=False),
    RuleKind.RECALL: RuleForm(takes_item=True),
    RuleKind.DEMAND: RuleForm(takes_item=True, value="required", whole_value=False),
}


@dataclass(frozen=True)
class Rule:
    """One row of rules.csv. A field that is None means all."""

    row: int
    kind: RuleKind
    location: str | None = None
    item: str | None = None
    value: float | None = None
    first_date: date | None = None
    last_date: date | None = None
    weekdays: frozenset[int] | None = None  # Monday is 0

    def __str__(self) -> str:
        return f"{self.kind}, rules row {self.row}"

    @property
    def is_dated(self) -> bool:
        return any(part is not None for part in (self.first_date, self.last_date, self.weekdays))

    def holds_on(self, day: date) -> bool:
        within = (self.first_date or date.min) <= day <= (self.last_date or date.max)
        return within and (self.weekdays is None or day.weekday() in self.weekdays)

    def days(self, calendar: Calendar) -> list[int]:
        """The days of the horizon, counted from 0, on which the rule is in force."""
        every_day = range(calendar.days)
        return [d for d in every_day if not self.is_dated or self.holds_on(calendar.date_of(d))]


@dataclass(frozen=True, order=True)
class Waiver:
    """A rule that is set aside at one machine because other rules make it impossible there."""

    row: int
    location: str


def rules_from(table: pd.DataFrame) -> tuple[Rule, ...]:
    """The rules in a valid rules table, whose index holds the file's row numbers."""
    if table.empty:
        return ()
    rows = table.astype(object).where(table.notna(), None)
    return tuple(
        Rule(
            row=int(r.Index),
            kind=RuleKind(r.rule),
            location=r.location,
            item=r.item,
            value=r.value,
            first_date=r.first_date and r.first_date.date(),
            last_date=r.last_date and r.last_date.date(),
            weekdays=r.weekdays and frozenset(map(WEEKDAYS.index, r.weekdays.split())),
        )
        for r in rows.itertuples()
    )
