"""A price trial is carried out as a dated `price` rule that the planner adds for itself."""

from dataclasses import replace
from datetime import date

import pandas as pd

from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.prices import is_allowed
from planning.domain.rules import RuleKind
from planning.domain.tables.network import RULES
from planning.domain.tables.schema import PAIR
from planning.domain.tables.trials import TrialKind, TrialStatus


def end_disallowed_trials(network: Network, trials: pd.DataFrame, day: date) -> pd.DataFrame:
    """End the price trials that the operator's settings, prices or rules no longer allow."""
    if not (running := _running(trials)).any():
        return trials
    settings = network.settings
    is_on = settings.trials.prices and settings.trials.at_once and settings.repricing != "never"
    wanted, listed = (
        rows.round({"price": PRICE_DECIMALS}) for rows in (trials[[*PAIR, "price"]], network.prices)
    )
    goes_on = is_allowed(wanted, listed) & bool(is_on)
    for rule in network.rule_index.of(RuleKind.PRICE):
        if rule.days(network.calendar):
            goes_on &= ~network.rule_index.covers(rule, trials)
    yesterday = pd.Timestamp(day) - pd.Timedelta(days=1)
    ends = running & ~goes_on & (trials["last_date"] > yesterday)
    return trials.assign(last_date=trials["last_date"].mask(ends, yesterday))


def with_trial_prices(network: Network, trials: pd.DataFrame) -> Network:
    if not _running(trials).any():
        return network
    return network.with_rules(_as_rules(trials))


def without_trial_prices(network: Network, trials: pd.DataFrame | None) -> Network:
    """The operator's own rules, from a problem's."""
    if trials is None or not _running(trials).any():
        return network
    terms = ["rule", *PAIR, "first_date", "last_date"]
    added = network.rules[terms].reset_index(names="row").merge(_as_rules(trials)[terms])
    return replace(network, rules=network.rules.drop(added["row"]))


def _as_rules(trials: pd.DataFrame) -> pd.DataFrame:
    running = trials[_running(trials)]
    return RULES.conform(running.assign(rule=RuleKind.PRICE.value, value=running["price"]))


def _running(trials: pd.DataFrame) -> pd.Series:
    return (trials["kind"] == TrialKind.PRICE) & (trials["status"] == TrialStatus.RUNNING)
