"""Checks that each row of a plan makes sense on its own."""

from collections.abc import Iterator

import pandas as pd

from planning.domain.network import PRICE_DECIMALS
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.plan import POSTED_PRICES, TOWERS, TRANSFERS
from planning.domain.tables.schema import Table

TRIP = ["origin", "destination", "arrival_period"]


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
    made = timetabled(problem.network.trips, problem.calendar.periods_per_day, plan)
    missing = made["cost"].isna() | (made["arrival_period"] > problem.calendar.periods)
    yield from _name(TRANSFERS, made.loc[missing, TRIP], "is not in the timetable")


def timetabled(trips: pd.DataFrame, periods_per_day: int, plan: Plan) -> pd.DataFrame:
    """The trips that the plan makes, each with its day and its row of the timetable."""
    made = plan.transfers[TRIP].drop_duplicates()
    day, hour = divmod(made["arrival_period"] - 1, periods_per_day)
    timetable = trips.rename(columns={"arrival_period": "daily_period"})
    return made.assign(day=day, daily_period=hour + 1).merge(
        timetable, how="left", on=["origin", "destination", "daily_period"]
    )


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


def _name(table: Table, rows: pd.DataFrame, cause: str) -> Iterator[str]:
    for row in rows.itertuples(index=False):
        yield f"{table.name}: ({', '.join(map(str, row))}) {cause}"
