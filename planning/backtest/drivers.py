"""What drivers make of a day's plan.

A plan is made for the towers that the planner believes in. Drivers meet the real ones, miss some
visits, fill some short and ignore some swaps, so what is carried out can differ from the plan.
"""

import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import zip_longest

import numpy as np
import pandas as pd

from planning.backtest.trial import Trial
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.tables.network import SLOTS
from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS
from planning.domain.tables.schema import PAIR

Layout = Counter[str]  # towers by item
Swap = tuple[str, str, str]  # slot, item out, item in; each is empty where there is none


class Drivers:
    def __init__(self, network: Network, trial: Trial) -> None:
        self._trial = trial
        self._towers: dict[str, int] = network.machines["towers"].to_dict()
        self._capacity = network.capacity
        self._periods = network.calendar.periods_per_day
        self._listed = network.slots_on(trial.first_day).assign(first_date=pd.NaT)
        slots = self._listed.fillna({"item": ""})
        self.slots: dict[str, dict[str, str]] = {
            machine: dict(zip(rows["slot"], rows["item"], strict=True))
            for machine, rows in slots.groupby("location")
        }

    def real_slots(self) -> pd.DataFrame:
        """slots.csv as the swaps that were really made have left it."""
        listed = zip(self._listed["location"], self._listed["slot"], strict=True)
        items = [self.slots[machine][slot] or None for machine, slot in listed]
        return SLOTS.conform(self._listed.assign(item=items))

    def carry_out(
        self, day: date, issued: Plan, believed: pd.DataFrame, real: pd.DataFrame
    ) -> Plan:
        """The day as it is driven, given the opening stock as believed and as it really is."""
        luck = {
            machine: np.random.default_rng(
                [self._trial.seed, day.toordinal(), zlib.crc32(machine.encode())]
            )
            for machine in issued.transfers["destination"].unique()
        }
        missed = [name for name, rng in luck.items() if rng.random() < self._trial.missed_visits]
        transfers = issued.transfers[~issued.transfers["destination"].isin(missed)]
        visits = transfers[transfers["destination"].isin(self._towers)].groupby("destination")

        made = []
        spans = [real.loc[~real["location"].isin(visits.groups), ["location", "item", "towers"]]]
        spans[0] = spans[0].assign(first_period=1, last_period=self._periods)
        for machine, periods in visits["arrival_period"].unique().items():
            layout, planned = _layout(real, machine), _layout(believed, machine)
            start = 1
            for period in sorted(periods):
                spans.append(_spans(machine, layout, start, period - 1))
                now = issued.towers["first_period"].le(period) & issued.towers["last_period"].ge(
                    period
                )
                before, planned, start = planned, _layout(issued.towers[now], machine), period
                for swap in _swaps(issued, machine, period, before, planned):
                    if luck[machine].random() >= self._trial.ignored_swaps:
                        self._swap(machine, layout, swap)
                        made += [(machine, period, *swap)] if swap[0] else []
            spans.append(_spans(machine, layout, start, self._periods))
        towers = TOWERS.concat(spans).query("towers > 0 and first_period <= last_period")
        transfers = self._filled_short(day, transfers, towers, real)
        prices, swaps = self._prices(issued, real), SWAPS.of(made)
        return replace(issued, towers=towers, prices=prices, transfers=transfers, swaps=swaps)

    def _filled_short(
        self, day: date, transfers: pd.DataFrame, towers: pd.DataFrame, real: pd.DataFrame
    ) -> pd.DataFrame:
        """Some machines get half of what would have gone in, and the record does not say so."""
        trial, machines = self._trial, transfers["destination"]
        unlucky = [m for m in machines.unique() if trial.befalls("short_fills", day.toordinal(), m)]
        if not unlucky:
            return transfers
        pairs = transfers[["destination", "item"]].set_axis(PAIR, axis=1)
        index = pd.MultiIndex.from_frame(pairs)
        held, count = (
            rows.groupby(PAIR)[name].max().reindex(index, fill_value=0).set_axis(pairs.index)
            for rows, name in ((real, "quantity"), (towers, "towers"))
        )
        level = np.fmin(
            self._capacity.most_of_rows(pairs, count), transfers["fill_to"].astype(float)
        )
        half = (level - held).clip(0, transfers["quantity"]) // 2
        quantity = transfers["quantity"].mask(machines.isin(unlucky), half.astype(int))
        return transfers.assign(quantity=quantity)

    def _swap(self, machine: str, layout: Layout, swap: Swap) -> None:
        slot, item_out, item_in = swap
        if slot:  # the driver empties the slot of whatever is really there
            slots = self.slots.setdefault(machine, {})
            item_out, slots[slot] = slots.get(slot, ""), item_in
        if layout[item_out] > 0:
            layout[item_out] -= 1
        if item_in and layout.total() < self._towers[machine]:
            layout[item_in] += 1

    def _prices(self, issued: Plan, real: pd.DataFrame) -> pd.DataFrame:
        """An item that the plan does not know to be there goes on selling at its last price."""
        whole_day = issued.towers[issued.towers["last_period"] == self._periods]
        known = pd.MultiIndex.from_frame(pd.concat([whole_day[PAIR], issued.prices[PAIR]]))
        unknown = ~pd.MultiIndex.from_frame(real[PAIR]).isin(known)
        strays = real[unknown & (real["towers"] > 0) & real["price"].notna()]
        strays = strays.assign(first_period=1, last_period=self._periods)
        return POSTED_PRICES.concat([issued.prices, strays])


def _layout(rows: pd.DataFrame, machine: str) -> Layout:
    theirs = rows[rows["location"] == machine]
    return Counter(dict(zip(theirs["item"], map(int, theirs["towers"]), strict=True)))


def _spans(machine: str, layout: Layout, first: int, last: int) -> pd.DataFrame:
    rows = pd.DataFrame(layout.items(), columns=["item", "towers"])
    return rows.assign(location=machine, first_period=first, last_period=last)


def _swaps(
    issued: Plan, machine: str, period: int, before: Layout, after: Layout
) -> Iterator[Swap]:
    """The swaps that name slots, and then any other change of towers."""
    if issued.swaps is not None:
        here = (issued.swaps["location"] == machine) & (issued.swaps["period"] == period)
        for swap in issued.swaps[here].fillna("").itertuples():
            before = before + Counter([swap.item_in]) - Counter([swap.item_out])
            yield swap.slot, swap.item_out, swap.item_in
        del before[""]
    lost, gained = sorted((before - after).elements()), sorted((after - before).elements())
    for item_out, item_in in zip_longest(lost, gained, fillvalue=""):
        yield "", item_out, item_in
