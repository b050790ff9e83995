"""A price trial is carried out as a dated `price` rule that the planner adds for itself."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.rules import RuleKind
from planning.domain.tables.network import RULES
from planning.domain.tables.schema import PAIR
from planning.domain.tables.trials import TrialKind, TrialStatus


def cut_short(network: Network, trials: pd.DataFrame, day: date) -> pd.DataFrame:
    """End the price trials that the operator's settings, prices or rules no longer allow."""
    if not (running := _running(trials)).any():
        return trials
    settings = network.settings
    is_on = settings.trials.prices and settings.trials.at_once and settings.repricing != "never"
    wanted = trials[[*PAIR, "price"]].round({"price": PRICE_DECIMALS}).reset_index()
    listed = network.prices[[*PAIR, "price"]].round({"price": PRICE_DECIMALS})
    everywhere = listed[listed["location"].isna()].drop(columns="location")
    allowed = pd.concat([wanted.merge(listed), wanted.merge(everywhere)])["index"]
    goes_on = trials.index.isin(allowed) & bool(is_on)
    for rule in network.rule_index.of(RuleKind.PRICE):
        if rule.days(network.calendar):
            goes_on &= ~network.rule_index.covers(rule, trials)
    yesterday = pd.Timestamp(day) - pd.Timedelta(days=1)
    ends = running & ~goes_on & (trials["last_date"] > yesterday)
    return trials.assign(last_date=trials["last_date"].mask(ends, yesterday))


def with_trial_prices(network: Network, trials: pd.DataFrame) -> Network:
    if not (running := _running(trials)).any():
        return network
    added = RULES.conform(trials[running].assign(rule=RuleKind.PRICE.value, value=trials["price"]))
    # The operator's rules keep their row numbers, which messages quote.
    added.index = np.arange(len(added)) + max(network.rules.index, default=1) + 1
    return replace(network, rules=pd.concat([network.rules, added]))


def _running(trials: pd.DataFrame) -> pd.Series:
    return (trials["kind"] == TrialKind.PRICE) & (trials["status"] == TrialStatus.RUNNING)
