"""Chooses price trials, for the items whose response to price is unknown and worth most."""

import numpy as np
import pandas as pd

from planning.demand.axes import DAY
from planning.demand.fitting import Fit
from planning.demand.trials.permission import ruled_soon
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.rules import BANS, RuleKind
from planning.domain.tables.schema import PAIR
from planning.domain.tables.trials import TRIALS, TrialKind, TrialStatus

TRIAL_DAYS = 28
FEWEST_UNITS = 30  # that a trial should sell, to show anything
MOST_SUGGESTED = 3
SUGGESTED_RISE = 1.1


def running_items(trials: pd.DataFrame) -> set[str]:
    return set(trials.loc[trials["status"] == TrialStatus.RUNNING, "item"])


def carried_on(trials: pd.DataFrame, stock: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """A trial runs until its last day is past and its price is no longer on show."""
    if trials.empty:
        return trials
    shown = trials[PAIR].merge(stock[stock["towers"] > 0], "left")["price"].to_numpy()
    is_shown = (trials["price"] - shown).abs() < 10.0**-PRICE_DECIMALS
    is_over = (trials["last_date"] < today) & ~is_shown
    return trials.assign(status=trials["status"].mask(is_over, TrialStatus.ENDED.value))


def next_trials(
    network: Network, fit: Fit, settled: pd.DataFrame, past: pd.DataFrame, machines: int
) -> pd.DataFrame:
    """New trials, for up to half of all. Where the planner may start none, they are suggestions.

    `settled` has the standings of the stocked pairs that no other trial or fault disturbs.
    """
    settings, axes, keys = network.settings, fit.evidence.axes, fit.evidence.pairs.key
    price, is_listed = (column[settled.index] for column in _other_prices(fit))
    item, level, margin = (settled[name].to_numpy() for name in ("item", "level", "margin"))
    names = axes.names(keys[settled.index])
    # A price that has just changed, or is about to, is a trial already, whoever made it.
    changing = axes.items.isin(running_items(past)) | _is_repriced(fit)
    is_ruled = ruled_soon(network, names, RuleKind.PRICE)
    is_dated = ruled_soon(network, names, RuleKind.PRICE, only_dated=True)
    usable = ~(changing[item] | np.isin(item, item[is_dated]) | is_ruled | np.isnan(price))
    usable &= ~np.isin(keys[settled.index], axes.pair_keys(past))
    usable &= ~ruled_soon(network, names, *BANS) & (margin > 0)
    status, count = TrialStatus.SUGGESTED, MOST_SUGGESTED
    if settings.trials.prices and settings.repricing != "never":
        status, count = TrialStatus.RUNNING, -(-settings.trials.at_once // 2) - changing.sum()
        usable &= is_listed

    rows = np.flatnonzero(usable)
    rows = rows[np.lexsort((-(level * margin)[rows], item[rows]))]
    stake = np.bincount(item[rows], (level * margin)[rows], len(axes.items))
    # Every second machine keeps its price, so that each has a like one to be compared with.
    rank = np.arange(len(rows)) - np.searchsorted(item[rows], item[rows])
    rows = rows[(rank % 2 == 1) & (rank < 2 * machines)]
    stake *= np.bincount(item[rows], level[rows], len(stake)) * TRIAL_DAYS >= FEWEST_UNITS
    best = np.argsort(-stake, kind="stable")[: np.clip(count, 0, np.count_nonzero(stake))]
    rows, today = rows[np.isin(item[rows], best)], pd.Timestamp(network.calendar.date_of(0))
    found = names.iloc[rows].assign(
        kind=TrialKind.PRICE.value,
        status=status.value,
        first_date=today,
        last_date=today + pd.Timedelta(days=TRIAL_DAYS - 1),
        price=price[rows],
    )
    return TRIALS.conform(found)


def _other_prices(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """[pair] the price to try, and whether prices.csv has it.

    It is the next listed one up, else down, else a round one above. It is NaN if the fit knows the
    demand at that price already.
    """
    menu, count = fit.evidence.menu, len(fit.evidence.pairs)
    pair, listed, offer = (menu[name].to_numpy() for name in ("pair", "price", "offer"))
    usual, is_usual = np.full(count, np.nan), menu["usual"].to_numpy() & (listed > 0)
    usual[pair[is_usual]] = listed[is_usual]
    grain = 10 ** np.floor(np.log10(usual)) / 20
    price = (np.ceil(SUGGESTED_RISE * usual / grain - 1e-9) * grain).round(PRICE_DECIMALS)

    step = listed - usual[pair]
    rows = np.flatnonzero(menu["optional"] & (fit.evidence.margin[pair] + step > 0))
    rows = rows[np.lexsort((np.abs(step[rows]), step[rows] < 0, pair[rows]))]
    rows = rows[np.unique(pair[rows], return_index=True)[1]]
    price[pair[rows]] = np.where(fit.response.supported[offer[rows]], np.nan, listed[rows])
    return price, np.isin(np.arange(count), pair[rows])


def _is_repriced(fit: Fit) -> np.ndarray:
    """[item] whether it had two prices at one machine in the last weeks."""
    evidence = fit.evidence
    lately = evidence.offer[evidence.intervals.end > evidence.axes.now - TRIAL_DAYS * DAY]
    seen = np.bincount(lately, minlength=len(evidence.offers)) > 0
    prices = np.bincount(evidence.offers.pair, seen, len(evidence.pairs))
    return np.bincount(evidence.pairs.item, prices > 1, len(evidence.axes.items)) > 0
