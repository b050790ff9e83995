"""Intervals from a sales log: those with vends, and the silences around them."""

import numpy as np

from planning.demand import presence
from planning.demand.axes import HOUR, Axes, off_the_line, on_one_line, run_ends
from planning.demand.intervals import Intervals, Presence
from planning.demand.spans import Spans
from planning.demand.vends import Vends
from planning.domain.history import LONGEST_DOUBT, Inventory


def intervals_around(
    vends: Vends, left_out: Spans, stocked: np.ndarray, inventory: Inventory, axes: Axes
) -> Intervals:
    """Each pair's time in its machine, except gaps and the time that is `left_out`."""
    sales = vends.spans.merged()
    tenures = presence.tenures(vends, stocked, inventory, axes)
    outages = presence.outages(sales, inventory, axes)
    gaps = presence.gaps(np.unique(tenures.keys), inventory, axes)
    key, end = off_the_line(sales.end)
    period_ends = on_one_line(key, -(-end // axes.period) * axes.period)

    pieces = _cut_around(sales, period_ends, tenures, outages, gaps, left_out)
    has_sale = sales.cover(pieces.start)
    unknown = outages.cover(pieces.start) | gaps.cover(pieces.start)
    on_sale = has_sale | (tenures.cover(pieces.start) & ~unknown)
    kept = on_sale & ~left_out.cover(pieces.start) & ~left_out.cover(pieces.end - 1)
    pieces, has_sale = pieces[kept], has_sale[kept]

    spans = vends.spans
    units = np.concatenate([[0], np.cumsum(vends.quantity, dtype=np.float64)])
    first, past = (np.searchsorted(spans.start, edge) for edge in (pieces.start, pieces.end))
    nearest = _nearest_vend(vends, pieces, first, period_ends)
    (key, start), (_, end) = off_the_line(pieces.start), off_the_line(pieces.end)
    return Intervals(
        key=key,
        start=start,
        end=end,
        sold=(units[past] - units[first]).astype(np.float32),
        sold_out=has_sale & _meets_an_outage(pieces, outages),
        price=np.where(vends.key[nearest] == key, vends.prices_on_show(axes)[nearest], np.nan),
        timed=vends.timed[nearest] & (vends.key[nearest] == key),
        presence=_presence(pieces, has_sale, sales.hulls(), stocked, axes),
        closes=np.isin(pieces.end, period_ends) | run_ends(key),
    )


def _cut_around(sales: Spans, points: np.ndarray, *others: Spans) -> Spans:
    """Time cut at every point and every span's edge, but never within a sale's interval."""
    edges = [edge for spans in others for edge in (spans.start, spans.end)]
    cuts = np.sort(np.concatenate([points, *edges]))
    cuts = np.sort(np.concatenate([cuts[~sales.cover(cuts)], sales.start, sales.end]))
    pieces = Spans(cuts[:-1], cuts[1:])
    return pieces[pieces.start < pieces.end]


def _meets_an_outage(pieces: Spans, outages: Spans) -> np.ndarray:
    """A timed vend can fall on its hour's first instant; a dated one falls on its day's last."""
    begun = np.sort(outages.start)
    is_hour = pieces.end - pieces.start <= HOUR
    return _count(begun, pieces.end) > _count(begun, pieces.start - is_hour)


def _count(points: np.ndarray, up_to: np.ndarray) -> np.ndarray:
    return np.searchsorted(points, up_to, side="right")


def _nearest_vend(
    vends: Vends, pieces: Spans, following: np.ndarray, period_ends: np.ndarray
) -> np.ndarray:
    """The vend whose price a piece had: the next, or the last if none is left in its period."""
    keys = np.append(vends.key, -1)
    previous = np.maximum(following - 1, 0)
    rest_of_period = np.isin(pieces.end, period_ends) & (
        np.append(vends.spans.start, 0)[following] >= pieces.end
    )
    return np.where((keys[following] != pieces.keys) | rest_of_period, previous, following)


def _presence(
    pieces: Spans, has_sale: np.ndarray, selling: Spans, stocked: np.ndarray, axes: Axes
) -> np.ndarray:
    never_sold = ~np.isin(pieces.keys, selling.keys)
    sold_before = np.append(selling.keys, -1)[_count(selling.start, pieces.start) - 1]
    still_there = (sold_before == pieces.keys) & np.isin(pieces.keys, stocked)
    # Stock tracking gives an outage where it thinks that a long silence is a sell-out.
    given_up = selling.keys[off_the_line(selling.end)[1] < axes.now - LONGEST_DOUBT.total_seconds()]
    unwanted = still_there & ~selling.cover(pieces.start) & np.isin(pieces.keys, given_up)
    return np.select(
        [has_sale | never_sold | unwanted, selling.cover(pieces.start) | still_there],
        [Presence.KNOWN, Presence.LIKELY],
        Presence.DOUBTFUL,
    ).astype(np.int8)
