"""What each depot should order today, in whole cases."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from planning.domain.day_factors import DayFactors, over_days
from planning.domain.depots import DepotItem, depot_supply, usual_depots
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind
from planning.domain.tables.plan import ORDERS
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT

ROUNDING = 1e-6


def with_orders(problem: Problem, plan: Plan) -> Plan:
    """The whole fleet's plan with `ORDERS` rows, if a depot's stock is known."""
    if problem.depot_stock.empty:
        return replace(plan, orders=None)
    return replace(plan, orders=ORDERS.merge([ORDERS.of(_orders(problem, plan))]))


def _orders(problem: Problem, plan: Plan) -> Iterator[dict[str, Any]]:
    network, ordering = problem.network, problem.settings.ordering
    items, today = network.catalogue, network.settings.date
    lead_days = items["lead_days"].fillna(0).astype(int)
    # Half of a fresh item's life is left for the machine.
    cover = np.fmin(ordering.cover_days, np.ceil(items["shelf_life_days"] / 2)).clip(1).astype(int)
    days = int((lead_days + cover).max()) + 1
    use, supplies = _expected_use(problem, plan, lead_days, days), depot_supply(problem, days)
    for (depot, item), supply in supplies.items():
        last_day = lead_days[item] + cover[item]
        if (depot, item) not in use or _is_withdrawn(network, item, last_day):
            continue
        wanted = (1 + ordering.safety_margin) * use[depot, item][: last_day + 1]
        lacking = wanted - supply[: last_day + 1]
        # An order can do nothing for the days before it comes.
        if (units := lacking[min(lead_days[item] + 1, last_day) :].max()) >= 0.5:
            case_size = 1 if pd.isna(size := items.at[item, "case_size"]) else int(size)
            cases, short_on = (
                math.ceil(units / case_size - ROUNDING),
                int((lacking >= 0.5).argmax()),
            )
            yield {
                "depot": depot,
                "supplier": items.at[item, "supplier"],
                "item": item,
                "cases": cases,
                "units": cases * case_size,
                "needed_by": today and pd.Timestamp(network.calendar.date_of(short_on)),
                "period": 1,
            }


def _is_withdrawn(network: Network, item: str, last_day: int) -> bool:
    """Whether it is recalled anywhere, or retired before an order would be used up."""
    today, retired = network.settings.date, network.catalogue.at[item, "retired"]
    if today and pd.notna(retired) and retired.date() <= network.calendar.date_of(int(last_day)):
        return True
    recalls = network.rule_index.of(RuleKind.RECALL)
    return any(rule.item in (None, item) and rule.days(network.calendar) for rule in recalls)


def _expected_use(
    problem: Problem, plan: Plan, lead_days: pd.Series, days: int
) -> dict[DepotItem, np.ndarray]:
    """(days,) the units needed up to each day: what the outlook ships, or its machines sell.

    Sales matter because an empty depot ships nothing, and they go on after the horizon.
    """
    network, calendar = problem.network, problem.calendar
    loads = plan.transfers[plan.transfers["origin"].isin(network.depots)].rename(
        columns={"origin": "depot", "destination": "location", "arrival_period": "period"}
    )
    depots = usual_depots(network) | dict(zip(loads["location"], loads["depot"], strict=True))
    sales = _sales(problem, plan)
    sales = sales.assign(depot=sales["location"].map(depots))
    loads, sales = (rows[~_is_banned(network, rows, lead_days)] for rows in (loads, sales))

    def so_far(rows: pd.DataFrame) -> dict[Any, np.ndarray]:
        day = (rows["period"].to_numpy() - 1) // calendar.periods_per_day
        units = rows["quantity"].to_numpy(float)
        return {
            key: np.bincount(day[at], units[at], calendar.days).cumsum()
            for key, at in rows.groupby(["depot", "item"]).indices.items()
        }

    shipped, sold, none = so_far(loads), so_far(sales), np.zeros(calendar.days)
    later, use = _later_sales(problem, sales, days), {}
    for key in shipped.keys() | sold.keys():
        within = np.maximum(shipped.get(key, none), sold.get(key, none))
        use[key] = np.append(within, within[-1] + later.get(key, np.zeros(days)))[:days]
    return use


def _later_sales(problem: Problem, sales: pd.DataFrame, days: int) -> dict[Any, np.ndarray]:
    """By depot and item, the units sold up to each of so many days after the horizon."""
    machines, items = problem.network.machines.index, problem.network.catalogue.index
    pairs = sales.groupby(["depot", *PAIR], as_index=False)["quantity"].sum()
    factors = DayFactors(problem.day_factors, machines, items).of(
        machines.get_indexer(pairs["location"]), items.get_indexer(pairs["item"])
    )
    horizon = problem.calendar.days
    within, later = np.split(over_days(factors, horizon + days).astype(float), [horizon], axis=1)
    ordinary = pairs["quantity"].to_numpy(float) / np.maximum(within.sum(axis=1), ROUNDING)
    units = ordinary[:, None] * later.cumsum(axis=1)
    return {
        key: units[at].sum(axis=0) for key, at in pairs.groupby(["depot", "item"]).indices.items()
    }


def _sales(problem: Problem, plan: Plan) -> pd.DataFrame:
    """The mean demand for the counted items at the plan's prices, as `quantity`."""
    demand = problem.demand[problem.demand["item"].isin(problem.depot_stock["item"])]
    demand = demand[[*PAIR, "period", "price", "mean"]].astype(PAIR_AS_TEXT)
    decimals = {"price": PRICE_DECIMALS}
    rows = demand.round(decimals).merge(plan.prices.round(decimals), on=[*PAIR, "price"])
    rows = rows[rows["period"].between(rows["first_period"], rows["last_period"])]
    return rows.rename(columns={"mean": "quantity"})


def _is_banned(network: Network, rows: pd.DataFrame, lead_days: pd.Series) -> np.ndarray:
    """Whether a row's item will be banned at its machine when an order comes."""
    banned = np.zeros(len(rows), bool)
    for rule in network.rule_index.of(RuleKind.BAN):
        leads = [
            lead
            for lead in lead_days.unique().tolist()
            if not rule.is_dated
            or (rule.weekdays is None and rule.holds_on(network.calendar.date_of(lead + 1)))
        ]
        items = lead_days.index[lead_days.isin(leads)]
        banned |= network.rule_index.covers(rule, rows) & rows["item"].isin(items).to_numpy()
    return banned
