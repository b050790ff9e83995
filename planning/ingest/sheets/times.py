"""Dates and times as people write them. Only distinct dates are parsed in Python."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planning.domain.calendar import TICK, WEEKDAYS, first_instants

_DAY, _TICK = np.timedelta64(1, "D"), TICK.to_timedelta64()
NO_TIME = np.datetime64("NaT", "us")

_CLOCK = (
    r"(?i)^(?P<date>.*?)(?:[T\s,_-]|\sat\s)*(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?[\s\x{202f}]*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>.*)$"
)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年년] ?(\d{1,2})[-/.月월] ?(\d{1,2})[.日일]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?(z)?)?")
_MONTHS = (
    "jan ene gen oca",
    "feb fev fév şub",
    "mar mär mrz mrt",
    "apr abr avr nis",
    "may mai mag mei",
    "jun juin giu haz",
    "jul juil lug tem",
    "aug ago aoû ağu",
    "sep set eyl",
    "oct okt ott out eki",
    "nov kas",
    "dec dez dic déc ara",
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_LOCAL_ZONES = ("", "cst", "bst", "ist", "uhr")  # these name several zones, so the fleet's is meant


class UnclearOrder(Exception):
    """A date such as 01/02/2024, where nothing tells the day from the month."""


@dataclass(frozen=True)
class Times:
    clock: np.ndarray  # as written; NaT if blank or not a time
    offset: np.ndarray  # from UTC; NaT for local time
    bare: np.ndarray  # a date without a time

    def take(self, positions: np.ndarray) -> "Times":
        return Times(self.clock[positions], self.offset[positions], self.bare[positions])

    def instants(self, timezone: str) -> np.ndarray:
        """In UTC. A bare date is its day's last instant, and a repeated hour its first pass."""
        local = to_utc(self.clock + self.bare * _DAY, timezone) - self.bare * _TICK
        return np.where(np.isnat(self.offset), local, self.clock - self.offset)


def to_utc(clock: np.ndarray, timezone: str) -> np.ndarray:
    return first_instants(pd.DatetimeIndex(clock), timezone).to_numpy("datetime64[us]")


def to_clock(instants: np.ndarray, timezone: str) -> np.ndarray:
    local = pd.DatetimeIndex(instants).tz_localize("UTC").tz_convert(timezone)
    return local.tz_localize(None).to_numpy("datetime64[us]")


def orders_in(values: Iterable[pa.StringArray]) -> set[str]:
    """The orders of day and month that some date can only be read in."""
    orders = set()
    for column in values:
        maybe = column.filter(pc.invert(pc.match_substring_regex(column, r"^\d{4}|^$")))
        for text in pc.unique(pc.replace_substring_regex(maybe, r"\d\d?:.*", "")).to_pylist():
            found = _YEAR_LAST.search(_plain(text))
            if found and (found[2] != "." or len(found[4]) == 4):  # 10.30.15 may be a time
                first, second = int(found[1]), int(found[3])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    orders.add("dmy" if first > 12 else "mdy")
    return orders


def parse_times(values: pa.StringArray, date_order: Callable[[], str | None]) -> Times:
    return _parse_iso(values) or _parse_any(values, date_order)


def _parse_iso(values: pa.StringArray) -> Times | None:
    """A column that is ISO 8601 throughout, all with offsets or all without."""
    lengths = pc.binary_length(values).to_numpy()
    filled = pc.if_else(lengths > 0, values, None)
    for zone, offset in ((None, "NaT"), ("UTC", 0)):
        with suppress(pa.ArrowInvalid):
            clock = filled.cast(pa.timestamp("us", zone)).to_numpy(zero_copy_only=False)
            offsets = np.full(len(clock), offset, "timedelta64[us]")
            return Times(clock, offsets, lengths == len("2024-01-31"))
    return None


def _parts(values: pa.StringArray) -> dict[str, pa.Array]:
    """Each value's date, hour, minute, second, half of the day and zone; null without a time."""
    found = pc.extract_regex(values, _CLOCK)
    parts = dict(zip(found.type.names, found.flatten(), strict=True))
    return parts | {"date": pc.coalesce(parts["date"], values)}


def _parse_any(values: pa.StringArray, date_order: Callable[[], str | None]) -> Times:
    parts = _parts(values)
    timed = parts["hour"].is_valid().to_numpy(zero_copy_only=False)
    dates = parts["date"].dictionary_encode()
    parsed = [_parse_date(_plain(text), date_order) for text in dates.dictionary.to_pylist()]
    if any(form == "local" for _, form in parsed):  # then a whole count of days is a midnight
        parsed = [(day, "local" if form == "days" else form) for day, form in parsed]
    codes = dates.indices.to_numpy()
    days = np.array([day for day, _ in parsed], "datetime64[us]")[codes]
    forms = np.array([form for _, form in parsed], str)
    is_date, in_utc = np.isin(forms, ("date", "days"))[codes], (forms == "utc")[codes]

    zones = parts["zone"].fill_null("").dictionary_encode()
    minutes = np.array([_zone_minutes(zone) for zone in zones.dictionary.to_pylist()], float)
    minutes = np.where(in_utc, 0, minutes[zones.indices.to_numpy()])
    seconds = np.where(timed, _seconds_of_day(parts), 0)
    wrong = np.isnan(seconds) | np.isinf(minutes) | (timed & ~is_date)
    clock = np.where(wrong, NO_TIME, days + _duration(seconds))
    return Times(clock, _duration(60 * np.where(wrong, np.nan, minutes)), ~timed & is_date)


def _duration(seconds: np.ndarray) -> np.ndarray:
    return np.rint(seconds * 1e6).astype("timedelta64[us]")


def _seconds_of_day(parts: dict[str, pa.Array]) -> np.ndarray:
    def number(name: str) -> np.ndarray:
        text = pc.utf8_lpad(pc.replace_substring(parts[name], ",", "."), 1, "0")
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)

    half = pc.utf8_lower(parts["half"]).fill_null("").to_numpy(zero_copy_only=False)
    hour = number("hour")
    hour = np.where((half != "") & (hour <= 12), hour % 12 + 12 * (half == "p"), hour)
    seconds = 3600 * hour + 60 * number("minute") + number("second")
    return np.where(seconds <= 24 * 3600, seconds, np.nan)


def _zone_minutes(zone: str) -> float:
    """Minutes ahead of UTC; NaN for local time, and infinite for what is not a zone."""
    zone = zone.casefold()
    if found := re.fullmatch(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?(?: ?[(\[].*)?", zone):
        return int(found[1] + "1") * (60 * int(found[2]) + int(found[3] or 0))
    return np.nan if zone in _LOCAL_ZONES else 60 * _ZONE_HOURS.get(zone, np.inf)


def _plain(text: str) -> str:
    """In lower case and ordinary digits, without the weekday."""
    text = unicodedata.normalize("NFKC", text[:80]).casefold()
    return re.sub(rf"^'|\b({'|'.join(WEEKDAYS)})[a-z]*[., ]*", "", text).strip(" ,")


def _parse_date(text: str, date_order: Callable[[], str | None]) -> tuple[dt.datetime | None, str]:
    """The moment, and its form: a `date`, a count of `days`, or a `local` or `utc` time."""
    try:
        if found := _COMPACT.fullmatch(text):
            year, month, day, hour, minute, second = (int(p or 0) for p in found.groups()[:6])
            form = "utc" if found[7] else "local" if found[4] else "date"
            return dt.datetime(year, month, day, hour, minute, second), form
        if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's count of days
            seconds = round(float(text.replace(",", ".")) * 86400)
            moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=seconds)
            return moment, "days" if text.isdigit() else "local"
        if found := re.fullmatch(r"(1\d{9})(?:\.?(\d+))?", text):  # Unix time, in any unit
            microseconds = int(found[1] + (found[2] or "").ljust(6, "0")[:6])
            return dt.datetime(1970, 1, 1) + dt.timedelta(microseconds=microseconds), "utc"
        year, month, day = _year_month_day(text, date_order)
        return dt.datetime(year if year > 99 else 2000 + year, month, day), "date"
    except (ValueError, OverflowError):
        return None, "date"


def _year_month_day(text: str, date_order: Callable[[], str | None]) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        return int(found[1]), int(found[2]), int(found[3])
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[3])
        order = date_order() or ("dmy" if found[2] == "." else None)
        if (
            order is None
            and first != second
            and 1 <= min(first, second) <= max(first, second) <= 12
        ):
            raise UnclearOrder(text)
        day_first = order == "dmy" if order else first > 12
        return (int(found[4]), second, first) if day_first else (int(found[4]), first, second)
    (name,) = re.findall(r"[^\W\d]{3,}", text)
    (month,) = (n for n, starts in enumerate(_MONTHS, 1) if name.startswith(tuple(starts.split())))
    first, second = map(int, re.findall(r"\d+", text))
    return (first, month, second) if first > 31 else (second, month, first)
