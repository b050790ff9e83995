"""What the fit and the trials so far say about each item at each machine."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.demand.axes import DAY, WEEK
from planning.demand.fitting import Fit
from planning.demand.levels import ASSUMED_SPREAD
from planning.demand.pooling import pool, ratio
from planning.demand.rates import Tally
from planning.demand.trials.left_out import chances_left_out
from planning.demand.trials.travel import Placings, measure_travel
from planning.domain.history import History, Inventory
from planning.domain.tables.trials import TrialStatus

SETTLING = 2 * WEEK  # an item whose readings begin so long after its machine's is a newcomer
MOST_WEEKS = 8  # that one machine's sales count for, in what its peers suggest


def standings(
    fit: Fit, level: np.ndarray, history: History, inventory: Inventory, trials: pd.DataFrame
) -> pd.DataFrame:
    """A row for each of the fit's pairs. `trials` has the item trials, indexed by pair.

    `placed` marks an item that came into its machine, by a trial or not, and `sold` and `days` say
    how it did. `home` marks the others with a history. From those come `peers`, in units a day.
    `chance`, `multiple` and `variance` are its `Travel`, which give `travelled`, in units a day.
    """
    evidence, pairs = fit.evidence, fit.evidence.pairs
    towers = inventory.stock["towers"].groupby(evidence.axes.pair_keys(inventory.stock)).sum()
    rows = pd.DataFrame(
        {
            "machine": pairs.machine,
            "item": pairs.item,
            "stocked": pairs.stocked,
            "towers": towers.reindex(pairs.key, fill_value=0).to_numpy(int),
            "margin": evidence.margin,
            "level": level,
        }
    )
    begun = trials[(trials["status"] != TrialStatus.WAITING) | pairs.stocked[trials.index]]
    rows["placed"] = placed = rows.index.isin(begun.index) | _newcomers(fit, history)
    rows["home"] = home = fit.levels.tried & ~placed
    rows["sold"], rows["days"] = _sales(fit, placed, begun)

    days = 7 * fit.levels.seen.sum(axis=1).clip(max=MOST_WEEKS) * home
    sold = fit.levels.path[:, -1] * days
    average = float(ratio(sold.sum(), days.sum()))
    peers = pool(Tally(sold, days * average), [pairs.machine, pairs.item], ASSUMED_SPREAD)
    rows["peers"] = average * peers.prior

    count = len(evidence.axes.items)
    doubt = ratio(
        np.bincount(pairs.item, peers.prior_variance, count), np.bincount(pairs.item, None, count)
    )
    dispersion = max(1.0, float(np.median(fit.dispersion.by_pair[fit.levels.tried])))
    placings = Placings(
        pairs.item,
        rows["sold"].to_numpy() / dispersion,
        (rows["days"] * rows["peers"]).to_numpy() / dispersion,
        chances_left_out(pairs.machine, pairs.item, home, rows["peers"].to_numpy()),
    )
    rows["is_known"] = fit.levels.tried | (rows["days"] > 0)
    travel = measure_travel(placings, doubt, peers.spread)
    return rows.assign(
        **travel._asdict(), travelled=travel.chance * travel.multiple * rows["peers"]
    )


def _newcomers(fit: Fit, history: History) -> np.ndarray:
    """[pair] those that readings show coming in. Sales would show only the ones that sold."""
    evidence, machine = fit.evidence, fit.evidence.pairs.machine
    is_read = evidence.axes.machines.isin(history.levels["location"].unique())
    first = np.full(len(machine), np.inf)
    np.minimum.at(
        first, evidence.offers.pair[evidence.offer], evidence.intervals.start.astype(float)
    )
    opened = (
        pd.Series(np.where(np.isinf(first), np.nan, first)).groupby(machine).transform("median")
    )
    is_late = (first >= opened.to_numpy() + SETTLING) & (
        np.isfinite(first) | evidence.pairs.stocked
    )
    return is_read[machine] & is_late


def _sales(fit: Fit, placed: np.ndarray, begun: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """[pair] the units sold and the average days on sale, for the placed ones."""
    evidence, count = fit.evidence, len(placed)
    theirs = evidence.keeping(placed[evidence.offers.pair][evidence.offer])
    pair = theirs.offers.pair[theirs.offer]
    per_unit = replace(fit.rates, level=np.ones_like(fit.level)).expected(theirs)
    sold, days = (np.bincount(pair, part, count) for part in (theirs.intervals.sold, per_unit))
    sold, days = sold.astype(float), days.astype(float)

    # Sales alone leave no trace of an item that never sold, so the machine's time stands in.
    unsold = begun[(sold[begun.index] == 0) & evidence.pairs.stocked[begun.index]]
    since = evidence.axes.midnights(unsold["first_date"])
    days[unsold.index] = np.fmax(days[unsold.index], _days_selling(fit, unsold.index, since))
    noted = begun[(begun["days"] > days[begun.index]) & (begun["sold"] >= sold[begun.index])]
    sold[noted.index], days[noted.index] = noted["sold"], noted["days"]
    return sold, days


def _days_selling(fit: Fit, unsold: pd.Index, since: np.ndarray) -> np.ndarray:
    """For these pairs, the average days on sale of their machine's typical item since a time."""
    evidence, machine = fit.evidence, fit.evidence.pairs.machine
    days = np.zeros(len(unsold))
    if not len(unsold):
        return days
    near = evidence.keeping(np.isin(machine, machine[unsold])[evidence.offers.pair][evidence.offer])
    near = near.keeping(near.intervals.end > np.nanmin(since, initial=evidence.axes.now))
    pair, start, end = near.offers.pair[near.offer], near.intervals.start, near.intervals.end
    worth = replace(fit.rates, level=np.ones_like(fit.level)).expected(near)
    for n, (own, begin) in enumerate(zip(unsold, since + DAY / 2, strict=True)):
        if (rows := (machine[pair] == machine[own]) & (end > begin)).any():
            part = ratio(end[rows] - np.maximum(start[rows], begin), (end - start)[rows])
            by_pair = np.bincount(pair[rows], worth[rows] * part)
            days[n] = np.median(by_pair[np.unique(pair[rows])])
    return days
