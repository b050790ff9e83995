"""Everything that the fit may look at, numbered densely."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from planning.coverage import find_coverage
from planning.demand import assortment
from planning.demand.axes import DAY, HOUR, Axes, run_starts
from planning.demand.intervals import Intervals
from planning.demand.presence import arrivals
from planning.demand.readings import Readings, intervals_between
from planning.demand.sales import intervals_around
from planning.demand.vends import Vends
from planning.domain.closures import open_days
from planning.domain.demand_rules import RuledDemand, ruled_demand
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.special_days import SpecialDays, special_days

PRICE_STEP = 0.01  # prices within about 1% of each other are fitted as one
PRICE_BANDS = 4096
CHEAPEST = 1e-3  # stands in for a price of 0, which has no logarithm


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs that have a history, are in a machine now, or could be tried there."""

    key: np.ndarray
    machine: np.ndarray
    item: np.ndarray
    stocked: np.ndarray
    required: np.ndarray
    eligible: np.ndarray

    def __len__(self) -> int:
        return len(self.key)


@dataclass(frozen=True, eq=False)
class Offers:
    """An offer is a pair at a price, seen or possible. They are sorted by pair and price."""

    pair: np.ndarray
    band: np.ndarray

    def __len__(self) -> int:
        return len(self.pair)

    @property
    def log_price(self) -> np.ndarray:
        return self.band * PRICE_STEP


@dataclass(frozen=True, eq=False)
class Evidence:
    axes: Axes
    pairs: Pairs
    offers: Offers
    menu: pd.DataFrame  # the price list, with each row's offer
    margin: np.ndarray  # [pair] on a unit at the usual price
    room: np.ndarray  # [machine] how many items without towers it is offered
    is_open: np.ndarray  # [machine, day]
    ruled: RuledDemand  # by pair
    days: SpecialDays
    intervals: Intervals
    offer: np.ndarray  # each interval's
    vend_hours: np.ndarray  # [pair, hour] vends whose units are counted through level readings

    @property
    def ticks(self) -> int:
        """The parts of a day that the data can tell apart."""
        return 24 if self.intervals.timed.any() or self.vend_hours.any() else 1

    @cached_property
    def cell(self) -> np.ndarray:
        """Each interval's offer and the period of the day in which it ends, as one number."""
        if (per_day := self.axes.calendar.periods_per_day) == 1:
            return self.offer.astype(np.intp)  # or else every gather and sum would convert it
        return self.offer * per_day + self.axes.period_ending(self.intervals.end) % per_day

    @cached_property
    def most_sold(self) -> np.ndarray:
        """[cell] the most that one interval sold in that period of the day, at any price."""
        per_day, pair = self.axes.calendar.periods_per_day, self.offers.pair
        by_cell = np.zeros(len(pair) * per_day, dtype=self.intervals.sold.dtype)
        np.maximum.at(by_cell, self.cell, self.intervals.sold)
        first = np.flatnonzero(run_starts(pair))
        return np.maximum.reduceat(by_cell.reshape(-1, per_day), first)[pair].ravel()

    def keeping(self, rows: np.ndarray) -> "Evidence":
        if rows.all():
            return self
        return replace(self, intervals=self.intervals[rows], offer=self.offer[rows])

    def within(self, start: int, end: int) -> "Evidence":
        """The evidence about a stretch of time. Only an interval without sales can be cut."""
        whole = self.intervals
        cut = replace(whole, start=np.maximum(whole.start, start), end=np.minimum(whole.end, end))
        intact = (whole.start >= start) & (whole.end <= end)
        kept = (intact | (whole.sold == 0)) & (cut.start < cut.end)
        return replace(self, intervals=cut).keeping(kept)


def gather(
    network: Network,
    history: History,
    inventory: Inventory,
    as_of: pd.Timestamp,
    trials: pd.DataFrame | None = None,
) -> Evidence:
    axes = Axes.spanning(network, history, as_of)
    stocked = assortment.stocked_pairs(inventory, axes)
    if inventory.coverage is None:
        inventory = replace(inventory, coverage=find_coverage(network, history.until(as_of), as_of))
    intervals, counted = _intervals(network, history, stocked, inventory, axes)
    room = assortment.room_for_candidates(network, inventory, axes)
    pairs = _pairs(network, inventory, intervals, stocked, room, axes, trials)

    spells = _price_spells(intervals, pairs)
    last_seen = spells.groupby("pair")["price"].last().reindex(range(len(pairs))).to_numpy()
    menu = assortment.price_list(network, inventory, pairs.key, last_seen, axes)
    usual = np.ones(len(pairs))  # a pair without any price is fitted all the same
    usual[menu["pair"][menu["usual"]]] = menu["price"][menu["usual"]]
    offers, spell_offer, menu_offer = _offers(spells, menu, usual)
    return Evidence(
        axes=axes,
        pairs=pairs,
        offers=offers,
        menu=menu.assign(offer=menu_offer),
        margin=usual - network.catalogue["unit_cost"].to_numpy()[pairs.item],
        room=room,
        is_open=open_days(network, axes.calendar),
        ruled=ruled_demand(network, axes.names(pairs.key), axes.calendar),
        days=special_days(network.settings, axes.calendar),
        intervals=intervals,
        offer=np.repeat(spell_offer, spells["intervals"]),
        vend_hours=_by_hour(counted, pairs.key),
    )


def _pairs(
    network: Network,
    inventory: Inventory,
    intervals: Intervals,
    stocked: np.ndarray,
    room: np.ndarray,
    axes: Axes,
    trials: pd.DataFrame | None,
) -> Pairs:
    eligible = assortment.eligible_pairs(network, inventory, axes)
    required = assortment.required_pairs(network, axes)
    keys = np.unique(np.concatenate([intervals.key[run_starts(intervals.key)], stocked, required]))
    if trials is not None:
        keys = np.union1d(keys, axes.pair_keys(trials))
    untried = eligible.copy()
    untried.flat[keys] = False
    keys = np.union1d(keys, assortment.untried_pairs(network, intervals, untried, room, axes))
    return Pairs(
        key=keys,
        machine=axes.machine_of(keys),
        item=axes.item_of(keys),
        stocked=np.isin(keys, stocked),
        required=np.isin(keys, required),
        eligible=eligible.ravel()[keys],
    )


def _price_spells(intervals: Intervals, pairs: Pairs) -> pd.DataFrame:
    """Runs of intervals at one price. A price that is not known is the one before, or after."""
    first = np.flatnonzero(run_starts(intervals.key, np.nan_to_num(intervals.price, nan=-1)))
    pair = np.searchsorted(pairs.key, intervals.key[first])
    price = pd.Series(intervals.price[first], dtype=float).groupby(pair).ffill()
    length = np.diff(first, append=len(intervals))
    return pd.DataFrame({"pair": pair, "price": price.groupby(pair).bfill(), "intervals": length})


def _intervals(
    network: Network, history: History, stocked: np.ndarray, inventory: Inventory, axes: Axes
) -> tuple[Intervals, Vends]:
    """Readings count where there are any, and vends elsewhere. Also the vends thus left over."""
    readings = Readings.of(history.levels, axes)
    intervals = intervals_between(readings, history.fills, axes)
    vends, read = Vends.of(history.vends, axes), readings.spans
    if len(vends.key):
        left_out = read + arrivals(network, history, inventory, axes)
        intervals += intervals_around(vends, left_out, stocked, inventory, axes)
    return intervals, vends[read.cover(vends.spans.start)]


def _offers(
    spells: pd.DataFrame, menu: pd.DataFrame, usual: np.ndarray
) -> tuple[Offers, np.ndarray, np.ndarray]:
    """All offers, then each spell's and each menu row's. Every pair has one at its usual price."""
    pair = np.concatenate([spells["pair"], menu["pair"], np.arange(len(usual))])
    price = np.concatenate([spells["price"], menu["price"], usual])
    price = np.where(np.isnan(price), usual[pair], price).astype(np.float32)
    band = np.rint(np.log(np.maximum(price, CHEAPEST) / CHEAPEST) / PRICE_STEP).astype(np.int64)
    offer, codes = pd.factorize(pair * PRICE_BANDS + np.minimum(band, PRICE_BANDS - 1), sort=True)
    of_spells, of_menu, _ = np.split(offer.astype(np.int32), np.cumsum([len(spells), len(menu)]))
    return Offers(*np.divmod(codes, PRICE_BANDS)), of_spells, of_menu


def _by_hour(vends: Vends, keys: np.ndarray) -> np.ndarray:
    vends = vends[(vends.end - vends.start <= HOUR) & np.isin(vends.key, keys)]
    cell = np.searchsorted(keys, vends.key) * 24 + vends.start % DAY // HOUR
    return np.bincount(cell, vends.quantity, len(keys) * 24).reshape(-1, 24)
