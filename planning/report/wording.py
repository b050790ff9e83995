"""How names, amounts and times are written, on the page and in the terminal alike."""

import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache

import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.network import PRICE_DECIMALS
from planning.domain.roads import DAY_MINUTES

_BREAKS = re.compile(r"[\t\n\r\u2028\u2029]")
# What a terminal obeys, what XML cannot hold, and what reorders the text that follows it.
_CONTROLS = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def without_controls(text: str) -> str:
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text)


def one_line(text: str) -> str:
    return without_controls(_BREAKS.sub(" ", text))


@lru_cache(maxsize=4096)
def natural_key(label: str) -> tuple[str, str]:
    """Sorts slot 9 before slot 10, and A2 before A10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), label.casefold()), label


def number(count: int | None) -> str:
    return "" if count is None else f"{count:,}"


def amount(value: float) -> str:
    """An estimate of money, without cents that would only be noise."""
    return f"{value:z,.{0 if abs(value) >= 10 else 2}f}".replace("-", "−")


def price_tag(price: float | None) -> str:
    """A price exactly as it is to be set."""
    if price is None:
        return "off sale"
    whole, _, fraction = f"{price:,.{PRICE_DECIMALS}f}".partition(".")
    fraction = fraction.rstrip("0")
    return whole if price >= 100 and not fraction else f"{whole}.{fraction:0<2}"


def day_and_month(day: date) -> str:
    return f"{day.day} {day:%b}"


def short_date(day: date) -> str:
    return f"{day:%a} {day_and_month(day)}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def age(hours: float) -> str:
    if hours < 1:
        return "< 1 h"
    return f"{hours:.0f} h" if hours < 48 else f"{hours // 24:.0f} d"


def clock(minute: float) -> str:
    """Minutes after today's midnight, as in `06:30`, or `01:15 +1` for tomorrow."""
    whole = max(0, round(minute))
    days = max(0, whole - 1) // DAY_MINUTES
    hours, minutes = divmod(whole - days * DAY_MINUTES, 60)
    return f"{hours:02}:{minutes:02}" + (f" +{days}" if days else "")


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{rest} min" if not hours else f"{hours} h {rest:02}" if rest else f"{hours} h"


def volume(size: float) -> str:
    return f"{size:,.{0 if size >= 100 else 1}f}".removesuffix(".0")


class Wording:
    """The words that depend on the fleet's currency and clock."""

    def __init__(
        self, calendar: Calendar, currency: str, van_times: Mapping[str, float] | None = None
    ) -> None:
        """`van_times` has the minute at which a van starts work at each machine today."""
        self._calendar, self._van_times = calendar, van_times or {}
        self.currency = currency
        self.timezone = calendar.timezone
        self.has_times = calendar.periods_per_day > 1
        self._starts = list(calendar.starts(range(1, calendar.periods_per_day + 1)))
        self._times = [f"{start:%H:%M}" if self.has_times else "" for start in self._starts]

    def money(self, value: float) -> str:
        return f"{amount(value)} {self.currency}"

    def gain(self, value: float | None) -> str:
        return "" if value is None else f"{'+' if value > 0 else ''}{self.money(value)}"

    def price(self, price: float) -> str:
        return f"{price_tag(price)} {self.currency}"

    def start(self, period: int, machine: str) -> pd.Timestamp:
        """The instant of a visit today. One after midnight is stamped 23:59, to stay today's."""
        if machine in self._van_times:
            return self._calendar.starts(
                [1], min(round(self._van_times[machine]), DAY_MINUTES - 1)
            )[0]
        return self._starts[period - 1]

    def time(self, period: int, machine: str = "") -> str:
        """When a van is at the machine, or a period starts; nothing for a whole day."""
        if machine in self._van_times:
            return clock(self._van_times[machine])
        return self._times[period - 1]

    def moment(self, instant: pd.Timestamp) -> str:
        local = instant.tz_convert(self.timezone)
        return f"{short_date(local)}, {local:%H:%M}"
