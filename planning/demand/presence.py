"""When each item was in a machine, where only vends tell."""

import numpy as np
import pandas as pd

from planning.demand.axes import DAY, Axes, on_one_line, positions, run_ends, run_starts
from planning.demand.spans import Spans
from planning.demand.vends import Vends
from planning.domain.calendar import TICK
from planning.domain.coverage import Coverage
from planning.domain.history import History, Inventory
from planning.domain.network import Network

UNSOLD_DAYS = 28  # how long an item that never sold is taken to have been there, if nothing says
MOST_OUTAGE = 0.8  # of the time between a pair's first and last sale
LONG_AWAY = pd.Timedelta(days=7)


def tenures(vends: Vends, stocked: np.ndarray, inventory: Inventory, axes: Axes) -> Spans:
    """Spells in which a pair may have been on sale. They can overlap.

    A slot changes hands midway between one item's last sale and the next item's first. An item
    that still has towers stays to the cut-off.
    """
    opened = vends.first_days(axes)
    machine = axes.machine_of(vends.key)
    place = np.where(vends.slot < 0, -1 - axes.item_of(vends.key), vends.slot)
    order = np.lexsort((vends.end, place, machine))
    machine, place, key = machine[order], place[order], vends.key[order]
    start, end = vends.start[order], vends.end[order]

    first, last = run_starts(place, key), run_ends(place, key)
    midway = np.roll(end, 1) // 2 + start // 2
    arrived = np.where(run_starts(machine, place), opened[machine], midway)[first]
    left = np.where(run_ends(machine, place), axes.now, np.roll(midway, -1))[last]

    stocked = stocked[opened[axes.machine_of(stocked)] < axes.now]
    until = np.full(len(stocked), axes.now, dtype=np.int32)
    since = pd.Series(end).groupby(key).max().reindex(stocked)
    unsold = np.maximum(until - UNSOLD_DAYS * DAY, opened[axes.machine_of(stocked)])
    since = np.where(since.isna(), np.maximum(unsold, _loaded(stocked, inventory, axes)), since)

    keys = np.concatenate([key[first], stocked])
    starts = on_one_line(keys, np.concatenate([arrived, since.astype(np.int32)]))
    return Spans(starts, np.maximum(starts, on_one_line(keys, np.concatenate([left, until]))))


def outages(sales: Spans, inventory: Inventory, axes: Axes) -> Spans:
    """The estimated outages, except for pairs where they claim too much to be believed.

    Capacities are often guesses. One that is too small turns every pause between sales into a
    sell-out, and a pair that was hardly ever in stock would seem to sell without bound.

    Where nothing has been counted yet, a sell-out that goes on rests on nothing but the silence.
    The fit weighs that itself, and asks for longer odds. Once plans are issued it must not: an
    empty machine's forecast would fall, and nobody would be sent.
    """
    table, stock = inventory.outages, inventory.stock
    if table.empty:
        return Spans.none()
    keys = axes.pair_keys(table)
    guessed = axes.pair_keys(
        stock[stock["location"].isin(inventory.uncounted) & (stock["towers"] > 0)]
    )
    keys[(table["end"] >= inventory.instant).to_numpy() & np.isin(keys, guessed)] = -1
    spells = Spans(*(on_one_line(keys, axes.seconds(table[edge])) for edge in ("start", "end")))
    spells = spells[(keys >= 0) & (spells.start < spells.end)]
    selling = sales.hulls()
    if not (len(spells) and len(selling)):
        return spells
    hull = np.minimum(np.searchsorted(selling.keys, spells.keys), len(selling) - 1)
    overlap = np.minimum(spells.end, selling.end[hull]) - np.maximum(
        spells.start, selling.start[hull]
    )
    claimed = np.bincount(hull, np.maximum(overlap, 0), len(selling))
    credible = claimed <= MOST_OUTAGE * (selling.end - selling.start)
    return spells[credible[hull] | (overlap <= 0)]


def arrivals(network: Network, history: History, inventory: Inventory, axes: Axes) -> Spans:
    """The days on which an item is known to have come back only because it sold.

    Such a day has a sale however slow the item is, and the wait for that sale is not on record.
    `init` dates a slot by its item's first sale, so those dates count too.
    """
    table = inventory.outages
    table = table[table["end"] - table["start"] > LONG_AWAY]
    if table.empty:
        return Spans.none()
    keys, ends = axes.pair_keys(table), axes.seconds(table["end"])
    stamps = history.vends["timestamp"]
    vends = history.vends[stamps.isin(table["end"]) | stamps.isin(table["end"] + TICK)]
    by_sale = on_one_line(axes.pair_keys(vends), axes.seconds(vends["timestamp"]))
    dates = np.nan_to_num(axes.midnights(network.slots["first_date"])).astype(np.int64)
    by_date = on_one_line(axes.pair_keys(network.slots), dates)
    is_sale, is_date = (np.isin(on_one_line(keys, ends), known) for known in (by_sale, by_date))
    midnight = on_one_line(keys, (ends - is_sale) // DAY * DAY)
    midnight = midnight[(is_sale | is_date) & (keys >= 0) & (ends > 0)]
    return Spans(midnight, midnight + DAY)


def gaps(keys: np.ndarray, inventory: Inventory, axes: Axes) -> Spans:
    """For each of the sorted pairs, the time that its machine's telemetry does not cover."""
    if (table := (inventory.coverage or Coverage()).gaps).empty:
        return Spans.none()
    machine = positions(table["location"], axes.machines)
    start, end = (axes.seconds(table[edge]) for edge in ("start", "end"))
    opens = run_starts(machine) | (start != np.roll(end, 1))  # days that touch make one spell
    machine, start, end = machine[opens], start[opens], end[np.roll(opens, -1)]
    first, past = (np.searchsorted(axes.machine_of(keys), machine + step) for step in (0, 1))
    spell = np.repeat(np.arange(len(machine)), past - first)
    theirs = keys[first[spell] + np.arange(len(spell)) - np.searchsorted(spell, spell)]
    return Spans(on_one_line(theirs, start[spell]), on_one_line(theirs, end[spell]))


def _loaded(keys: np.ndarray, inventory: Inventory, axes: Axes) -> np.ndarray:
    """When each pair got the first of its present slots; 0 where that is not known."""
    slots = inventory.slots
    days = (slots["first_date"] - pd.Timestamp(axes.calendar.date_of(0))).dt.days.fillna(0)
    first = days.groupby(axes.pair_keys(slots)).min().reindex(keys, fill_value=0)
    return np.maximum(first.to_numpy(np.int64), 0) * DAY
