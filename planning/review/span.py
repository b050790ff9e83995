"""The days under review, as a clock that counts periods."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from planning.domain.calendar import local_times, start_of_day

MACHINE_DAY = ["location", "day"]
PAIR_DAY = ["location", "item", "day"]
PAIR_PERIOD = ["location", "item", "period"]


def dates_from(first_day: date, last_day: date) -> list[date]:
    return [first_day + timedelta(n) for n in range((last_day - first_day).days + 1)]


@dataclass(frozen=True)
class Span:
    """Days and periods both count from 0, at the first day's midnight."""

    first_day: date
    days: int
    periods_per_day: int
    timezone: str

    def date_of(self, day: int) -> date:
        return self.first_day + timedelta(day)

    def start_of(self, day: int) -> pd.Timestamp:
        return start_of_day(self.date_of(day), self.timezone)

    def clock(self, instants: pd.Series) -> pd.Series:
        """Periods since the start, with fractions."""
        local = local_times(instants, self.timezone)
        return (local - pd.Timestamp(self.first_day)) / pd.Timedelta(days=1) * self.periods_per_day

    def day_of(self, instants: pd.Series) -> pd.Series:
        return (self.clock(instants) // self.periods_per_day).astype("int64")

    def cut(self, rows: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
        """Each row once for every period of the span that it touches. No start means an instant.

        The pieces keep the rows' index. They gain period, day, `part` (of the row), and `begin`
        and `length` (as shares of the period).
        """
        last = self.clock(rows[end]).to_numpy()
        first = np.fmin(self.clock(rows[start]).to_numpy(), last)
        last = np.where(first < last, last.round(8), last)  # a day's last instant is its end
        low = np.floor(first).astype(int)
        high = np.maximum(np.ceil(last).astype(int), low + 1)
        low, high = (edge.clip(0, self.days * self.periods_per_day) for edge in (low, high))
        count = high - low
        row = np.repeat(np.arange(len(rows)), count)
        period = np.arange(len(row)) + np.repeat(high - count.cumsum(), count)
        begin = np.maximum(first[row], period)
        length, whole = np.minimum(last[row], period + 1) - begin, (last - first)[row]
        return rows.iloc[row].assign(
            period=period,
            day=period // self.periods_per_day,
            part=np.divide(length, whole, out=np.ones(len(row)), where=whole > 0),
            begin=begin - period,
            length=length,
        )
