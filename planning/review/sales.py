"""What each item sold on each day, and for how much of that day its sales are known."""

import numpy as np
import pandas as pd

from planning.coverage import find_coverage
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.review.planned import Planned
from planning.review.span import MACHINE_DAY, PAIR_DAY, PAIR_PERIOD, Span

LEAST_KNOWN = 0.25  # of a day; with less, no sale is no news
CLEARLY_MORE = 0.05  # of a day, that readings must cover to outrank a machine's vends


def reading_spans(history: History, span: Span) -> pd.DataFrame:
    """`History.reading_spans`, and whether each is `blurred` by a refill of unknown size."""
    spans = history.reading_spans(span.start_of(0))
    rose = history.levels["added"].isna().reindex(spans.index) & (spans["added"] > 0)
    blurred = rose.groupby([spans["location"], spans["timestamp"]]).transform("any")
    return spans.assign(blurred=blurred.astype(bool)).reset_index(drop=True)


def paid_vends(history: History, span: Span) -> pd.DataFrame:
    """From the span's start on, with their units as `sold`."""
    vends = history.vends[history.vends["paid"] & (history.vends["timestamp"] >= span.start_of(0))]
    return vends.astype(PAIR_AS_TEXT).rename(columns={"quantity": "sold"})


def daily_sales(
    network: Network,
    history: History,
    readings: pd.DataFrame,
    planned: Planned,
    span: Span,
    as_of: pd.Timestamp,
) -> pd.DataFrame:
    """The planned items, and any other that sold, by day.

    They gain sold and revenue, blank where unknown; `known`, the share of the day that those
    cover; `forecast`, for the whole day; and `sold_out`, blank without a reading.
    """
    read = span.cut(readings, "since", "timestamp")
    logged = _totals(
        span.cut(paid_vends(history, span), "since", "timestamp"), planned.offers, span
    )
    counted = _totals(read[~read["blurred"]], planned.offers, span)

    selling = pd.concat([logged, counted]).query("sold > 0").reset_index()[PAIR_DAY]
    selling = selling[selling["day"].isin(planned.items["day"].unique())].drop_duplicates()
    rows = planned.items.merge(selling, "outer", PAIR_DAY, indicator=True)
    flags = ["stocked", "was_there", "counted"]
    rows[flags] = rows[flags].fillna(False).astype(bool)
    rows = rows[rows["stocked"] | (rows.pop("_merge") != "left_only")].reset_index(drop=True)
    keys = pd.MultiIndex.from_frame(rows[PAIR_DAY])
    logged, counted = (t.reindex(keys).set_axis(rows.index).fillna(0) for t in (logged, counted))

    machine = network.machines.index.get_indexer(rows["location"])
    shares = logged_shares(network, history, span, as_of)
    logged["known"] = shares[machine, rows["day"].to_numpy(int)] * (machine >= 0)
    best_read = counted["known"].groupby([rows["location"], rows["day"]]).transform("max")
    sales = logged.mask(best_read > logged["known"] + CLEARLY_MORE, counted, axis=0)
    is_known = (sales["known"] >= LEAST_KNOWN) | (sales["sold"] > 0)

    ending = read[read["timestamp"].pipe(span.clock) <= read["period"] + 1]
    lowest = ending[ending["towers"].fillna(1) > 0].groupby(PAIR_DAY)["quantity"].min()
    return rows.assign(
        sold=sales["sold"].where(is_known),
        revenue=sales["revenue"].where(is_known & (sales["unpriced"] == 0)),
        known=sales["known"].clip(0, 1).where(is_known, 0),
        was_read=counted["known"] >= LEAST_KNOWN,
        forecast=planned.offers.groupby(PAIR_DAY)["mean"].sum().reindex(keys).fillna(0).to_numpy(),
        sold_out=(lowest == 0).astype("boolean").reindex(keys).array,
    )


def _totals(pieces: pd.DataFrame, offers: pd.DataFrame, span: Span) -> pd.DataFrame:
    """A sale without a price was at the one on show, or else at the item's usual one."""
    shown = offers.drop_duplicates(PAIR_PERIOD)[[*PAIR_PERIOD, "price"]]
    rows = pieces[[*PAIR, "period", "day", "part", "length", "sold", "price"]].merge(
        shown, "left", PAIR_PERIOD, suffixes=("", "_shown")
    )
    usual = rows["item"].map(offers.groupby("item")["price"].median()).astype(float)
    price, sold = (
        rows["price"].fillna(rows["price_shown"]).fillna(usual),
        rows["sold"] * rows["part"],
    )
    figures = {
        "sold": sold,
        "revenue": sold * price,
        "unpriced": sold.where(price.isna(), 0),
        "known": rows["length"] / span.periods_per_day,
    }
    return rows[PAIR_DAY].assign(**figures).groupby(PAIR_DAY).sum()


def logged_shares(
    network: Network, history: History, span: Span, as_of: pd.Timestamp
) -> np.ndarray:
    """[machine, day] the share of the day that the machine's vends cover."""
    machines, vends = network.machines.index, history.vends
    gaps = find_coverage(network, History(vends=vends), as_of).gaps
    missing = gaps.assign(day=span.day_of(gaps["start"])).groupby(MACHINE_DAY)["share"].sum()
    began = (
        vends["since"].fillna(vends["timestamp"]).groupby(vends["location"], observed=True).min()
    )
    first = span.day_of(began).rename(index=str).reindex(machines).to_numpy(float)
    days, end = np.arange(span.days), span.clock(pd.Series([as_of])).item() / span.periods_per_day
    within = (first[:, None] <= days) & (days < end)
    return (1 - by_machine_day(missing, machines, span)) * within


def by_machine_day(shares: pd.Series, machines: pd.Index, span: Span) -> np.ndarray:
    cells = pd.MultiIndex.from_product([machines, range(span.days)])
    return shares.reindex(cells, fill_value=0).to_numpy(float).reshape(-1, span.days).clip(0, 1)
