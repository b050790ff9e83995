"""Periods, local days and instants."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import numpy.typing as npt
import pandas as pd

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
TICK = pd.Timedelta(microseconds=1)  # the least step between two instants


def first_instants(clock_times: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """When the local clock first shows each time, or first passes it where it is skipped."""
    earlier = np.ones(len(clock_times), dtype=bool)
    return clock_times.tz_localize(timezone, ambiguous=earlier, nonexistent="shift_forward")


def as_instant(time: datetime, timezone: str) -> pd.Timestamp:
    """A time on the local clock. One without an offset is local already."""
    if time.tzinfo is None:
        return first_instants(pd.DatetimeIndex([time]), timezone)[0]
    return pd.Timestamp(time).tz_convert(timezone)


def start_of_day(day: date, timezone: str) -> pd.Timestamp:
    """The first instant of a local day, also where midnight is skipped or repeated."""
    return first_instants(pd.DatetimeIndex([day]), timezone)[0]


def last_day_before(instant: pd.Timestamp, timezone: str) -> date:
    """The local date of the time just before an instant, so at midnight the day that ends."""
    return (instant - TICK).tz_convert(timezone).date()


def local_times(instants: pd.Series, timezone: str) -> pd.Series:
    """What the local clock showed at each instant, without a zone."""
    return instants.dt.tz_convert(timezone).dt.tz_localize(None)


def local_dates(instants: pd.Series, timezone: str) -> pd.Series:
    """The local date of each instant, as a midnight without a zone."""
    return local_times(instants, timezone).dt.normalize()


@dataclass(frozen=True)
class Calendar:
    """A horizon of whole days. Periods count from 1 and days from 0.

    Periods are clock hours, so a daylight-saving day has as many as any other.
    """

    first_date: date | None
    days: int
    period_hours: int
    timezone: str

    @property
    def periods_per_day(self) -> int:
        return 24 // self.period_hours

    @property
    def periods(self) -> int:
        return self.days * self.periods_per_day

    def date_of(self, day: int) -> date:
        if self.first_date is None:
            raise ValueError("this calendar has no date")
        return self.first_date + timedelta(days=day)

    def starts(self, periods: npt.ArrayLike, minutes: npt.ArrayLike = 0) -> pd.DatetimeIndex:
        """The instant at which each period starts, or so many clock minutes later."""
        hours = (np.asarray(periods, dtype=np.int64) - 1) * self.period_hours
        seconds = 3600 * hours + np.rint(60 * np.asarray(minutes)).astype(np.int64)
        clock_times = pd.Timestamp(self.date_of(0)) + pd.to_timedelta(seconds, unit="s")
        return first_instants(clock_times, self.timezone).as_unit("us")
