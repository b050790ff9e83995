"""What each machine sold on each past special day, beside what an ordinary one would have."""

from dataclasses import replace

import numpy as np

from planning.demand.axes import DAY
from planning.demand.evidence import Evidence
from planning.demand.pooling import ratio, sum_by
from planning.demand.rates import Observed, Rates, Tally
from planning.domain.special_days import DayKind

LONGEST_DAILY = DAY * 3 // 2  # a longer interval cannot tell the days beside a holiday apart


class SpecialSales:
    """Sets aside the few intervals that touch a special day, so that each round is cheap."""

    def __init__(self, evidence: Evidence) -> None:
        intervals, kind = evidence.intervals, evidence.days.kind
        self.evidence, self.special = evidence, np.flatnonzero(kind)
        self._is_holiday = kind == DayKind.HOLIDAY
        first, past = intervals.start // DAY, (intervals.end - 1) // DAY + 1

        rows = np.flatnonzero(_touch(kind > 0, first, past))
        first, past, sold = first[rows], past[rows], intervals.sold[rows]
        is_long = intervals.end[rows] - intervals.start[rows] > LONGEST_DAILY
        machine = evidence.pairs.machine[evidence.offers.pair[evidence.offer[rows]]]
        # A sales log's long intervals are silences, which do tell each of their days.
        surplus = np.bincount(machine, np.where(is_long, sold, -sold), len(evidence.is_open))
        self.hides_week = surplus > 0  # [machine] most of it sold between readings days apart
        is_long &= self.hides_week[machine]
        self._rows = rows[~is_long], rows[is_long & _touch(self._is_holiday, first, past)]
        self._parts = [
            replace(evidence, intervals=intervals[rows], offer=evidence.offer[rows])
            for rows in self._rows
        ]

    def tally(self, rates: Rates, observed: Observed, dispersion: np.ndarray) -> Tally:
        """[machine, special day] in units of information."""
        pairs, special = self.evidence.pairs, self.special
        column = np.full(len(self._is_holiday), len(special))
        column[special] = np.arange(len(special))
        plain, long = (Observed(*(part[rows] for part in observed)) for rows in self._rows)
        by_pair = np.array(rates.by_day(self._parts[0], plain, np.arange(len(pairs)), column))
        if len(long.sold):
            long = self._as_holidays_doing(rates, long)
            tally = rates.by_day(self._parts[1], long, np.arange(len(pairs)), column)
            holidays = np.flatnonzero(self._is_holiday[special])
            by_pair[:, :, holidays] += np.array(tally)[:, :, holidays]
        sold, expected = (
            sum_by(pairs.machine, part / dispersion[:, None], len(rates.holiday)).clip(0)
            for part in by_pair[:, :, : len(special)]
        )
        return Tally(sold, expected).without(rates.holiday[:, special])

    def _as_holidays_doing(self, rates: Rates, observed: Observed) -> Observed:
        """Counts that put a long interval's whole error down to its holidays, but weigh less.

        This is a Newton step. Sharing the error among all the days would take dozens of rounds.
        """
        long = self._parts[1]
        whole = rates.expected(long)
        on_holidays = replace(rates, holiday=rates.holiday * self._is_holiday).expected(long)
        share = observed.share * ratio(on_holidays, whole)
        sold = observed.sold + (share - observed.share) * whole
        return Observed(sold.astype(np.float32), share.astype(np.float32))


def _touch(days: np.ndarray, first: np.ndarray, past: np.ndarray) -> np.ndarray:
    """Whether each run of days, up to `past`, holds one that is flagged."""
    before = np.append(0, days.cumsum()).astype(np.int32)
    return np.asarray(before.take(past) > before.take(first))


def machine_weeks(evidence: Evidence, rates: Rates) -> np.ndarray:
    """[machine, weekday from Monday] its demand as a multiple of a workday's."""
    is_open, days = evidence.is_open, evidence.days
    by_pair = rates.level[:, -1:] * rates.weekday
    week = sum_by(evidence.pairs.machine, by_pair, len(is_open))
    week *= is_open.reshape(len(is_open), -1, 7).mean(axis=1)  # it may be closed every weekend
    week = np.roll(week, days.weekday[0], axis=1)
    return ratio(week, week[:, ~days.weekend].mean(axis=1, keepdims=True), otherwise=1)
