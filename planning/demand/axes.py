"""The fit works on plain arrays: machines and items are numbers, and time is clock seconds."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar, first_instants, last_day_before
from planning.domain.history import History
from planning.domain.network import Network

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY


@dataclass(frozen=True, eq=False)
class Axes:
    """A pair is an item at a machine. Time runs over whole weeks that end on the cut-off's day.

    Seconds are counted on the local clock, so every day has the same number of them.
    """

    machines: pd.Index
    items: pd.Index
    calendar: Calendar
    as_of: pd.Timestamp

    @classmethod
    def spanning(cls, network: Network, history: History, as_of: pd.Timestamp) -> "Axes":
        settings = network.settings
        stamps = (history.levels["timestamp"], history.vends["timestamp"], history.vends["since"])
        first = min((t for column in stamps if pd.notna(t := column.min())), default=as_of)
        last_day = last_day_before(as_of, settings.timezone)
        days = (last_day - first.tz_convert(settings.timezone).date()).days + 1
        days = -(-min(max(days, 1), settings.nightly.history_days) // 7) * 7
        first_day = last_day - timedelta(days=days - 1)
        calendar = Calendar(first_day, days, settings.period_hours, settings.timezone)
        return cls(network.machines.index, network.catalogue.index, calendar, as_of)

    @property
    def weeks(self) -> int:
        return self.calendar.days // 7

    @property
    def period(self) -> int:
        """Seconds in one of the plan's periods."""
        return self.calendar.period_hours * HOUR

    @cached_property
    def now(self) -> int:
        return int(self.seconds(pd.Series([self.as_of]))[0])

    def seconds(self, instants: pd.Series) -> np.ndarray:
        """Clock seconds, rounded up so that a day's last instant is its end. NaT is far past."""
        codes, distinct = pd.factorize(instants)
        clock = distinct.tz_convert(self.calendar.timezone).tz_localize(None).as_unit("us")
        micros = clock.asi8 - pd.Timestamp(self.calendar.date_of(0)).as_unit("us").asm8.astype(int)
        far = 2**30
        # Where midnight is skipped, the clock shows 01:00 at the end of the axes' last day.
        latest = np.where(distinct <= self.as_of, self.calendar.days * DAY, far)
        seconds = np.clip(-(-micros // 1_000_000), -far, latest)
        return np.append(seconds, -far).astype(np.int32)[codes]

    def midnights(self, dates: pd.Series) -> np.ndarray:
        """The seconds at which local dates start; NaN for a blank."""
        since = pd.to_datetime(dates) - pd.Timestamp(self.calendar.date_of(0))
        return np.asarray(since.dt.total_seconds())

    def instants(self, seconds: np.ndarray) -> pd.DatetimeIndex:
        clock = pd.Timestamp(self.calendar.date_of(0)) + pd.to_timedelta(seconds, unit="s")
        return first_instants(clock, self.calendar.timezone).tz_convert("UTC")

    def period_ending(self, seconds: np.ndarray) -> np.ndarray:
        """The period, counted from 0, that ends at or after each time. A reading may be late."""
        return (seconds - self.period // 10) // self.period

    def pair_keys(self, table: pd.DataFrame) -> np.ndarray:
        """One number for each row's machine and item, or -1 if the network lacks either."""
        machine = positions(table["location"], self.machines)
        item = positions(table["item"], self.items)
        return np.where((machine < 0) | (item < 0), -1, self.pair_key(machine, item))

    def pair_key(self, machine: np.ndarray | int, item: np.ndarray | int) -> np.ndarray:
        return np.asarray(machine * len(self.items) + item)

    def machine_of(self, keys: np.ndarray) -> np.ndarray:
        return keys // len(self.items)

    def item_of(self, keys: np.ndarray) -> np.ndarray:
        return keys % len(self.items)

    def names(self, keys: np.ndarray) -> pd.DataFrame:
        """The location and item of each key."""
        location = pd.Categorical.from_codes(self.machine_of(keys), self.machines)
        item = pd.Categorical.from_codes(self.item_of(keys), self.items)
        return pd.DataFrame({"location": location, "item": item})


def positions(names: pd.Series, index: pd.Index) -> np.ndarray:
    """Where each name stands in an index, or -1."""
    if not isinstance(names.dtype, pd.CategoricalDtype):
        return index.get_indexer(names).astype(np.int32)
    known = np.append(index.get_indexer(names.cat.categories), -1)
    return known.astype(np.int32)[names.array.codes]


def on_one_line(series: np.ndarray, seconds: np.ndarray | int) -> np.ndarray:
    """Times that sort by series first, so that one search or sort serves every series."""
    return (series.astype(np.int64) << 32) + np.maximum(seconds, 0)


def off_the_line(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (points >> 32).astype(np.int32), (points & 0xFFFFFFFF).astype(np.int32)


def run_starts(*columns: np.ndarray) -> np.ndarray:
    """Whether each row differs from the one before it in any column."""
    starts = np.zeros(len(columns[0]), dtype=bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def run_ends(*columns: np.ndarray) -> np.ndarray:
    return np.roll(run_starts(*columns), -1)
