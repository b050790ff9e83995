"""What a change did to daily profit: the difference from before, less that of like machines.

Only the items that the change touches count, since a whole machine's sales would drown them.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import stdtrit

from planning.review.daily_profit import DailyProfit

DAYS_BEFORE = 56
FEWEST_DAYS_BEFORE = 3
LIKE_MACHINES = 12
FEWEST_PEERS = 3  # machines that sell an item, for its own trend to be used
FEWEST_PAIRS = 3  # that did not change, from which chance and drift are measured
LEAST_DRIFT = 0.05**2
REPRICED = 0.05  # the share by which a unit's mean margin moves, if its price has changed
CONFIDENCE = 0.95


class Treated(NamedTuple):
    """One machine's part in a change."""

    machine: int
    pairs: np.ndarray  # the items that it touches
    during: np.ndarray  # [day] flags
    before: np.ndarray
    site: str


class Effect(NamedTuple):
    """Over all the machines, for a day."""

    effect: float
    low: float
    high: float


class _Rates(NamedTuple):
    """By pair, for an average day."""

    sold: np.ndarray
    profit: np.ndarray
    days: np.ndarray


class EffectMeter:
    def __init__(self, table: DailyProfit, changed: np.ndarray) -> None:
        """`changed` flags, by pair and day, whatever any trial or rule touches."""
        self.table, self.changed = table, changed
        self.machine = table.pairs["machine"].to_numpy()
        self.item = table.pairs["item"].factorize()[0]
        self.since, self.until = table.presence[["since", "until"]].to_numpy().T
        self.sold = np.zeros(table.known.shape)
        np.add.at(self.sold, self.machine, table.sold)

    def measure(self, treated: list[Treated]) -> Effect | None:
        """None if no machine has sales both before and since, and others to be compared with."""
        known, others = self.table.known, np.ones(len(self.table.known), bool)
        others[[part.machine for part in treated]] = False
        effect = chance = 0.0
        # Errors that several machines share add up before they are squared.
        shared: dict[tuple[str, object], float] = defaultdict(float)
        sizes = []
        for part in treated:
            days_before, days = (known[part.machine] @ days for days in (part.before, part.during))
            if days_before < FEWEST_DAYS_BEFORE or days < 1 / 2:
                continue
            peers = self._peers(part, others)
            if len(peers) < FEWEST_PAIRS:  # then the machines' other items have to serve
                peers = self._peers(part, np.ones_like(others))
            was, now = self._rates(peers, part.before), self._rates(peers, part.during)
            if len(peers) < FEWEST_PAIRS or not now.sold.any():
                continue
            sizes.append(len(peers))
            dispersion, drift = _noise(was, now)
            old, new = self._rates(part.pairs, part.before), self._rates(part.pairs, part.during)
            for n, pair in enumerate(part.pairs):
                same = self.item[peers] == self.item[pair]
                has_peers = same.sum() >= FEWEST_PEERS
                like = same if has_peers else np.ones(len(peers), bool)
                trend = now.sold[like].sum() / was.sold[like].sum()
                unchanged = trend * old.profit[n]
                effect += new.profit[n] - unchanged

                margin = abs(self.table.pairs["unit_margin"].iat[pair])
                least = max(trend * old.sold[n], 1 / days)  # few sales do not prove a low mean
                chance += dispersion * (
                    _count_variance(new.sold[n], new.profit[n], days, margin, least)
                    + trend**2 * _count_variance(old.sold[n], old.profit[n], days_before, margin)
                )
                counts = (rates.sold[like] @ rates.days[like] + 1 for rates in (was, now))
                unsure = np.sqrt(dispersion * sum(1 / count for count in counts))
                shared["trend", self.item[pair]] += unchanged * unsure
                shared["site", part.site] += unchanged * np.sqrt(drift)
                count = len(np.unique(self.machine[peers[like]])) if has_peers else 1
                shared["peers", has_peers or self.item[pair]] += unchanged * np.sqrt(drift / count)
        if not sizes:
            return None
        sd = np.sqrt(chance + sum(error**2 for error in shared.values()))
        half = float(stdtrit(np.mean(sizes), (1 + CONFIDENCE) / 2) * sd)
        return Effect(float(effect), float(effect) - half, float(effect) + half)

    def _peers(self, part: Treated, among: np.ndarray) -> np.ndarray:
        """The unchanged pairs of the machines whose week and size were most like this one's."""
        known = self.table.known
        for days in part.before, part.during:
            among = among & (known @ days >= known[part.machine] @ days / 2)
        weekdays = (np.arange(len(part.before))[:, None] % 7 == np.arange(7)) & part.before[:, None]
        week = (self.sold @ weekdays + 1) / (known @ weekdays + 1)
        size = week.sum(axis=1, keepdims=True)
        traits = np.hstack([np.sqrt(week / size), np.log(size) / 20])
        distance = np.where(among, ((traits - traits[part.machine]) ** 2).sum(axis=1), np.inf)
        nearest = np.argsort(distance, kind="stable")[: min(LIKE_MACHINES, among.sum())]

        days = np.flatnonzero((part.before | part.during) & (known[part.machine] > 0))
        is_there = (self.since <= days[0]) & (self.until >= days[-1])
        pairs = np.flatnonzero(np.isin(self.machine, nearest) & is_there)
        changed = self.changed[pairs][:, days]
        pairs = pairs[changed.all(axis=1) | ~changed.any(axis=1)]
        pairs = pairs[self.table.sold[pairs] @ part.before > 0]

        # Prices also change without a rule, as when the planner acts on a trial's first days.
        was, now = self._rates(pairs, part.before), self._rates(pairs, part.during)
        at_old_price = now.sold * was.profit / was.sold
        steady = np.abs(now.profit - at_old_price) <= REPRICED * np.abs(at_old_price)
        return pairs[steady] if np.count_nonzero(now.sold[steady]) >= FEWEST_PAIRS else pairs

    def _rates(self, pairs: np.ndarray, days: np.ndarray) -> _Rates:
        table = self.table
        known = table.known[self.machine[pairs]] @ days
        return _Rates(table.sold[pairs] @ days / known, table.profit[pairs] @ days / known, known)


def _count_variance(
    sold: float, profit: float, days: float, margin: float, least: float = 0
) -> float:
    """Of a day's mean profit, if sales are a Poisson count."""
    margin = profit / sold if sold else margin
    return margin**2 * (max(sold, least) + bool(sold) / days) / days


def _noise(was: _Rates, now: _Rates) -> tuple[float, float]:
    """How far unchanged items stray from their common trend.

    The squared error is dispersion × a Poisson count's variance + drift × the squared mean.
    """
    trend = now.sold.sum() / was.sold.sum()
    mean = (now.sold * now.days + was.sold * was.days) / (now.days + was.days / trend)
    terms = np.column_stack([mean * (1 / now.days + trend / was.days), mean**2])
    squares = (now.sold - trend * was.sold) ** 2
    weight = 1 / (terms @ [1, 4 * LEAST_DRIFT])
    excess = nnls(terms * weight[:, None], (squares - terms @ [1, LEAST_DRIFT]) * weight)[0]
    return 1 + excess[0], LEAST_DRIFT + excess[1]
