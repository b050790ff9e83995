"""Checks that each row of a plan makes sense on its own."""

from collections.abc import Iterator

import pandas as pd

from planning.audit.reading import TRIP, served_by_van, stops_as_trips, trips_made
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.plan import POSTED_PRICES, ROUTES, TOWERS, TRANSFERS
from planning.domain.tables.schema import Table


def check_tables(problem: Problem, plan: Plan) -> Iterator[str]:
    tables = {TOWERS: plan.towers, POSTED_PRICES: plan.prices, TRANSFERS: plan.transfers}
    for table, rows in tables.items():
        yield from _name(table, rows[rows.duplicated(list(table.key))], "is listed twice")
        unknown = ~rows["item"].isin(problem.network.catalogue.index)
        yield from _name(table, rows[unknown], "names an unknown item")
        for column in table.columns:
            if column.minimum is not None:
                small = (rows[column.name] < column.minimum).fillna(False)
                yield from _name(table, rows[small], f"has {column.name} below {column.minimum}")
    for table in TOWERS, POSTED_PRICES:
        yield from _check_spans(problem, table, tables[table])
    yield from _name(
        POSTED_PRICES, unlisted_prices(problem, plan.prices), "is not an allowed price"
    )
    if plan.routes is not None and (wrong := list(_check_stops(problem.network, plan))):
        yield from wrong
        return
    made = trips_made(problem.network, plan)
    missing = made["travel_periods"].isna() | (made["arrival_period"] > problem.calendar.periods)
    by_van = made["destination"].isin(served_by_van(problem.network))
    yield from _name(TRANSFERS, made.loc[missing & ~by_van, TRIP], "is not in the timetable")
    cause = "is no stop of a van from there within the horizon"
    yield from _name(TRANSFERS, made.loc[missing & by_van, TRIP], cause)


def _check_stops(network: Network, plan: Plan) -> Iterator[str]:
    assert plan.routes is not None
    routes = plan.routes.sort_values(list(ROUTES.key), ignore_index=True)
    loaded = pd.MultiIndex.from_frame(plan.transfers[TRIP])
    stops = pd.MultiIndex.from_frame(stops_as_trips(network, routes)[TRIP])
    for cause, wrong in {
        "names an unknown van": ~routes["van"].isin(network.vans["van"]),
        "is not at a machine that vans serve": ~routes["location"].isin(served_by_van(network)),
        "is out of sequence": routes["stop"] != routes.groupby(["van", "period"]).cumcount() + 1,
        "has no time": routes["minute"].isna(),
        "is the machine's second stop that day": routes.duplicated(["location", "period"]),
        "has no delivery from the van's depot": ~stops.isin(loaded),
    }.items():
        yield from _name(ROUTES, routes[wrong], cause)


def _check_spans(problem: Problem, table: Table, spans: pd.DataFrame) -> Iterator[str]:
    unknown = ~spans["location"].isin(problem.network.machines.index)
    yield from _name(table, spans[unknown], "is not at a machine")
    first, last = spans["first_period"], spans["last_period"]
    outside = (first > last) | (last > problem.calendar.periods)
    yield from _name(table, spans[outside], "lies outside the horizon")
    ordered = spans.sort_values("first_period")
    covered = ordered.groupby(["location", "item"])["last_period"].shift()
    yield from _name(table, ordered[ordered["first_period"] <= covered], "overlaps another row")


def unlisted_prices(problem: Problem, posted: pd.DataFrame) -> pd.DataFrame:
    """The rows with a price that prices.csv does not allow for their location and item."""

    def keys(rows: pd.DataFrame, columns: list[str]) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(rows[columns].round({"price": PRICE_DECIMALS}))

    allowed = problem.network.prices
    everywhere = allowed["location"].isna()
    shared, local = ["item", "price"], ["location", "item", "price"]
    is_shared = keys(posted, shared).isin(keys(allowed[everywhere], shared))
    is_local = keys(posted, local).isin(keys(allowed[~everywhere], local))
    return posted[posted["price"].notna() & ~(is_shared | is_local)]


def allowed_opening(problem: Problem) -> pd.DataFrame:
    """The opening stock. A price that no plan may show cannot be the one to keep, so is blank."""
    opening = problem.opening.reset_index(drop=True)
    opening.loc[unlisted_prices(problem, opening).index, "price"] = float("nan")
    return opening


def _name(table: Table, rows: pd.DataFrame, cause: str) -> Iterator[str]:
    for row in rows.itertuples(index=False):
        yield f"{table.name}: ({', '.join(map(str, row))}) {cause}"
