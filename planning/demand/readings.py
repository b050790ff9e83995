"""Sales between one stock reading and the next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.demand.axes import DAY, Axes, on_one_line, positions, run_ends, run_starts
from planning.demand.intervals import LONGEST_TIMED, Intervals, Presence
from planning.demand.spans import Spans

VISIT_SHARE = 0.25  # when this share of a machine's levels rises, all of it was probably refilled
GAP_RATIO = 2.5  # an interval this many times the usual length has lost readings, and their refills
OFTEN = 0.2
FEWEST_RISES = 0.6  # for each fall, of an item that is always topped up
MOST_CORRELATION = 0.3  # between one level and the next, of such an item
STEADIEST = 2.5  # mean over variance; sales that seem steadier were counted from too high a top
AWAY_RATIO = 1.25
SHORTEST_GAP = DAY * 3 // 2


@dataclass(frozen=True, eq=False)
class Readings:
    """The levels table as arrays, each pair's rows together and in time order."""

    key: np.ndarray
    time: np.ndarray
    quantity: np.ndarray
    added: np.ndarray  # NaN where it is not reported
    price: np.ndarray
    absent: np.ndarray

    @classmethod
    def of(cls, levels: pd.DataFrame, axes: Axes) -> "Readings":
        columns = (
            axes.pair_keys(levels),
            axes.seconds(levels["timestamp"]),
            levels["quantity"].to_numpy(np.float32),
            levels["added"].to_numpy(np.float32, na_value=np.nan),
            levels["price"].to_numpy(np.float32),
            (levels["towers"] == 0).to_numpy(bool, na_value=False),
        )
        known = (columns[0] >= 0) & (columns[1] >= 0) & (columns[1] <= axes.now)
        return cls(*(columns if known.all() else (column[known] for column in columns)))

    @property
    def spans(self) -> Spans:
        """From each pair's first reading to its last."""
        first, last = run_starts(self.key), run_ends(self.key)
        return Spans(
            on_one_line(self.key[first], self.time[first]),
            on_one_line(self.key[last], self.time[last]),
        )


def intervals_between(readings: Readings, visits: pd.DataFrame, axes: Axes) -> Intervals:
    """One interval up to each reading, where the item was in stock and its sales can be told."""
    first = run_starts(readings.key)
    series = np.cumsum(first, dtype=np.int32) - 1
    start, end = np.roll(readings.time, 1), readings.time
    length = np.where(first, 0, end - start)
    usable = (length > 0) & ~readings.absent & ~_is_gap(series, length, np.roll(readings.absent, 1))

    opening = np.roll(readings.quantity, 1) + np.nan_to_num(readings.added)
    refilled = usable & _hides_a_refill(readings, start, ~first, visits, axes)
    if refilled.any():
        # Such intervals are left out, unless that is most of them.
        mostly = (np.bincount(series, refilled) > np.bincount(series, usable) / 2)[series]
        likely = _likely_openings(readings.quantity, series) if mostly.any() else 0
        opening = np.where(refilled, np.where(mostly, likely, 0), opening)

    rows = np.flatnonzero(usable & (opening > 0) & (opening >= readings.quantity))
    key, end = readings.key[rows], end[rows]
    return Intervals(
        key=key,
        start=start[rows],
        end=end,
        sold=opening[rows] - readings.quantity[rows],
        sold_out=readings.quantity[rows] == 0,
        price=readings.price[rows],
        timed=length[rows] <= LONGEST_TIMED,
        presence=np.full(len(rows), Presence.KNOWN, dtype=np.int8),
        closes=run_ends(key, axes.period_ending(end)),
    )


def _likely_openings(quantity: np.ndarray, series: np.ndarray) -> np.ndarray:
    """What each interval started with, where nearly every one had a visit.

    If an item is topped up each time, it rises as often as it falls, one level says nothing about
    the next, and all started from its top. Otherwise a fall is taken as what it sold.
    """

    def per_item(values: pd.Series, summary: str = "mean") -> pd.Series:
        return values.groupby(series).transform(summary)

    level = pd.Series(quantity, dtype=float)
    before = level.groupby(series).shift()
    # The first levels may have come down from a higher top, before any refill.
    settled = level.where((level > before).groupby(series).cummax())
    step, variance = settled.groupby(series).diff(), per_item(settled, "var")
    topped_up = per_item(level > before) >= np.maximum(
        FEWEST_RISES * per_item(level < before), OFTEN
    )
    topped_up &= per_item(step**2) >= 2 * (1 - MOST_CORRELATION) * variance
    highest, sells_out = per_item(level, "max"), per_item(level == 0) > OFTEN
    is_reached = sells_out | (highest - per_item(settled) <= STEADIEST * variance)
    top = highest.where(is_reached, per_item(settled, "max"))
    return np.asarray(np.fmax(top.where(topped_up | sells_out), before))


def _is_gap(series: np.ndarray, length: np.ndarray, was_absent: np.ndarray) -> np.ndarray:
    """Intervals in which readings were lost, or were not sent because the item was away."""
    usual = np.bincount(series, length) / np.maximum(np.bincount(series) - 1, 1)
    usual = usual.astype(np.float32)[series]
    lost = length > np.maximum(GAP_RATIO * usual, SHORTEST_GAP)
    return lost | (was_absent & (length > AWAY_RATIO * usual))


def _hides_a_refill(
    readings: Readings, start: np.ndarray, follows: np.ndarray, visits: pd.DataFrame, axes: Axes
) -> np.ndarray:
    """Intervals with a visit, at machines that never report `added`.

    A small refill does not show as a rise, so the other items' levels are evidence too.
    """
    machine = axes.machine_of(readings.key)
    reports = np.zeros(len(axes.machines), dtype=bool)
    reports[machine[~np.isnan(readings.added)]] = True
    unreported = follows & ~reports[machine]
    if not unreported.any():
        return unreported

    rose = unreported & (readings.quantity > np.roll(readings.quantity, 1))
    reading, _ = pd.factorize(on_one_line(machine, readings.time))
    visited = (np.bincount(reading, rose) >= VISIT_SHARE * np.bincount(reading))[reading]
    if len(visits):
        where = positions(visits["location"], axes.machines)
        calls = np.unique(on_one_line(where, axes.seconds(visits["timestamp"])))
        before = np.searchsorted(calls, on_one_line(machine, start))
        visited |= np.searchsorted(calls, on_one_line(machine, readings.time)) > before
    return rose | (unreported & visited)
