"""The sales that faults cost until a vehicle comes and the driver mends them."""

import numpy as np
import pandas as pd

from planning.domain.problem import Problem
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.simulate.group import Array, Group


def stalled_shares(problem: Problem) -> Array:
    """For each row of the opening stock, the share of its sales that an alert says is lost."""
    opening, alerts = problem.opening, problem.alerts
    if alerts.empty:
        return np.zeros(len(opening))
    demand = problem.demand[problem.demand["location"].isin(alerts["location"])]
    offers = demand.astype(PAIR_AS_TEXT).merge(opening[[*PAIR, "price"]], on=PAIR)
    offers = offers[~((offers["price_x"] - offers["price_y"]).abs() > 1e-4)]
    margin = offers["price_x"] - offers["item"].map(problem.network.catalogue["unit_cost"])
    by_price = (margin.clip(0) * offers["mean"]).groupby([offers[c] for c in (*PAIR, "price_x")])
    daily = by_price.sum().groupby(level=PAIR).max() / problem.calendar.days
    daily = daily.reindex(pd.MultiIndex.from_frame(opening[PAIR]), fill_value=0.0)
    daily = daily.set_axis(opening.index) * (opening["towers"] > 0)

    lost = alerts["lost_per_day"] * alerts["weight"]
    of_item = lost.groupby([alerts[c] for c in PAIR]).sum()
    of_machine = lost[alerts["item"].isna()].groupby(alerts["location"]).sum()
    shares = (
        of_item.reindex(pd.MultiIndex.from_frame(opening[PAIR])).to_numpy() / daily,
        opening["location"].map(of_machine) / daily.groupby(opening["location"]).transform("sum"),
    )
    return np.asarray(sum(share.fillna(0) for share in shares)).clip(0, 1)


def standstill_losses(group: Group) -> Array:
    """(M, T + 1) the margin that is lost if the first visit comes in each period, or never.

    Only the stock in the machine counts: what would have sold out anyway is lost already.
    """
    shown = group.opening_price.clip(0)
    price = np.take_along_axis(group.prices, shown[:, :, None], axis=2)[:, :, 0]
    mean = np.take_along_axis(group.mean, shown[:, :, None, None], axis=3)[..., 0]
    asked = np.pad(mean.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    margin = np.nan_to_num(price - group.unit_cost[:, None]).clip(0) * group.stalled
    return (margin[:, :, None] * np.minimum(asked, group.opening_stock[:, :, None])).sum(axis=0)


def standstill_loss(group: Group, visited: Array) -> float:
    """The whole group's, given (M, T) the visits."""
    first = np.pad(visited, ((0, 0), (0, 1)), constant_values=True).argmax(axis=1)
    return float(standstill_losses(group)[np.arange(len(first)), first].sum())
