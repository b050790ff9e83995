"""When each row of a log happened."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from planning.ingest.names import header_words
from planning.ingest.sheets import Fields
from planning.ingest.sheets.sheet import Cells
from planning.ingest.sheets.times import NO_TIME, Times, to_clock, to_utc

_EPOCH = np.datetime64("1970-01-01", "us")
_NO_OFFSET = np.timedelta64("NaT", "us")
_HOUR = np.timedelta64(1, "h")


def read_stamps(fields: Fields, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """Each row's instant in UTC, and the start of its day if it has only a date."""
    times, codes = fields.times("timestamp"), fields.cells("timestamp").codes
    header = fields.label("timestamp")
    if "time" in fields and _all_midnight(times.clock):
        header = fields.label("time")
        times, codes = _with_time_of_day(fields, times.take(codes)), np.arange(len(codes))
    if _is_in_utc(header):
        in_utc = np.isnat(times.offset) & ~times.bare
        times = Times(times.clock, np.where(in_utc, 0 * _HOUR, times.offset), times.bare)
    if fields.table.name == "vends":
        times = _midnights_as_dates(times, timezone)
    instants = times.instants(timezone)
    since = np.full(len(instants), NO_TIME)
    if times.bare.any():
        since[times.bare] = to_utc(times.clock[times.bare], timezone)
    if fields.table.name == "levels":
        return _around_clock_changes(fields, times, instants, codes, timezone), since[codes]
    return instants[codes], since[codes]


def stamps_of_day(day: dt.date, count: int, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """The same for the rows of a report that is dated as a whole."""
    instant = as_times([day]).instants(timezone)
    return instant.repeat(count), np.full(count, NO_TIME)


def as_times(days: Sequence[dt.date | None]) -> Times:
    bare = np.array([not isinstance(day, dt.datetime) for day in days], bool)
    return Times(np.array(days, "datetime64[us]"), np.full(len(days), _NO_OFFSET), bare)


def _is_in_utc(header: str) -> bool:
    """`UTC+3` is an offset, which the fleet's own zone stands for."""
    words = header_words(header)
    named = any(word.endswith(("utc", "gmt")) for word in words)
    return named and not re.search(r"(?i)(utc|gmt)\s*[-+−]\s*0*[1-9]", header)


def _all_midnight(clock: np.ndarray) -> bool:
    return bool(((clock == clock.astype("datetime64[D]")) | np.isnat(clock)).all())


def _midnights_as_dates(times: Times, timezone: str) -> Times:
    """Spreadsheets and databases turn a column of dates into one of midnights."""
    clock = times.clock
    if not _all_midnight(clock) and not np.isnat(times.offset).all():
        clock = to_clock(times.instants(timezone), timezone)
    if not _all_midnight(clock):
        return times
    return Times(clock, np.full(len(clock), _NO_OFFSET), np.ones(len(clock), bool))


def _with_time_of_day(fields: Fields, days: Times) -> Times:
    cells = fields.cells("time")
    text = pc.replace_substring_regex(cells.values, r"^(\d\d?)\.?(\d\d)\.?(\d\d)$", r"\1:\2:\3")
    dated = pc.replace_substring_regex(text, r"^(1899-12-3\d[T ])?(\d\d?:)", r"1970-01-01 \2")
    times = fields.times("time", Cells(dated, cells.codes)).take(cells.codes)
    # A column called Time may hold the date as well.
    only_time = times.clock <= _EPOCH + 24 * _HOUR
    clock = np.where(only_time, days.clock + (times.clock - _EPOCH), times.clock)
    return Times(np.where(cells.blank, days.clock, clock), times.offset, cells.blank)


def _around_clock_changes(
    fields: Fields, times: Times, instants: np.ndarray, codes: np.ndarray, timezone: str
) -> np.ndarray:
    """Readings that share an instant add up, so a skipped or repeated hour must not share one."""
    local = pd.DatetimeIndex(np.where(np.isnat(times.offset) & ~times.bare, times.clock, NO_TIME))
    unclear = local.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").isna() & local.notna()
    if not unclear.any():
        return instants[codes]
    later = local.tz_localize(timezone, np.zeros(len(local), bool), nonexistent="NaT")
    second_pass = later.to_numpy("datetime64[us]")
    near = np.isin(times.clock.astype("datetime64[D]"), local[unclear].to_numpy("datetime64[D]"))
    at = np.flatnonzero(near[codes])
    names = {name: fields.cells(name).take(at) for name in ("location", "item", "slot")}
    rows = pd.DataFrame({name: c.values.take(c.codes).to_pandas() for name, c in names.items()})
    rows = rows.assign(clock=times.clock[codes[at]], instant=instants[codes[at]])
    if rows["clock"].iloc[0] > rows["clock"].iloc[-1]:  # the newest come first
        rows, at = rows[::-1], at[::-1]

    readings = rows.groupby([*names, "clock"])["clock"]
    towers = readings.transform("size").groupby([rows[name] for name in names]).transform("min")
    repeated = unclear[codes[at]] & ~np.isnat(second_pass[codes[at]])
    again = at[repeated & (readings.cumcount() >= towers).to_numpy()]
    stamps = instants[codes]
    stamps[again] = second_pass[codes[again]]

    superseded = np.zeros(len(codes), bool)
    superseded[at] = rows["clock"] < rows.groupby([*names, "instant"])["clock"].transform("max")
    fields.refuse("timestamp", superseded & unclear[codes], "was skipped by the clocks")
    return stamps
