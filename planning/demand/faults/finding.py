"""Tells silent machines, dead ones and jammed coils from those sold out, closed or slow."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from planning.demand.axes import DAY, run_starts
from planning.demand.evidence import Evidence
from planning.demand.faults.coils import CoilSales
from planning.demand.faults.days import LATE, PairDays
from planning.demand.faults.machines import has_open_gap, in_company, silent_machines
from planning.demand.faults.silences import (
    Silences,
    day_factors,
    trailing,
    usual_rates,
    weekday_factors,
    weigh_silences,
)
from planning.demand.pooling import ratio, sum_by
from planning.demand.readings import Readings
from planning.demand.vends import Vends
from planning.domain.history import LONGEST_DOUBT, History, Inventory
from planning.domain.network import Network
from planning.domain.rules import BANS
from planning.domain.special_days import DayKind
from planning.domain.tables.alerts import ALERTS
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT

FEWEST_COUNTED = 2  # units; a count from sales is too often out by one
RETRY_DAYS = 7  # after a visit that did not mend it, a fault is no reason for another so long
TRACE = 1e-3  # stands for a sale whose size is not known
STOP = ["machine", "kind", "pair", "slot", "since", "noticed", "share"]
WHOLE_MACHINE = -1  # in place of a pair


@dataclass(frozen=True, eq=False)
class Faults:
    stops: pd.DataFrame  # `ALERTS` rows with the `share` of sales at stake, but no lost_per_day
    idle: np.ndarray  # the evidence's intervals that fall in a fault, past or present

    @classmethod
    def none(cls, idle: np.ndarray) -> "Faults":
        return cls(ALERTS.of().assign(share=0.0), idle)

    def alerts(self, earnings: pd.DataFrame) -> pd.DataFrame:
        """`ALERTS` rows, the dearest first. `earnings` has each stocked pair's daily `profit`."""
        if (stops := self.stops).empty:
            return ALERTS.of()
        earnings = earnings.astype(PAIR_AS_TEXT)
        of_item = stops[PAIR].merge(earnings, "left")["profit"].to_numpy()
        of_machine = stops["location"].map(earnings.groupby("location")["profit"].sum())
        at_stake = of_machine.where(stops["item"].isna(), of_item).astype(float).fillna(0)
        rows = ALERTS.conform(stops.assign(lost_per_day=(at_stake * stops["share"]).round(2)))
        return rows.sort_values("lost_per_day", ascending=False, kind="stable", ignore_index=True)


def find_faults(
    network: Network, history: History, inventory: Inventory, evidence: Evidence
) -> Faults:
    """The faults that go on at the cut-off, given the fit's evidence from the same history."""
    if not len(evidence.intervals):
        return Faults.none(np.zeros(0, bool))
    return _FaultSearch(network, history, inventory, evidence).faults()


class _FaultSearch:
    def __init__(
        self, network: Network, history: History, inventory: Inventory, evidence: Evidence
    ) -> None:
        self.network, self.inventory, self.evidence = network, inventory, evidence
        self.axes, self.machine = evidence.axes, evidence.pairs.machine
        self.days = PairDays(evidence)
        self.grid, self.sold, self.on_sale = self.days.grid, self.days.sold, self.days.on_sale
        self.history = history.since(self.axes.as_of - pd.Timedelta(days=self.grid.days + 1))
        self.vends = Vends.of(self.history.vends, self.axes)
        self.readings = Readings.of(self.history.levels, self.axes)
        self.is_read = np.zeros(len(self.axes.machines), bool)
        self.is_read[self.axes.machine_of(self.readings.key)] = True
        self._note_last_sales()
        self._restore_written_off()

        self.ruled = self._ruled()
        expected = usual_rates(self.sold, self.on_sale * self.ruled) * self.on_sale * self.ruled
        self.machine_sold = self._by_machine(self.sold)
        self.weekdays = self._weekdays(self._by_machine(expected) * self.days.is_open)
        weekdays = self.weekdays[self.machine] * self.ruled
        self.rate = usual_rates(self.sold, self.on_sale * weekdays)
        self.expected = self.rate * self.on_sale * weekdays
        self.busy = weekdays * day_factors(self.sold, self.expected, self.machine)

    def faults(self) -> Faults:
        items = weigh_silences(
            self.sold, self.on_sale, self.busy, self.days.is_coarse[self.machine]
        )
        machines = self._machine_silences()
        # The fit weighs a sales log's finished silences itself.
        stopped = (items.past | machines.past[self.machine]) & self.is_read[self.machine, None]
        # On most nights a small fleet has no fault, and empty tables would take most of its fit.
        found = [rows[STOP] for rows in (*self._dead(machines), *self._jams(items)) if len(rows)]
        if not found:
            return Faults.none(self.days.intervals_on(stopped))
        stops = pd.concat(found, ignore_index=True).astype({"machine": int, "pair": int})
        is_whole = stops["pair"] == WHOLE_MACHINE
        stops = stops[
            (is_whole & ~stops["machine"].duplicated())
            | ~stops["machine"].isin(stops.loc[is_whole, "machine"])
        ]
        stops = self._current(stops)
        for machine, pair, since in stops[["machine", "pair", "since"]].itertuples(index=False):
            first = np.ceil(np.nan_to_num(self.grid.position(machine, since)) - LATE)
            pairs = self.machine == machine if pair == WHOLE_MACHINE else pair
            stopped[pairs, max(0, int(first)) :] = True
        return Faults(self._named(stops), self.days.intervals_on(stopped))

    def _ruled(self) -> np.ndarray | float:
        """[pair, day] what `demand` rules say. A rise that never came proves no silence a fault."""
        line, factor = self.evidence.ruled
        if (factor == 1).all():
            return 1.0
        ruled = self.days.least(factor, line, self.machine)
        return np.where(trailing(self.sold), np.minimum(ruled, 1), ruled)

    def _weekdays(self, usual: np.ndarray) -> np.ndarray:
        """[machine, day] its weekday's weight. A holiday is as busy as the machine found it."""
        days, machines = self.evidence.days, np.arange(len(usual))
        is_plain, is_no_holiday = (
            self.days.least(~flags[None], 0 * machines, machines)
            for flags in (days.may_be_off, days.kind == DayKind.HOLIDAY)
        )
        weekdays = weekday_factors(self.machine_sold, usual * is_plain)
        least = weekdays.min(axis=1, keepdims=True) * is_no_holiday
        found = np.maximum(ratio(self.machine_sold, usual), least)
        return np.where(is_plain, weekdays, found) * self.days.is_open

    def _by_machine(self, days: np.ndarray) -> np.ndarray:
        return sum_by(self.machine, days, len(self.axes.machines))

    def _by_pair(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(self.axes.pair_keys(table)).reindex(self.evidence.pairs.key)

    def _note_last_sales(self) -> None:
        """A sale ends a silence even in an interval that the fit cannot use."""
        readings, vends = self.readings, self.vends
        opening = np.roll(readings.quantity, 1) + np.nan_to_num(readings.added)
        fell = (readings.quantity < opening) & ~run_starts(readings.key) & ~readings.absent
        sold = vends.quantity > 0
        times = pd.Series(
            np.concatenate([readings.time[fell], vends.end[sold]]),
            np.concatenate([readings.key[fell], vends.key[sold]]),
        )
        last = times.groupby(level=0).max().reindex(self.evidence.pairs.key)
        self.last_sale = last.to_numpy(float)
        pair = np.flatnonzero(last.notna() & self.is_read[self.machine])
        position = self.grid.position(self.machine[pair], self.last_sale[pair] - DAY / 6)
        cells = pair, position.clip(0, self.grid.days - 1).astype(int)
        self.sold[cells] = np.maximum(self.sold[cells], TRACE)

    def _restore_written_off(self) -> None:
        """Stock tracking takes a silent item as sold out. Here that is the very question."""
        since = self.axes.seconds(self._written_off["since"])
        pair = np.flatnonzero(self._written_off["since"].notna())
        if len(pair):
            first = self.grid.position(self.machine[pair], since[pair])[:, None]
            after = (np.arange(self.grid.days) + 1 - first).clip(0, 1)
            covered = self._by_machine(self.on_sale).clip(0, 1)[self.machine[pair]]
            self.on_sale[pair] = np.maximum(self.on_sale[pair], after * covered)

    @cached_property
    def _written_off(self) -> pd.DataFrame:
        return self._by_pair(self.inventory.written_off)

    @cached_property
    def _stock(self) -> pd.DataFrame:
        """By pair: its towers, the units that it `surely` holds, and if they rest on a `guess`."""
        stock = self._by_pair(self.inventory.stock)
        quantity, sd = (self._written_off[name].fillna(stock[name]) for name in ("quantity", "sd"))
        columns = {
            "towers": stock["towers"].astype(float).fillna(0),
            "surely": quantity - 2 * sd,
            "guess": stock["as_of"].isna() & (quantity > 0) & ~self.is_read[self.machine],
        }
        return pd.DataFrame(columns).reset_index(drop=True)

    def _machine_silences(self) -> Silences:
        """A machine is on sale as far as its items are, each by what it sells."""
        expected = self._by_machine(self.expected)
        full = self._by_machine(self.rate * (self.on_sale > 0)).max(axis=1, keepdims=True)
        on_sale = ratio(self._by_machine(self.rate * self.on_sale * self.ruled), full)
        fleet = np.zeros(len(expected), int)
        busy = self.weekdays * day_factors(self.machine_sold, expected, fleet).clip(0, 1)
        busy *= ~in_company((self.machine_sold == 0) & (expected > 1), expected > 1)
        known = on_sale > 0
        return weigh_silences(self.machine_sold, known * 1.0, busy * on_sale, self.days.is_coarse)

    def _dead(self, machines: Silences) -> Iterator[pd.DataFrame]:
        whole = {"pair": WHOLE_MACHINE, "slot": None, "share": 1.0}
        if has_open_gap(self.inventory, self.axes):
            rate = self.rate[:, 0]
            yield silent_machines(self.history, self.inventory, self.evidence, rate).assign(**whole)
        if (dead := machines.goes_on & self.is_read).any():
            since = pd.Series(self.last_sale).groupby(self.machine).max()
            stops = self._stops(machines, np.arange(len(dead)))
            yield stops.assign(kind="no_sales", since=since, **whole)[dead]

    def _jams(self, items: Silences) -> Iterator[pd.DataFrame]:
        names_slots = (self.vends.slot >= 0).any()
        if not (items.goes_on.any() or names_slots):
            return
        stock, stocked = self._stock, (self._stock["towers"] > 0).to_numpy() & self._on_offer()
        least = np.where(self.is_read[self.machine], 1, FEWEST_COUNTED)
        counted = ((stock["surely"] >= least) & ~stock["guess"]).to_numpy()
        # Where nobody knows the stock, many silent items mean a machine that is running empty.
        stopped, all_items = (np.bincount(self.machine, w) for w in (items.goes_on, stocked))
        alone = (stopped <= np.maximum(1, all_items / 4))[self.machine]
        likely = stock["guess"].to_numpy() & alone & items.is_unheard_of
        jammed = stocked & items.goes_on & (counted | likely)

        held = stock.assign(towers=stock["towers"] * (stocked & counted & ~jammed))
        has_twins = names_slots and (held["towers"] > 1).any()
        if not (jammed.any() or has_twins):
            return

        slots = CoilSales(self.network, self.vends, self.history, self.inventory, self.days)
        if jammed.any():
            rows = self._stops(items, self.machine)[jammed].reset_index(names="pair")
            slot, since = slots.longest_silent(rows["pair"]), self.last_sale[jammed]
            yield rows.assign(kind="jam", slot=slot, since=since, share=1.0)
        if has_twins:
            rows = slots.jams(held, self.on_sale, self.busy)
            yield rows.assign(kind="jam", machine=self.machine[rows["pair"]])

    def _on_offer(self) -> np.ndarray:
        """[pair] an item that is banned or delisted is not expected to sell."""
        rules, pairs = self.network.rule_index, self.axes.names(self.evidence.pairs.key)
        today = self.axes.calendar.date_of(self.axes.calendar.days)
        on_offer = self.evidence.pairs.eligible.copy()
        for rule in rules.of(*BANS):
            if rule.holds_on(today) or rule.holds_on(today - timedelta(days=1)):
                on_offer &= ~rules.covers(rule, pairs)
        return on_offer

    def _stops(self, silences: Silences, machine: np.ndarray) -> pd.DataFrame:
        noticed = self.grid.seconds(machine, silences.proof_day + 1)
        return pd.DataFrame({"machine": machine, "noticed": noticed})

    def _current(self, stops: pd.DataFrame) -> pd.DataFrame:
        """Each stop's `weight`, and no jam that has outlasted the doubt about its item."""
        machines = self.axes.machines[stops["machine"]]
        visited = self.axes.midnights(self.inventory.last_visits.reindex(machines))
        tried = visited >= stops["noticed"].to_numpy(float) - LATE * DAY
        # Even a small share of a machine's takings would pay for a visit every day.
        weight = 1.0 - (tried & (self.axes.now - visited < (RETRY_DAYS - LATE) * DAY))
        is_old = self.axes.now - stops["since"] >= LONGEST_DOUBT.total_seconds()
        untried = self.is_read[stops["machine"]] & ~tried & ~np.isnan(visited)
        unwanted = is_old & (stops["kind"] == "jam") & ~untried
        return stops.assign(weight=weight)[~unwanted]

    def _named(self, stops: pd.DataFrame) -> pd.DataFrame:
        items = self.axes.items[self.evidence.pairs.item[stops["pair"]]]
        return stops.assign(
            location=self.axes.machines[stops["machine"]],
            item=items.where(stops["pair"].to_numpy() != WHOLE_MACHINE),
            since=self.axes.instants(stops["since"].to_numpy(float)),
        ).reset_index(drop=True)
