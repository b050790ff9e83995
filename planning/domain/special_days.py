"""Public holidays, and the days around them on which people may keep other habits."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum

import numpy as np

from planning.domain.calendar import Calendar
from planning.domain.countries import public_year
from planning.domain.settings import Settings

MARGIN = 14  # days on each side of a calendar that can tell what its own days are
LONGEST_BRIDGE = 7  # days from one holiday to the next, as from Christmas to New Year


class DayKind(IntEnum):
    """A break is a run of holidays, weekend days and bridges with at least one holiday."""

    ORDINARY = 0
    HOLIDAY = 1
    BRIDGE = 2  # a lone workday between a holiday and a weekend, or any between close holidays
    LONG_WEEKEND = 3  # a weekend day in a break
    EVE = 4  # the last workday before a break
    RETURN = 5  # the first after it
    WORKING_WEEKEND = 6


@dataclass(frozen=True, eq=False)
class SpecialDays:
    """Arrays by day."""

    kind: np.ndarray
    name: np.ndarray  # of the nearest holiday; empty for an ordinary day or a working weekend
    weekday: np.ndarray  # Monday is 0
    weekend: np.ndarray  # [weekday] whether it is part of the country's weekend

    def __getitem__(self, days: np.ndarray | slice) -> "SpecialDays":
        return SpecialDays(self.kind[days], self.name[days], self.weekday[days], self.weekend)

    @property
    def may_be_off(self) -> np.ndarray:
        """The days on which a site may be empty, whatever its weekday suggests."""
        return np.isin(self.kind, (DayKind.HOLIDAY, DayKind.BRIDGE))


def special_days(settings: Settings, calendar: Calendar) -> SpecialDays:
    """Without a country, every day is ordinary."""
    first, count = calendar.date_of(-MARGIN), calendar.days + 2 * MARGIN
    weekday = (first.weekday() + np.arange(count)) % 7
    name, worked = np.full(count, "", object), np.zeros(count, bool)
    weekend = np.zeros(7, bool)
    if settings.country:
        dates = [first + timedelta(day) for day in range(count)]
        name, worked, weekend = _listed(settings.country, settings.region, dates)
    kind = np.where(worked, DayKind.WORKING_WEEKEND, DayKind.ORDINARY)
    if len(holidays := np.flatnonzero(name != "")):
        kind = np.where(worked, kind, _kinds(name != "", weekend[weekday] & ~worked))
        nearest = holidays[np.abs(np.arange(count)[:, None] - holidays).argmin(axis=1)]
        name = np.where((kind == DayKind.ORDINARY) | worked, "", name[nearest])
    return SpecialDays(kind, name, weekday, weekend)[MARGIN:-MARGIN]


def _listed(
    country: str, region: str | None, dates: list[date]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    years = [public_year(country, region, day.year) for day in dates]
    names = [year.holidays.get(day, "") for day, year in zip(dates, years, strict=True)]
    worked = [day in year.working_weekends for day, year in zip(dates, years, strict=True)]
    weekend = np.isin(np.arange(7), list(years[-1].weekend))
    return np.array(names, object), np.array(worked), weekend


def _kinds(holiday: np.ndarray, weekend: np.ndarray) -> np.ndarray:
    day, off = np.arange(len(holiday)), holiday | weekend
    last = np.maximum.accumulate(np.where(holiday, day, -np.inf))
    coming = np.minimum.accumulate(np.where(holiday, day, np.inf)[::-1])[::-1]
    lone = np.roll(off, 1) & np.roll(off, -1)
    bridge = lone & ((day - last == 1) | (coming - day == 1)) | (coming - last <= LONGEST_BRIDGE)
    free = off | bridge
    run = np.cumsum(free != np.roll(free, 1))
    in_break = free & (np.bincount(run, holiday)[run] > 0)
    kinds = {
        DayKind.HOLIDAY: holiday,
        DayKind.LONG_WEEKEND: in_break & weekend,
        DayKind.BRIDGE: in_break,
        DayKind.EVE: np.roll(in_break, -1),
        DayKind.RETURN: np.roll(in_break, 1),
    }
    return np.select(list(kinds.values()), list(kinds), DayKind.ORDINARY)
