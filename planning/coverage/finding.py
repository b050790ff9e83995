"""Works out each machine's gaps from the history alone, so a late file closes them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.coverage.rhythm import Rhythm, Sales, learn_rhythm
from planning.coverage.silences import improbable_silences
from planning.domain.calendar import first_instants
from planning.domain.closures import open_days
from planning.domain.coverage import Coverage, GapCause
from planning.domain.demand_rules import ruled_machines
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.special_days import SpecialDays, special_days
from planning.domain.tables.history import GAPS

DAY = pd.Timedelta(days=1)
LONGEST_QUIET = 7  # days; a machine whose readings go on this long without a vend sends no vends
OVERDUE = 1.5  # times the longest recent wait for a reading or a count
RECENT_WAITS = 10
LEAST_WAIT = 0.25  # days


class LocalClock:
    """Counts days on the local clock, from the midnight before the first telemetry."""

    def __init__(self, network: Network, history: History, as_of: pd.Timestamp) -> None:
        self.timezone = network.settings.timezone
        stamps = (history.levels["timestamp"], history.vends["timestamp"], history.vends["since"])
        first = min(t for t in (as_of, *(column.min() for column in stamps)) if pd.notna(t))
        self.origin = first.tz_convert(self.timezone).tz_localize(None).normalize()
        self.now = float(self.days(pd.Series([as_of]))[0])
        self.calendar = replace(
            network.calendar, first_date=self.origin.date(), days=int(self.now) + 1
        )

    def days(self, instants: pd.Series) -> np.ndarray:
        codes, distinct = pd.factorize(instants)
        clock = distinct.tz_convert(self.timezone).tz_localize(None)
        return np.append((clock - self.origin) / DAY, np.nan)[codes]

    def instants(self, days: np.ndarray) -> pd.DatetimeIndex:
        seconds = pd.to_timedelta(np.rint(days * 86_400).astype(np.int64), unit="s")
        return first_instants(self.origin + seconds, self.timezone).tz_convert("UTC")


def find_coverage(network: Network, history: History, as_of: pd.Timestamp) -> Coverage:
    """The time up to `as_of` in which each machine's sales are not known, as `GAPS` rows."""
    if history.is_empty:
        return Coverage()
    clock, machines = LocalClock(network, history, as_of), network.machines.index
    sales, reads = _sales(history.vends, machines, clock), _reads(history.levels, machines, clock)
    is_date = (sales.start % 1 == 0) & (sales.end == sales.start + 1)
    is_count = (sales.start < sales.end) & ~is_date

    # A log runs to the cut-off, a log of dates to the midnight before, and a counter to its read.
    reach = np.select([is_count, is_date], [sales.end, np.floor(clock.now)], clock.now)
    rows = pd.DataFrame({"sale": sales.end, "reach": reach})
    latest = rows.groupby(sales.series)["sale"].idxmax()
    last = rows.loc[latest].set_axis(latest.index).reindex(range(len(machines)))
    last["first_read"], last["read"] = (reads.groupby(level=0).agg(end) for end in ("min", "max"))
    until = last["reach"].mask(last["sale"] < last["read"] - LONGEST_QUIET, last["sale"]).to_numpy()

    calendar = clock.calendar
    is_open = open_days(network, calendar) * ruled_machines(network, history.vends, calendar)
    days = special_days(network.settings, calendar)
    silences, rhythm = _silences(sales, is_count, is_open, days, until)
    counts = pd.Series(sales.end[is_count], sales.series[is_count])
    tails = _tails(np.fmax(until, last["read"].to_numpy()), pd.concat([reads, counts]), clock.now)
    gaps = pd.concat([_outside_readings(silences, last), tails], ignore_index=True)
    newest = pd.Series([history.levels["timestamp"].max(), history.vends["timestamp"].max()]).max()
    return Coverage(_by_day(gaps, rhythm, is_open > 0, network, clock), newest)


def _sales(vends: pd.DataFrame, machines: pd.Index, clock: LocalClock) -> Sales:
    series, spanned = _numbers(vends["location"], machines), vends["since"].notna().to_numpy()
    end = clock.days(vends["timestamp"])
    end[spanned] = np.rint(end[spanned] * 86_400) / 86_400  # a day's last instant is its end
    start = np.fmin(clock.days(vends["since"]), end)
    units = vends["quantity"].to_numpy(float)
    return Sales(series, start, end, units)[(series >= 0) & (units > 0) & (end <= clock.now)]


def _reads(levels: pd.DataFrame, machines: pd.Index, clock: LocalClock) -> pd.Series:
    """The times of readings, by machine number."""
    moments = levels[["location", "timestamp"]].drop_duplicates()
    reads = pd.Series(clock.days(moments["timestamp"]), _numbers(moments["location"], machines))
    return reads[reads.index >= 0]


def _numbers(names: pd.Series, machines: pd.Index) -> np.ndarray:
    codes, distinct = pd.factorize(names)
    return machines.get_indexer(distinct)[codes]


def _silences(
    sales: Sales, is_count: np.ndarray, is_open: np.ndarray, days: SpecialDays, until: np.ndarray
) -> tuple[pd.DataFrame, Rhythm]:
    """The fleet's silences come first: together, even slow machines show that a file is missing."""
    logs = ~np.isin(sales.series, sales.series[is_count])  # a counter catches up by itself
    members, logged = np.unique(sales.series[logs]), sales[logs]
    weight = np.bincount(logged.series, logged.units, len(is_open))
    fleet = replace(logged, series=np.zeros_like(logged.series))
    fleet_open = (weight @ is_open / max(weight.sum(), 1))[None]
    shared = improbable_silences(
        fleet,
        learn_rhythm(fleet, fleet_open, np.zeros(fleet_open.shape, bool), days),
        np.array([until[members].max(initial=0)]),
    )
    began = pd.Series(logged.start).groupby(logged.series).min()
    shared = shared.drop(columns="series").merge(pd.Series(members, name="series"), how="cross")
    shared["end"] = np.minimum(shared["end"], until[shared["series"]])
    shared = shared[shared["start"].between(began[shared["series"]].to_numpy(), shared["end"])]

    series, start, end = (shared[name].to_numpy() for name in ("series", "start", "end"))
    lost = Sales(series, start, end, np.ones(len(shared)))
    rhythm = learn_rhythm(sales, is_open, lost.by_day(is_open.shape) > 0, days)
    own = improbable_silences(sales, rhythm, until)
    causes = shared.assign(cause=GapCause.FLEET), own.assign(cause=GapCause.MACHINE)
    return pd.concat(causes, ignore_index=True), rhythm


def _tails(known_until: np.ndarray, reads: pd.Series, now: float) -> pd.DataFrame:
    """The time since each machine's last reading, count or whole day, and whether more is due."""
    times = reads.rename_axis("series").reset_index(name="time").drop_duplicates()
    times = times.sort_values("time").set_index("series")["time"]
    waits = times.groupby(level=0).diff()
    waits = waits[waits > 1 / 48].groupby(level=0).tail(RECENT_WAITS)  # not one reading's towers
    tails = pd.DataFrame({"series": range(len(known_until)), "start": known_until, "end": now})
    patience = OVERDUE * waits.groupby(level=0).quantile(0.8).reindex(tails.index).clip(LEAST_WAIT)
    ends_with_read = times.groupby(level=0).max().reindex(tails.index) == tails["start"]
    overdue = ends_with_read & (now - tails["start"] > patience)
    late = GapCause.FLEET if overdue.sum() == ends_with_read.sum() > 1 else GapCause.MACHINE
    return tails.assign(cause=np.where(overdue, late, GapCause.PENDING))[tails["start"] < now]


def _outside_readings(silences: pd.DataFrame, last: pd.DataFrame) -> pd.DataFrame:
    """Between two readings, the levels tell what the sales do not."""
    first_read, last_read = (
        last[name].to_numpy()[silences["series"]] for name in ("first_read", "read")
    )
    before = silences.assign(end=np.fmin(silences["end"], first_read))
    after = silences.assign(start=np.maximum(silences["start"], last_read))
    both = pd.concat([before, after], ignore_index=True)
    return both[both["start"] < both["end"]]


def _by_day(
    gaps: pd.DataFrame, rhythm: Rhythm, is_open: np.ndarray, network: Network, clock: LocalClock
) -> pd.DataFrame:
    """A row for each machine and day, up to its retirement. The fleet's cause outranks its own."""
    first = gaps["start"].to_numpy().astype(int)
    length = np.ceil(gaps["end"].to_numpy()).astype(int) - first
    day = np.arange(length.sum()) + np.repeat(first - length.cumsum() + length, length)
    rows = gaps.iloc[np.repeat(np.arange(len(gaps)), length)].assign(day=day)
    rows = rows.assign(start=np.maximum(rows["start"], day), end=np.minimum(rows["end"], day + 1))
    rows = rows.astype({"cause": "str"}).sort_values(["series", "day", "start"], ignore_index=True)
    reached = rows.groupby(["series", "day"])["end"].cummax().shift()
    apart = (rows[["series", "day"]].diff() != 0).any(axis=1) | (rows["start"] >= reached)
    merged = dict.fromkeys(("series", "day", "start", "cause"), "min") | {"end": "max"}
    rows = rows.groupby(apart.cumsum()).agg(merged)
    retired = ((network.machines["retired"] - clock.origin) / DAY).to_numpy()
    rows = rows[~(rows["day"] >= retired[rows["series"]])]

    series, day, start, end = (rows[name].to_numpy() for name in ("series", "day", "start", "end"))
    share = rhythm.share_by(series, day, end) - rhythm.share_by(series, day, start)
    table = {
        "location": network.machines.index[series],
        "start": clock.instants(start),
        "end": clock.instants(end),
        "cause": rows["cause"].to_numpy(),
        "share": share * is_open[series, day],
        "units": share * rhythm.expected[series, day],
    }
    return GAPS.conform(pd.DataFrame(table))
