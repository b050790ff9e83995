"""One night's step of all trials: judge those that run, spread what sold, and start the next."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.demand.fitting import Fit
from planning.demand.trials import items, prices
from planning.demand.trials.permission import may_place, steady_machines
from planning.demand.trials.standing import standings
from planning.demand.trials.towers import with_gains
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.tables.trials import TRIALS, TrialKind, TrialStatus


class TrialInputs(NamedTuple):
    past: pd.DataFrame  # `TRIALS` rows, as the last plan left them
    depot_stock: pd.DataFrame


class TrialStep(NamedTuple):
    trials: pd.DataFrame  # `TRIALS` rows
    level: np.ndarray  # [pair] the units a day to plan on
    listed: np.ndarray  # [pair] whether the problem needs its demand for a trial


def advance_trials(
    network: Network,
    history: History,
    inventory: Inventory,
    fit: Fit,
    level: np.ndarray,
    faulty: pd.Series,
    given: TrialInputs,
) -> TrialStep:
    """`level` is the cautious one, and `faulty` names the machines that have an alert."""
    axes, keys, limits = fit.evidence.axes, fit.evidence.pairs.key, network.settings.trials
    today = pd.Timestamp(network.calendar.date_of(0))
    forgotten = today - pd.Timedelta(days=network.settings.nightly.history_days)
    past = given.past[~(given.past["last_date"].fillna(given.past["first_date"]) < forgotten)]
    is_price, steady = past["kind"] == TrialKind.PRICE, steady_machines(network, fit, faulty)
    priced, tried = prices.carried_on(past[is_price], inventory.stock, today), past[~is_price]
    may_start = bool(limits.at_once and steady.any())
    if not (fit.levels.tried.any() and (may_start or len(tried))):
        return TrialStep(TRIALS.merge([tried, priced]), level, np.zeros(len(keys), bool))

    tried = tried.set_axis(np.searchsorted(keys, axes.pair_keys(tried)))
    tried = tried[~tried.index.duplicated()]
    rows = standings(fit, level, history, inventory, tried)
    tried = items.judged(tried, rows, today)
    rows["level"] = items.planned_levels(rows, tried.index)

    # Each night chooses anew, but a visit between the cut-off and today is not in the stock yet.
    seen_until = pd.Timestamp(axes.as_of.tz_convert(axes.calendar.timezone).date())
    is_made = tried["first_date"].between(seen_until, today, inclusive="left")
    is_open = (tried["status"] == TrialStatus.WAITING) & ~is_made
    waited, tried = tried[is_open], tried[~is_open]
    if may_start:
        rows, is_steady = with_gains(network, inventory.slots, rows), steady[rows["machine"]]
        machines = limits.machines or items.usual_machines(int(steady.sum()))
        settled = rows[is_steady & rows["stocked"] & (~rows["placed"] | items.has_sold(rows))]
        priced = TRIALS.concat(
            [priced, prices.next_trials(network, fit, settled, priced, machines)]
        )
        count = limits.at_once - len(prices.running_items(priced))
        allowed = is_steady & may_place(network, fit, rows, given.depot_stock)
        new = items.next_trials(rows, allowed, tried, waited, count, machines)
        names = axes.names(keys[new.index]).astype("str").set_axis(new.index)
        tried = pd.concat([tried, names.join(new)])
    listed = rows.index.isin(tried.index[tried["status"] == TrialStatus.WAITING])
    level = np.where(listed, rows["travelled"], rows["level"])
    return TrialStep(TRIALS.merge([tried, priced]), level, listed)
