"""The operator's rules, as rows of rules.csv. docs/rules.md says what each one means."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from planning.domain.calendar import WEEKDAYS, Calendar


@dataclass(frozen=True)
class Rule:
    """One row of rules.csv. A field that is None means all."""

    row: int
    name: str
    location: str | None = None
    item: str | None = None
    value: float | None = None
    first_date: date | None = None
    last_date: date | None = None
    weekdays: frozenset[int] | None = None  # Monday is 0

    def __str__(self) -> str:
        return f"{self.name}, rules row {self.row}"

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
    rows = table.astype(object).where(table.notna(), None)
    return tuple(
        Rule(
            row=int(r.Index),
            name=r.rule,
            location=r.location,
            item=r.item,
            value=r.value,
            first_date=r.first_date and r.first_date.date(),
            last_date=r.last_date and r.last_date.date(),
            weekdays=r.weekdays and frozenset(map(WEEKDAYS.index, r.weekdays.split())),
        )
        for r in rows.itertuples()
    )
