"""One policy's simulated fleet: its real stock, and the telemetry that it sends."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from planning import problem_builder, simulate
from planning.backtest.drivers import Drivers
from planning.backtest.trial import Trial
from planning.domain.calendar import TICK
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.network import DEMAND, PRICES, STOCK
from planning.domain.tables.schema import PAIR


@dataclass(frozen=True)
class DayResult:
    profit: float
    visits: int
    lost_units: int
    swaps: int
    price_changes: int


class World:
    """Machines that sent level readings before the backtest go on doing so. The others send vends
    and visit records."""

    def __init__(
        self,
        opening: Problem,
        known: History,
        issued: Mapping[date, Plan],
        trial: Trial,
        is_told_all: bool,
    ) -> None:
        """If the policy `is_told_all`, no telemetry is lost and short fills come with counts."""
        self._is_told_all = is_told_all
        self.history = known
        self.issued: ChainMap[date, Plan] = ChainMap({}, dict(issued))
        self._trial, self._stock = trial, opening.opening
        self._drivers = Drivers(opening.network, trial)
        self._sends_levels = set(known.levels["location"].unique())

    def play(
        self, network: Network, day: date, plan: Plan, believed: pd.DataFrame, demand: pd.DataFrame
    ) -> DayResult:
        """Carry out a plan's first day against that day's demand."""
        network = problem_builder.in_service(network, day)
        self.issued[day] = plan.until(network.calendar.periods_per_day)
        stock = self._stock[self._stock["location"].isin(network.machines.index)]
        slots = self._drivers.real_slots()
        driven = self._drivers.carry_out(day, self.issued[day], believed, stock)
        one_day = replace(
            network,
            settings=network.settings.model_copy(update={"horizon_days": 1}),
            slots=slots,
            prices=PRICES.concat([driven.prices, stock.dropna(subset="price")]),
        )
        demand = demand[demand["location"].isin(network.machines.index)]
        outcome = simulate.replay(Problem(one_day, stock, DEMAND.of()), driven, demand)
        self._send_telemetry(one_day, day, self._arriving(day, outcome.flows), driven)
        self._stock = STOCK.conform(outcome.closing).astype({"towers": "int64"})
        swaps, price_changes = count_changes(stock, outcome.flows)
        return DayResult(outcome.profit, outcome.visits, outcome.lost_units, swaps, price_changes)

    def _arriving(self, day: date, flows: pd.DataFrame) -> pd.DataFrame:
        """The flows whose sales or readings get through."""
        trial = self._trial
        if self._is_told_all:
            return flows
        if trial.befalls("lost_files", day.toordinal()):
            return flows[:0]
        week = (day - trial.first_day).days // 7
        silent = [
            m for m in flows["location"].unique() if trial.befalls("silent_machines", week, m)
        ]
        return flows[~flows["location"].isin(silent)]

    def _send_telemetry(
        self, network: Network, day: date, flows: pd.DataFrame, driven: Plan
    ) -> None:
        starts = network.calendar.starts
        flows = flows.assign(since=starts(flows["period"]), timestamp=starts(flows["period"] + 1))
        read = flows["location"].isin(self._sends_levels)
        present = (flows["towers"] > 0) | (flows["added"] != 0)
        levels = flows[read & present].rename(columns={"stock": "quantity"})

        sold = flows[~read & (flows["sold"] > 0)].rename(columns={"sold": "quantity"})
        sold["timestamp"] -= TICK
        sheet = self.issued[day].transfers[["destination", "arrival_period"]].drop_duplicates()
        sheet = sheet[sheet["destination"].isin(set(network.machines.index) - self._sends_levels)]
        made = sheet["destination"].isin(driven.transfers["destination"]).to_numpy()
        rows = {
            "timestamp": starts(sheet["arrival_period"]),
            "location": sheet["destination"].array,
        }
        visits = VISITS.conform(pd.DataFrame(rows))

        records = [self.history.visits, visits[made]]
        if self._is_told_all and self._trial.short_fills:
            filled = flows.drop(columns="timestamp").rename(columns={"since": "timestamp"})
            counts = filled[["timestamp", *PAIR]].assign(added=filled["added"].clip(lower=0))
            records.append(
                VISITS.conform(counts.merge(visits.loc[made, ["timestamp", "location"]]))
            )

        self.history = History(
            LEVELS.merge([self.history.levels, LEVELS.conform(levels)]),
            _in_order(VENDS.concat([self.history.vends, VENDS.conform(self._by_slot(sold))])),
            _in_order(VISITS.concat(records)),
            _in_order(VISITS.concat([self.history.missed_visits, visits[~made]])),
        )

    def _by_slot(self, sold: pd.DataFrame) -> pd.DataFrame:
        """Each item's sales shared between the slots that really hold it, taking turns by day."""
        held = [
            (m, slot, item)
            for m, slots in self._drivers.slots.items()
            for slot, item in slots.items()
        ]
        slots = pd.DataFrame(held, columns=["location", "slot", "item"], dtype="str")
        rows = sold.merge(slots, how="left", on=PAIR)
        sale = rows.groupby([*PAIR, "period"])
        sharers = sale["quantity"].transform("size")
        turn = (sale.cumcount() + len(self.issued)) % sharers
        rows["quantity"] = (rows["quantity"] + turn) // sharers
        return rows[rows["quantity"] > 0]


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["location", "timestamp"], ignore_index=True)


def count_changes(opening: pd.DataFrame, flows: pd.DataFrame) -> tuple[int, int]:
    """Towers gained and prices changed, going from the opening state through the periods."""
    columns = [*PAIR, "towers", "price"]
    states = pd.concat([opening[columns], flows[columns]], keys=["opening", "day"])
    gained = states["towers"] - states.groupby(PAIR)["towers"].shift(fill_value=0)
    shown = states.dropna(subset="price")
    changed = shown.groupby(PAIR)["price"].diff().abs() > 0
    in_day = states.index.get_level_values(0) == "day"
    return int(gained[in_day].clip(lower=0).sum()), int(changed.sum())
