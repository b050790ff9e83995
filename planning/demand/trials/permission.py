"""Where the operator's rules, the depots and the goods themselves leave room for a trial."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.demand.fitting import Fit
from planning.domain.depots import usual_depots
from planning.domain.network import Network
from planning.domain.rules import BANS, RuleKind
from planning.domain.tables.schema import PAIR

DAYS_AHEAD = 28  # for which no rule may be in the way
FEWEST_WEEKS = 3  # in which a machine has sold, before its weakest tower is known
FEWEST_FRESH = 2  # units expected to sell within a shelf life
DEPOT_LOADS = 10  # towers that a counted depot must be able to fill


def steady_machines(network: Network, fit: Fit, faulty: pd.Series) -> np.ndarray:
    """[machine] those with a history up to last week, no fault, and no closure or end in sight."""
    machines, pairs = network.machines, fit.evidence.pairs
    seen = np.zeros((len(machines), fit.levels.seen.shape[1]), bool)
    np.logical_or.at(seen, pairs.machine, fit.levels.seen)
    steady = (seen.sum(axis=1) >= FEWEST_WEEKS) & seen[:, -2:].any(axis=1)
    steady &= ~machines.index.isin(faulty) & machines["retired"].isna().to_numpy()
    ahead = replace(network.calendar, days=DAYS_AHEAD)
    for rule in network.rule_index.of(RuleKind.CLOSED, RuleKind.NO_VISIT):
        if len(rule.days(ahead)) > DAYS_AHEAD * (0.5 if rule.kind == RuleKind.CLOSED else 0.95):
            steady &= ~network.rule_index.covers(rule, machines.reset_index())
    return steady


def ruled_soon(
    network: Network, names: pd.DataFrame, *kinds: RuleKind, only_dated: bool = False
) -> np.ndarray:
    """Whether a rule of these kinds will hold for each location and item."""
    ahead = replace(network.calendar, days=max(DAYS_AHEAD, network.calendar.days))
    ruled = np.zeros(len(names), bool)
    for rule in network.rule_index.of(*kinds):
        is_harmless = (rule.kind == RuleKind.MAX_SWAPS and rule.value) or only_dated > rule.is_dated
        if not is_harmless and rule.days(ahead):
            ruled |= network.rule_index.covers(rule, names)
    return ruled


def may_place(
    network: Network, fit: Fit, standings: pd.DataFrame, depot_stock: pd.DataFrame
) -> np.ndarray:
    """[pair] whether the item may be put in, and would keep until the visit after."""
    pairs, catalogue = fit.evidence.pairs, network.catalogue
    names = fit.evidence.axes.names(pairs.key)
    in_the_way = (*BANS, RuleKind.KEEP_LAYOUT, RuleKind.MAX_SWAPS, RuleKind.MUST_STOCK)
    allowed = pairs.eligible & ~ruled_soon(network, names, *in_the_way)
    allowed &= catalogue["retired"].isna().to_numpy()[pairs.item] & (fit.evidence.margin > 0)

    from_depots = network.trips.loc[network.trips["origin"].isin(network.depots), "destination"]
    allowed &= names["location"].isin([*from_depots, *network.van_served]).to_numpy()
    if len(depot_stock):
        sources = names.assign(location=names["location"].map(usual_depots(network))).astype("str")
        held = sources.merge(depot_stock, "left", PAIR)["quantity"]
        allowed &= ~(held < DEPOT_LOADS * standings["room"]).to_numpy()
    life = catalogue["shelf_life_days"].to_numpy(float, na_value=np.inf)[pairs.item]
    return (
        allowed
        & (
            (life >= 2 * standings["cycle"]) & (life * standings["travelled"] >= FEWEST_FRESH)
        ).to_numpy()
    )
