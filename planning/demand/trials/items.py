"""Judges the item trials that run, and chooses the next. All tables are indexed by pair."""

from collections import Counter

import numpy as np
import pandas as pd

from planning.demand.trials.towers import LONGEST_DAYS, SHORTEST_DAYS, TELLING_UNITS
from planning.domain.tables.trials import TrialKind, TrialStatus

NO_CUSTOMERS = 0.15  # the chance of customers at which an item has failed
FEWEST_RESULTS = 3  # machines in which an item has sold, before it spreads
SPREADING_CHANCE = 0.6
NEW_PRODUCT_CHANCE = 0.4  # where so many have failed that it is less, they queue like the rest
PLACES_EARNED = 2  # further failures that an item is allowed, for each machine in which it sold
TOWERS_AT_ONCE = 2  # on trial in one machine


def usual_machines(fleet: int) -> int:
    """In one trial: a fifth of the fleet, from 5 to 25, but never over a third of it."""
    return min(max(5, min(fleet // 5, 25)), max(1, fleet // 3))


def is_decided(standings: pd.DataFrame) -> np.ndarray:
    """Whether a placed item has been on sale for long enough to be judged."""
    sold, days, chance = (standings[name].to_numpy() for name in ("sold", "days", "chance"))
    is_clear = (sold >= TELLING_UNITS) | (chance < NO_CUSTOMERS) | (days >= LONGEST_DAYS)
    return is_clear & (days >= SHORTEST_DAYS)


def has_sold(standings: pd.DataFrame) -> np.ndarray:
    return (
        is_decided(standings) & ((standings["chance"] >= 0.5) & (standings["sold"] > 0)).to_numpy()
    )


def planned_levels(standings: pd.DataFrame, tried: pd.Index) -> np.ndarray:
    """Pooling alone would take weeks to believe that an item has no customers."""
    is_unproved = standings.index.isin(tried) & ~has_sold(standings)
    is_doubted = standings["placed"] & (is_unproved | (standings["chance"] < NO_CUSTOMERS))
    # Where an item has failed elsewhere, even the cautious level of an untried one is too high.
    has_failed = _by_item(standings, is_decided(standings) & ~has_sold(standings)) > 0
    is_untried = ~(standings["is_known"] | standings["stocked"])
    is_doubted |= has_failed & is_untried & (standings["travelled"] < standings["level"])
    return np.where(is_doubted, standings["travelled"], standings["level"])


def judged(trials: pd.DataFrame, standings: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """The trials a night further on."""
    if trials.empty:
        return trials
    now, yesterday = standings.loc[trials.index], today - pd.Timedelta(days=1)
    was, stocked = trials["status"].to_numpy(str), now["stocked"].to_numpy()
    is_open = stocked & ~np.isin(was, [TrialStatus.SOLD, TrialStatus.ENDED])
    status = np.select(
        [is_open & has_sold(now), is_open & is_decided(now), is_open, ~stocked & now["placed"]],
        [TrialStatus.SOLD, TrialStatus.FAILED, TrialStatus.RUNNING, TrialStatus.ENDED],
        was,
    )
    begun, has_ended = now["placed"], (status == TrialStatus.ENDED) & (was != status)
    first_date = trials["first_date"]
    rows = trials.assign(
        status=status,
        first_date=first_date.mask(begun & ~(first_date <= yesterday), yesterday),
        last_date=trials["last_date"].mask(has_ended, yesterday),
        sold=now["sold"].where(begun).round(1),
        days=now["days"].where(begun).round(2),
    )
    # A swap that turns out not to have been made leaves the item free to be tried again.
    return rows[(status != TrialStatus.ENDED) | (now["days"] >= 1)]


def next_trials(
    standings: pd.DataFrame,
    allowed: np.ndarray,
    tried: pd.DataFrame,
    waited: pd.DataFrame,
    count: int,
    machines: int,
) -> pd.DataFrame:
    """Kind and status for each pair that should get a tower now. `waited` has last night's.

    At most `count` items are on trial, each in so many machines. Spreading has no limit.
    """
    pairs = standings.index
    free = (
        allowed
        & ~(standings["is_known"] | standings["stocked"]).to_numpy()
        & ~pairs.isin(tried.index)
    )
    spreads = free & _would_spread(standings)
    is_busy = (standings["placed"] & standings["stocked"]).to_numpy() & ~is_decided(standings)
    is_busy |= pairs.isin(tried.index[tried["status"] == TrialStatus.WAITING])
    is_busy &= ~pairs.isin(tried.index[tried["kind"] == TrialKind.SPREAD])
    ranked = _ranked(
        standings, free & ~spreads, waited.index[waited["kind"] == TrialKind.ITEM], machines
    )
    picked = _within_limits(standings, ranked, is_busy, count, machines)
    kinds = [TrialKind.ITEM.value] * len(picked) + [TrialKind.SPREAD.value] * spreads.sum()
    chosen = pd.Index([*picked, *pairs[spreads]], int)
    return pd.DataFrame({"kind": kinds, "status": TrialStatus.WAITING.value}, chosen, dtype="str")


def _would_spread(standings: pd.DataFrame) -> np.ndarray:
    """Whether the item has sold in its trials, and is likely to beat a tower here."""
    is_proved = _by_item(standings, has_sold(standings)) >= FEWEST_RESULTS
    pays = standings["travelled"] * standings["margin"] > standings["rival"]
    return is_proved & (pays & (standings["chance"] >= SPREADING_CHANCE)).to_numpy()


def _ranked(
    standings: pd.DataFrame, candidates: np.ndarray, waited: pd.Index, machines: int
) -> np.ndarray:
    """Those that waited keep their places, and new products come next, whatever they promise.

    The other items rank by their promise in the whole fleet, and go first where it is greatest.
    """
    gain, wait = standings["gain"].to_numpy(), standings["wait"].to_numpy()
    is_new = (_by_item(standings, standings["home"]) == 0) & (wait <= LONGEST_DAYS)
    is_new &= _by_item(standings, standings["placed"]) < machines
    is_new &= standings["chance"].to_numpy() >= NEW_PRODUCT_CHANCE
    candidates = candidates & np.isfinite(gain) & ((gain > 0) | is_new)
    promise = _by_item(standings, np.where(candidates, gain.clip(0), 0))
    order = np.lexsort((-gain, -promise, ~is_new, ~standings.index.isin(waited)))
    return order[candidates[order]]


def _within_limits(
    standings: pd.DataFrame, ranked: np.ndarray, is_busy: np.ndarray, count: int, machines: int
) -> list[int]:
    item, machine = standings["item"].to_numpy(), standings["machine"].to_numpy()
    running, towers = Counter(item[is_busy]), Counter(machine[is_busy])
    risks = (standings["placed"] | is_busy) - has_sold(standings) * (1 + PLACES_EARNED)
    risked, picked = np.bincount(item, risks), []
    for pair, k, m in zip(ranked, item[ranked], machine[ranked], strict=True):
        has_turn = running[k] < machines if k in running else len(running) < count
        if has_turn and risked[k] < machines and towers[m] < TOWERS_AT_ONCE:
            picked.append(int(pair))
            running[k] += 1
            risked[k] += 1
            towers[m] += 1
    return picked


def _by_item(standings: pd.DataFrame, amounts: np.ndarray | pd.Series) -> np.ndarray:
    """For each pair, the sum over its item's."""
    item = standings["item"].to_numpy()
    return np.bincount(item, amounts)[item]
