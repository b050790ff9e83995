"""Estimates what customers asked for while an item was sold out."""

import numpy as np
import pandas as pd

from planning.domain.history import History
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.review.planned import Planned
from planning.review.span import PAIR_DAY, PAIR_PERIOD, Span
from planning.scenarios.shortfall import shortfall_once_reached

SPELL = [*PAIR, "start", "end", "sold"]
HOURS = np.linspace(0, 1, 25)
FEWEST_TIMED_SALES = 100  # to learn the shape of a day from


def with_lost_sales(
    sales: pd.DataFrame,
    history: History,
    readings: pd.DataFrame,
    outages: pd.DataFrame,
    planned: Planned,
    span: Span,
) -> pd.DataFrame:
    """The rows of `daily_sales`, with lost units and lost_revenue; blank where stock is unknown."""
    spells = _empty_spells(history, readings, outages)
    pieces = span.cut(spells, "start", "end").reset_index(names="spell")
    pieces = pieces.merge(planned.offers.drop(columns="day"), on=PAIR_PERIOD)
    # Before an item is swapped in, and after it is swapped out, it is absent and not sold out.
    offered = sales.loc[sales["stocked"], [*PAIR_DAY, "was_there"]]
    pieces = pieces.merge(offered, on=PAIR_DAY)
    pieces = pieces[pieces["was_there"] | (span.day_of(pieces["start"]) >= pieces["day"])]

    share = _share_of_demand(pieces, history, span)
    pieces = pieces.assign(mean=pieces["mean"] * share, variance=pieces["variance"] * share)
    seen = pieces.groupby("spell")[["mean", "variance", "part"]].transform("sum")
    # What lies outside the span is taken to be like what lies within it.
    mean, variance = (seen[name] / seen["part"].clip(1e-9) for name in ("mean", "variance"))
    beyond = shortfall_once_reached(*(x.to_numpy(float) for x in (mean, variance, pieces["sold"])))
    lost = beyond * pieces["mean"] / mean.clip(1e-9)
    totals = pieces[PAIR_DAY].assign(lost=lost, lost_revenue=lost * pieces["price"])
    rows = sales.merge(totals.groupby(PAIR_DAY, as_index=False).sum(), "left", PAIR_DAY)

    is_tracked = rows["counted"] & ~rows["location"].isin(readings["location"].unique())
    could_tell = rows["was_read"] | (is_tracked & rows["sold"].notna())
    for name in "lost", "lost_revenue":
        rows[name] = rows[name].mask(could_tell & rows[name].isna(), 0.0)
    return rows


def _empty_spells(history: History, readings: pd.DataFrame, outages: pd.DataFrame) -> pd.DataFrame:
    """Times that ended with the item sold out, and the units `sold` in them before it was."""
    renamed = {"since": "start", "timestamp": "end"}
    ran_out = (readings["quantity"] == 0) & (readings["towers"].fillna(1) > 0)
    emptied = readings[ran_out & ~readings["blurred"]].rename(columns=renamed)
    outages = outages.astype(PAIR_AS_TEXT).assign(sold=0)
    # A day's total or a counter does not say when in its interval the last unit went.
    counts = history.vends.dropna(subset="since").rename(columns=renamed)
    ends_at_outage = counts["end"].dt.round("s").isin(outages["start"].dt.round("s"))
    counts = counts[ends_at_outage].astype(PAIR_AS_TEXT)
    counts = counts.groupby([*PAIR, "start", "end"], as_index=False).agg(sold=("quantity", "sum"))
    last = counts.assign(at=counts["end"].dt.round("s")).merge(
        outages[PAIR].assign(at=outages["start"].dt.round("s"))
    )
    return pd.concat([rows[SPELL] for rows in (emptied, outages, last)], ignore_index=True)


def _share_of_demand(pieces: pd.DataFrame, history: History, span: Span) -> pd.Series:
    """Of each piece's period. Within a whole day, the fleet's timed sales give the shape."""
    timed = history.vends.loc[history.vends["since"].isna(), "timestamp"]
    if span.periods_per_day > 1 or len(timed) < FEWEST_TIMED_SALES:
        return pieces["length"]
    so_far = np.append(0, np.histogram(span.clock(timed) % 1, HOURS)[0].cumsum()) / len(timed)
    begin, end = pieces["begin"], pieces["begin"] + pieces["length"]
    return pd.Series(np.interp(end, HOURS, so_far) - np.interp(begin, HOURS, so_far), pieces.index)
