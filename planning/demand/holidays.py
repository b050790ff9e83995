"""How each machine's demand answers to public holidays, and to the days around them."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from planning.demand.occasions import pool_occasions
from planning.demand.pooling import ratio, sum_by
from planning.demand.rates import Tally
from planning.domain.special_days import DayKind, SpecialDays

# Machines have a like week if their weekends, as a multiple of a workday, lie between the same two.
WEEKEND_EDGES = (0.55, 1.25)
UNOBSERVED = 0.25  # the share of a workday's extra customers who come on a holiday, before any data
LEAST, MOST = 1e-3, 100.0  # factors
MOST_VARIANCE = 1.0  # relative
DAY_SWING = 0.1  # the sd of any day's sales, beyond counting noise
CLEAR = 3.3  # standard errors, from which a day beside a holiday counts


@dataclass(frozen=True, eq=False)
class HolidayResponse:
    """An occasion is a kind of day with its holiday's name. A bare kind stands for any new one."""

    week: np.ndarray  # [machine, weekday from Monday] demand as a multiple of a workday's
    occasions: pd.Index
    factor: np.ndarray  # [machine, occasion] on top of what the machine's week suggests
    variance: np.ndarray  # [machine, occasion], relative
    counts: np.ndarray  # [machine, occasion] whether it differs from an ordinary day at all
    has_precedent: bool  # whether any past holiday's sales are known

    @classmethod
    def unknown(cls, machines: int) -> "HolidayResponse":
        none = np.zeros((machines, len(DayKind)))
        return cls(np.ones((machines, 7)), _bare_kinds(), none, none, none > 0, False)

    def factors(self, days: SpecialDays) -> np.ndarray:
        """[machine, day] on the demand of an ordinary day of that weekday."""
        factors, special = np.ones((len(self.week), len(days.kind))), np.flatnonzero(days.kind)
        if len(special):
            days = days[special]
            column = self._columns(days)
            own = self.factor[:, column]
            found = _suggested(self.week, days) * own
            # A holiday that is quieter than a workday adds nothing to a weekday quieter still.
            highest = np.maximum(1, _on_a_holiday(self.week, days) * own)
            found = np.where(days.kind == DayKind.HOLIDAY, np.minimum(found, highest), found)
            factors[:, special] = np.where(self.counts[:, column], found.clip(LEAST, MOST), 1)
        return factors

    def variances(self, days: SpecialDays) -> np.ndarray:
        """[machine, day] the factors', relative."""
        return np.asarray((self.variance * self.counts)[:, self._columns(days)])

    def _columns(self, days: SpecialDays) -> np.ndarray:
        known = self.occasions.get_indexer(_occasions(days))
        return np.where(known < 0, days.kind, known)


def fit_holidays(
    tally: Tally, week: np.ndarray, hides_week: np.ndarray, days: SpecialDays
) -> HolidayResponse:
    """From [machine, special day] units, and those expected had the day been ordinary.

    `hides_week` flags the machines whose `week` is mostly borrowed from the others.
    """
    named = _occasions(days)
    occasions = _bare_kinds().append(named).unique()
    column = occasions.get_indexer(named)
    kind = np.arange(len(occasions))
    kind[column] = days.kind
    suggested, seen = tally.expected * _suggested(week, days), 1.0 * (tally.expected > 0)
    sold, ordinary, suggested, seen = (
        sum_by(column, by_day.T, len(occasions)).T for by_day in (*tally, suggested, seen)
    )

    like = np.searchsorted(WEEKEND_EDGES, week[:, days.weekend].mean(axis=1))
    factor, variance, counts = np.ones_like(sold), np.zeros_like(sold), np.zeros(sold.shape, bool)
    for peers, this in product(np.unique(like), np.unique([DayKind.HOLIDAY, *days.kind])):
        cells, whole_day = np.ix_(like == peers, kind == this), 1.0
        if this == DayKind.HOLIDAY:
            counts[cells], whole_day = (
                True,
                1 / min(_on_a_holiday(week, days)[like == peers].mean(), 1),
            )
        else:
            counts[cells] = _stands_out(sold[cells], ordinary[cells], seen[cells])
        if counts[cells].any():
            factor[cells], variance[cells] = pool_occasions(
                Tally(sold[cells], suggested[cells]), whole_day, hides_week[like == peers]
            )
    has_precedent = bool(seen[:, kind == DayKind.HOLIDAY].any())
    variance = np.minimum(variance, MOST_VARIANCE)
    return HolidayResponse(week, occasions, factor, variance, counts, has_precedent)


def _stands_out(sold: np.ndarray, ordinary: np.ndarray, days: np.ndarray) -> np.ndarray:
    """[machine, occasion] whether the machine, the occasion or all together differ clearly."""

    def is_clear(axis: int | None, days: np.ndarray) -> np.ndarray:
        units, usual = (part.sum(axis=axis, keepdims=True) for part in (sold, ordinary))
        noise = np.sqrt(1 + DAY_SWING**2 * ratio(usual, days))
        return np.asarray(2 * np.abs(np.sqrt(units) - np.sqrt(usual)) > CLEAR * noise)

    dates = days.max(axis=0)
    return (
        is_clear(1, days.sum(axis=1, keepdims=True))
        | is_clear(0, dates)
        | is_clear(None, dates.sum())
    )


def _suggested(week: np.ndarray, days: SpecialDays) -> np.ndarray:
    """[machine, day] a holiday is nearly a weekend day, and a working weekend a workday."""
    usual, holiday = np.maximum(week[:, days.weekday], 1 / MOST), _on_a_holiday(week, days)
    return np.select(
        [days.kind == DayKind.HOLIDAY, days.kind == DayKind.WORKING_WEEKEND],
        [np.minimum(holiday / usual, 2 * np.maximum(holiday, 1)), 1 / usual],
        1,
    )


def _on_a_holiday(week: np.ndarray, days: SpecialDays) -> np.ndarray:
    """[machine, 1] as a multiple of a workday. A site that is busy at weekends may well be shut."""
    weekend = week[:, days.weekend].mean(axis=1, keepdims=True)
    return np.where(weekend < 1, UNOBSERVED + (1 - UNOBSERVED) * weekend, np.sqrt(weekend))


def _bare_kinds() -> pd.Index:
    return pd.Index([f"{kind:d}" for kind in DayKind], object)


def _occasions(days: SpecialDays) -> pd.Index:
    """A day off in lieu, marked `(observed)`, is the same occasion as its holiday."""
    names = (re.sub(r" \(.*?\)", "", name) for name in days.name)
    return pd.Index([f"{kind} {name}" for kind, name in zip(days.kind, names, strict=True)], object)
