"""A depot ships only what it has, and orders only what it may, in whole cases."""

from collections.abc import Iterator

import pandas as pd

from planning.audit.reading import with_departures
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind


def check_depot_stock(problem: Problem, plan: Plan) -> Iterator[str]:
    if problem.depot_stock.empty:
        return
    network = problem.network
    loads = with_departures(network, plan, plan.transfers)
    held = problem.depot_stock.assign(period=0)
    shipped = loads.assign(
        location=loads["origin"], period=loads["departure"], quantity=-loads["quantity"]
    )
    columns = ["location", "item", "period"]
    moves = pd.concat(rows[[*columns, "quantity"]] for rows in (held, problem.on_order, shipped))
    moves = moves.merge(held[["location", "item"]]).groupby(columns)["quantity"].sum()
    balance = moves.groupby(["location", "item"]).cumsum().reset_index()
    lead_days = balance["item"].map(network.catalogue["lead_days"].astype(float)).clip(lower=1)
    is_restocked = balance["period"] > lead_days * problem.calendar.periods_per_day
    overdrawn = balance[(balance["quantity"] < 0) & ~is_restocked]
    for row in overdrawn.drop_duplicates(["location", "item"]).itertuples():
        yield (
            f"{row.location}: it ships {-row.quantity} more of {row.item} than it has "
            f"by period {row.period:.0f}"
        )


def check_orders(problem: Problem, plan: Plan) -> Iterator[str]:
    if plan.orders is None:
        return
    network, today = problem.network, problem.settings.date
    items, counted = network.catalogue, problem.depot_stock[["location", "item"]].to_numpy()
    known = set(map(tuple, counted))
    withdrawn = [
        rule
        for rule in network.rule_list
        if (rule.kind == RuleKind.RECALL and 0 in rule.days(network.calendar))
        or (rule.kind == RuleKind.BAN and rule.location is None and not rule.is_dated)
    ]
    for order in plan.orders.itertuples():
        what = f"{order.depot}: the order of {order.item}"
        if (order.depot, order.item) not in known:
            yield f"{what} is for an item that it has not counted"
            continue
        size, retired = items.at[order.item, "case_size"], items.at[order.item, "retired"]
        if order.cases < 1 or order.units != order.cases * (1 if pd.isna(size) else size):
            yield f"{what} is not in whole cases"
        if today and retired <= pd.Timestamp(today):
            yield f"{what} is for a retired item"
        for rule in withdrawn:
            if rule.item in (None, order.item):
                yield f"{what} is forbidden ({rule})"
