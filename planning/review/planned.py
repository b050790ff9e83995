"""What published plans said about their own day."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from planning import ingest, publish
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.renaming import under_current_names
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.domain.trips import TRIP, plan_trips
from planning.pipeline.keys import PROBLEM
from planning.review.span import PAIR_PERIOD, Span


class Planned(NamedTuple):
    """Rows under today's names, with days and periods counted through the span."""

    offers: pd.DataFrame  # location, item, period, day, price, mean, variance
    # location, item, day, unit_cost; stocked: expected in the machine; was_there: at midnight;
    # counted: its stock rests on a reading or a fill
    items: pd.DataFrame
    visits: pd.DataFrame  # location, day, van, units_planned

    @staticmethod
    def join(days: Sequence["Planned"]) -> "Planned":
        return Planned(*(pd.concat(parts, ignore_index=True) for parts in zip(*days, strict=True)))


def read_planned(published: publish.Published, network: Network, span: Span) -> Planned:
    problem, plan = ingest.read_problem(published.store(PROBLEM)), published.plan()
    day = (published.manifest.date - span.first_day).days
    # A backfill was never carried out, so the machines kept what they had.
    carried_out = Plan() if published.backfill else plan
    offers = _on_the_spans_clock(_offers(problem, carried_out), problem, span, day)
    tables = offers, _items(problem, carried_out), _visits(problem.network, plan)
    return Planned(*(under_current_names(network, rows).assign(day=day) for rows in tables))


def _offers(problem: Problem, plan: Plan) -> pd.DataFrame:
    """The forecast at the plan's prices, and at the opening price for what it has no towers for."""
    periods = pd.Series(range(1, problem.calendar.periods_per_day + 1), name="period")
    opening = problem.opening.dropna(subset="price")[[*PAIR, "price"]].astype(PAIR_AS_TEXT)
    others = opening[~_among(opening, plan.towers)].merge(periods, how="cross")
    posted = plan.prices.merge(periods, how="cross")
    posted = posted[posted["period"].between(posted["first_period"], posted["last_period"])]
    shown = pd.concat([posted[others.columns], others]).round({"price": PRICE_DECIMALS})
    demand = problem.demand[problem.demand["period"] <= len(periods)].astype(PAIR_AS_TEXT)
    rows = shown.merge(demand.round({"price": PRICE_DECIMALS}), "left", [*PAIR_PERIOD, "price"])
    return rows[shown.columns].assign(
        mean=rows["mean"].fillna(0), variance=rows["sd"].fillna(0) ** 2
    )


def _on_the_spans_clock(rows: pd.DataFrame, problem: Problem, span: Span, day: int) -> pd.DataFrame:
    """An old plan may have had longer periods than the span."""
    pieces = span.periods_per_day // problem.calendar.periods_per_day
    rows = rows.merge(pd.Series(range(pieces), name="piece"), how="cross")
    period = day * span.periods_per_day + (rows["period"] - 1) * pieces + rows.pop("piece")
    return rows.assign(
        period=period, mean=rows["mean"] / pieces, variance=rows["variance"] / pieces
    )


def _items(problem: Problem, plan: Plan) -> pd.DataFrame:
    opening = problem.opening.astype(PAIR_AS_TEXT)
    there = opening[opening["towers"] > 0]
    stocked = there if plan.towers.empty else plan.towers
    rows = pd.concat([there[PAIR], stocked[PAIR]]).drop_duplicates()
    filled = plan.transfers[plan.transfers["quantity"] > 0].rename(
        columns={"destination": "location"}
    )
    return rows.assign(
        unit_cost=rows["item"].map(problem.network.catalogue["unit_cost"]),
        stocked=_among(rows, stocked),
        was_there=_among(rows, there),
        counted=_among(rows, there.dropna(subset="as_of")) | _among(rows, filled),
    )


def _visits(network: Network, plan: Plan) -> pd.DataFrame:
    loads = plan.transfers.merge(plan_trips(network, plan), on=TRIP)
    loads = loads[loads["destination"].isin(network.machines.index)]
    visits = loads.groupby("destination").agg(
        van=("route", "first"), units_planned=("quantity", "sum")
    )
    return visits.rename_axis("location").reset_index()


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    pairs, theirs = (pd.MultiIndex.from_frame(frame[PAIR]) for frame in (rows, others))
    return pd.Series(pairs.isin(theirs), rows.index)
