"""A plan's tables carried out against demand that is given rather than drawn."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from planning.domain.dates import lots_as_text
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.slotting import EMPTY, NamedSwap
from planning.simulate.coils import with_coils_of
from planning.simulate.decisions import NO_LIMIT, Decisions
from planning.simulate.fleet import Fleet, RowsByMachine, menu_place, positions
from planning.simulate.group import BY_VAN, OFF_SALE, Array, Draws, Group
from planning.simulate.lots import closing_lots
from planning.simulate.outcome import Outcome, play


@dataclass(frozen=True)
class Replay:
    closing: pd.DataFrame  # location, item, quantity, towers, price (the last shown), any dates
    flows: pd.DataFrame  # location, item, period, price, towers, added, sold, lost, stock
    parts: dict[str, float]  # revenue, goods, holding, trips, swaps, stock change
    visits: int

    @property
    def profit(self) -> float:
        return sum(self.parts.values())

    @property
    def lost_units(self) -> int:
        return int(self.flows["lost"].sum())


class PlanReader:
    """Turns a plan's tables into each group's decisions."""

    def __init__(self, fleet: Fleet, plan: Plan) -> None:
        span, loads = ("first_period", "last_period"), plan.transfers
        self._fleet = fleet
        self._swaps = None if plan.swaps is None else _named_swaps(plan.swaps)
        self._kept_until = _kept_until(plan, fleet.settings.calendar.periods_per_day)
        self._towers = fleet.by_machine(plan.towers, *span, "towers")
        self._prices = fleet.by_machine(plan.prices, *span, "price")
        ends = [positions(fleet.machines, loads[end]) for end in ("origin", "destination")]
        by_van = loads["destination"].isin(fleet.network.van_served)
        self._loads = RowsByMachine(
            np.maximum(*ends),
            len(fleet.machines),
            item=positions(fleet.items, loads["item"]),
            origin=loads["origin"].mask(by_van, BY_VAN).to_numpy(object),
            destination=loads["destination"].to_numpy(object),
            arrival=loads["arrival_period"].to_numpy() - 1,
            quantity=loads["quantity"].to_numpy(),
            fill_to=loads["fill_to"].to_numpy(np.int64, na_value=NO_LIMIT),
            leave=loads["leave"].to_numpy(np.int64, na_value=0),
        )

    def read(self, machines: Sequence[int], *more_items: Array) -> tuple[Group, Decisions]:
        """The group, with every item that the plan names, and what the plan does there."""
        towers, prices, loads = (t.at(machines) for t in (self._towers, self._prices, self._loads))
        named = np.concatenate([towers["item"], prices["item"], loads["item"], *more_items])
        group = self._fleet.group(machines, named)
        if self._kept_until:  # its pulls may reckon with visits that were cut off
            ends = [self._kept_until.get(machine, 0) for machine in group.machines]
            dates = group.dates._replace(next_chance=np.maximum(group.dates.next_chance, ends))
            group = replace(group, dates=dates)
        items = self._fleet.items.get_indexer(group.items)
        decisions = Decisions.idle(group)
        decisions.towers[:], decisions.price[:] = 0, OFF_SALE
        for rows in towers, prices, loads:
            rows["k"] = np.searchsorted(items, rows["item"])
            rows["m"] = np.searchsorted(machines, rows["machine"])
        _spread(decisions.towers, towers, towers["towers"])
        menus = group.prices[prices["k"], prices["m"]]
        _spread(decisions.price, prices, menu_place(menus, prices["price"]))
        _assign_loads(group, decisions, loads)
        return with_coils_of(group, decisions, self._swaps), decisions


def replay(problem: Problem, plan: Plan, demand: pd.DataFrame) -> Replay:
    """Carry the plan out over the problem's horizon, from its opening stock.

    `demand` has location, item, period and units, and optionally the price at which those units
    are asked for; without one they are asked for at any price. The problem's own demand is not
    used. Units asked for while an item is off sale are lost, counted at its lowest price.
    """
    fleet = Fleet(problem)
    reader = PlanReader(fleet, plan)
    any_price = demand if "price" in demand else demand.assign(price=np.nan)
    asked = fleet.by_machine(any_price, "period", "price", "units")
    parts: Counter[str] = Counter()
    if (routes := plan.until(problem.calendar.periods).routes) is not None:
        parts.update({"trips": -problem.network.roads.rounds(routes)["cost"].sum()})
    flows, closing, visits = [], [], 0
    for machines in fleet.linked():
        rows = asked.at(machines)
        group, decisions = reader.read(machines, rows["item"])
        k = np.searchsorted(fleet.items.get_indexer(group.items), rows["item"])
        units = _given_units(group, k, np.searchsorted(machines, rows["machine"]), rows)
        cell = np.arange(units.size).reshape(units.shape)
        opening = group.opening_stock[:, :, None].astype(np.int32)
        outcome = play(group, decisions, Draws(cell, units.reshape(-1, 1), opening))
        parts.update(outcome.parts())
        flows.append(dict(_flows(outcome, units)))
        closing.append(dict(_closing(outcome, fleet.dates.any)))
        visits += int(decisions.visited(group).sum())
    return Replay(_joined(closing), _joined(flows), dict(parts), visits)


def _kept_until(plan: Plan, periods_per_day: int) -> dict[str, int]:
    if plan.pulls is None or (pulls := plan.pulls.dropna(subset="good_for")).empty:
        return {}
    days = (pulls["period"] - 1) // periods_per_day + pulls["good_for"]
    return (days * periods_per_day).groupby(pulls["location"]).max().to_dict()


def _named_swaps(swaps: pd.DataFrame) -> dict[str, list[NamedSwap]]:
    named = defaultdict(list)
    for swap in swaps.fillna(EMPTY).itertuples():
        named[swap.location].append((swap.period, swap.slot, swap.item_in))
    return named


def _spread(grid: Array, spans: dict[str, Array], values: Array) -> None:
    periods = np.arange(1, grid.shape[2] + 1)
    covered = (spans["first_period"][:, None] <= periods) & (
        periods <= spans["last_period"][:, None]
    )
    row, t = np.nonzero(covered)
    grid[spans["k"][row], spans["m"][row], t] = values[row]


def _assign_loads(group: Group, decisions: Decisions, loads: dict[str, Array]) -> None:
    trips = group.trips
    timetable = zip(trips.origin_name, trips.destination_name, trips.arrival.tolist(), strict=True)
    index = {trip: r for r, trip in enumerate(timetable)}
    kept = loads["arrival"] < group.calendar.periods
    made = zip(*(loads[name][kept] for name in ("origin", "destination", "arrival")), strict=True)
    r = np.array([index[trip] for trip in made], dtype=int)
    decisions.used[r] = True
    for name in "quantity", "fill_to", "leave":
        getattr(decisions, name)[loads["k"][kept], r] = loads[name][kept]


def _given_units(group: Group, k: Array, m: Array, rows: dict[str, Array]) -> Array:
    units = np.zeros(group.mean.shape, np.int32)
    price = rows["price"].astype(float)
    place = menu_place(group.prices[k, m], price)
    applies = np.isnan(price)[:, None] | (place[:, None] == np.arange(group.prices.shape[2]))
    row, p = np.nonzero(applies & (rows["period"] <= group.calendar.periods)[:, None])
    np.add.at(units, (k[row], m[row], rows["period"][row] - 1, p), rows["units"][row].astype(int))
    return units


def _names(group: Group, k: Array, m: Array) -> Iterator[tuple[str, Array]]:
    yield "location", np.array(group.machines, object)[m]
    yield "item", np.array(group.items, object)[k]


def _flows(outcome: Outcome, units: Array) -> Iterator[tuple[str, Array]]:
    group, decisions = outcome.group, outcome.decisions
    sold, stock = outcome.sold.astype(int), outcome.stock.astype(int)
    asked = np.take_along_axis(units, decisions.price.clip(0)[..., None], axis=3)[..., 0]
    added = np.diff(stock, prepend=group.opening_stock[:, :, None]) + sold
    k, m, t = at = np.nonzero(decisions.towers | asked | added | stock)
    place = decisions.price[at]
    yield from _names(group, k, m)
    yield "period", t + 1
    yield "price", np.where(place == OFF_SALE, np.nan, group.prices[k, m, place])
    yield "towers", decisions.towers[at]
    yield "added", added[at]
    yield "sold", sold[at]
    yield "lost", (asked - sold)[at]
    yield "stock", stock[at]


def _closing(outcome: Outcome, with_dates: bool) -> Iterator[tuple[str, Array]]:
    group, decisions = outcome.group, outcome.decisions
    place = group.opening_price
    for shown in np.moveaxis(decisions.price, 2, 0):
        place = np.where(shown == OFF_SALE, place, shown)
    stock, towers = outcome.stock[:, :, -1].astype(int), decisions.towers[:, :, -1]
    k, m = at = np.nonzero(stock | towers | (place != OFF_SALE))
    yield from _names(group, k, m)
    yield "quantity", stock[at]
    yield "towers", towers[at]
    yield "price", np.where(place[at] == OFF_SALE, np.nan, group.prices[k, m, place[at]])
    if with_dates and (first := group.calendar.first_date):
        lots = [
            [(first + timedelta(lot.last_day), lot.units) for lot in closing_lots(outcome, *pair)]
            for pair in zip(k.tolist(), m.tolist(), strict=True)
        ]
        yield "expires", np.array([some[0][0] if some else None for some in lots], "datetime64[s]")
        yield "fresher", np.array([lots_as_text(some[1:]) for some in lots], object)


def _joined(parts: list[dict[str, Array]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
