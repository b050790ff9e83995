"""All that makes a date's demand differ from an ordinary week's: holidays, seasons and rules."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.demand.axes import Axes, positions
from planning.demand.holidays import HolidayResponse
from planning.demand.season import Season
from planning.domain.calendar import Calendar
from planning.domain.demand_rules import ruled_demand
from planning.domain.network import Network
from planning.domain.rules import Rule, RuleKind
from planning.domain.special_days import special_days
from planning.domain.tables.network import DAY_FACTORS

DECIMALS = 4


@dataclass(frozen=True, eq=False)
class CalendarEffects:
    network: Network
    axes: Axes
    holidays: HolidayResponse
    seasons: tuple[Season, ...]

    def on(self, rows: pd.DataFrame, calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
        """[row, day] the factor for each `location` and `item`, and its relative variance."""
        days = special_days(self.network.settings, calendar)
        machine = positions(rows["location"], self.axes.machines)
        factor = self.holidays.factors(days)[machine] * self.seasonal(rows, calendar)
        factor *= ruled_demand(self.network, rows, calendar).by_row
        return factor, self.holidays.variances(days)[machine]

    def seasonal(self, rows: pd.DataFrame, calendar: Calendar) -> np.ndarray | float:
        """[row, day] the seasons' part of the factor."""
        factor: np.ndarray | float = 1.0
        for season in self.seasons:
            machine = positions(rows["location"], self.axes.machines)
            groups = season.groups(machine, positions(rows["item"], self.axes.items))
            factor = factor * season.in_weeks(self._weeks(calendar))[groups]
        return factor

    def table(self, calendar: Calendar) -> pd.DataFrame:
        """The same factors as `DAY_FACTORS` rows, with a 0 for each dated closure."""
        parts = [rows for rows in self._parts(calendar) if len(rows)]
        return DAY_FACTORS.concat([DAY_FACTORS.conform(rows) for rows in parts])

    def _parts(self, calendar: Calendar) -> Iterator[pd.DataFrame]:
        machines = {"location": self.axes.machines}
        if (days := special_days(self.network.settings, calendar)).kind.any():
            yield _spans(self.holidays.factors(days), machines).assign(cause="holiday")
        for season in self.seasons:
            names = {"fleet": {}, "machine": machines, "item": {"item": self.axes.items}}
            by_day = season.in_weeks(self._weeks(calendar))
            yield _spans(by_day, names[season.grouping]).assign(cause="season")
        for rule in self.network.rule_index.of(RuleKind.DEMAND, RuleKind.CLOSED):
            if rule.kind == RuleKind.DEMAND or rule.first_date or rule.last_date:
                yield self._ruled(rule, calendar).assign(cause="rule")

    def _ruled(self, rule: Rule, calendar: Calendar) -> pd.DataFrame:
        if not (days := rule.days(calendar)):
            return pd.DataFrame()
        named = self.network.rule_index.named_by(rule)
        places = [name for name in named if name is None or name in self.axes.machines]
        by_day = np.ones((len(places), calendar.days))
        by_day[:, days] = rule.value or 0
        return _spans(by_day, {"location": pd.Index(places, "str")}).assign(item=rule.item)

    def _weeks(self, calendar: Calendar) -> np.ndarray:
        offset = (calendar.date_of(0) - self.axes.calendar.date_of(0)).days
        return (offset + np.arange(calendar.days)) // 7


def _spans(by_day: np.ndarray, names: dict[str, pd.Index]) -> pd.DataFrame:
    """A row for each run of days in a [name, day] table with one factor other than 1."""
    by_day = by_day.round(DECIMALS)
    changes = np.diff(by_day, axis=1, prepend=np.nan, append=np.nan) != 0
    (row, first), (_, last) = (
        np.nonzero(edge & (by_day != 1)) for edge in (changes[:, :-1], changes[:, 1:])
    )
    spans = {"first_day": first + 1, "last_day": last + 1, "factor": by_day[row, first]}
    return pd.DataFrame({column: index[row] for column, index in names.items()} | spans)
