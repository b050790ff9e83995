"""Today's stops, each with everything that its driver needs."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planning.domain.rows import rows
from planning.domain.tables.plan import FILLS
from planning.domain.trips import TRIP, plan_trips
from planning.report.coils import CoilLine, Fill, coil_lines
from planning.report.data import ReportData
from planning.report.layouts import Layouts, Tower
from planning.report.prices import Prices
from planning.report.pulls import PullTask, pulls_by_visit
from planning.report.stock import Stock
from planning.report.swap_notes import SwapNotes
from planning.report.trials import Trials
from planning.report.wording import Wording, natural_key


class Pick(NamedTuple):
    item: str
    quantity: int
    fill_to: int | None
    leave: int | None


class Removal(NamedTuple):
    """Stock that no longer fits once towers have changed."""

    item: str
    keep: int
    most: int  # sales before the visit make it fewer


@dataclass
class Load:
    """What one vehicle brings to a stop."""

    origin: str
    from_depot: bool
    route: str  # blank if the trip has none
    departure: int
    picks: list[Pick] = field(default_factory=list)

    @property
    def units(self) -> int:
        return sum(pick.quantity for pick in self.picks)


@dataclass
class Stop:
    """The vehicles that arrive in one period: a visit to a machine, or a return to a depot."""

    location: str
    period: int
    is_visit: bool
    loads: list[Load] = field(default_factory=list)
    towers: Sequence[Tower] = ()
    # The opening stock, unless an earlier vehicle has made it useless.
    stock: Mapping[str, Stock] | None = None
    removals: Sequence[Removal] = ()
    coils: Sequence[CoilLine] = ()  # its swaps, removals and picks by slot, where slots are named
    room_before: Counter[str] = field(default_factory=Counter)  # by item
    room_after: Counter[str] = field(default_factory=Counter)
    notes: Mapping[str, str] = field(default_factory=dict)  # on swaps and trials, by item
    new_prices: Mapping[str, float] = field(default_factory=dict)  # for the driver to set
    gain: float | None = None
    reasons: Sequence[str] = ()
    pulls: Sequence[PullTask] = ()  # by date or recall, before anything else is done

    @property
    def route(self) -> str:
        return next((load.route for load in self.loads if load.route), "")

    @property
    def units(self) -> int:
        return sum(load.units for load in self.loads)

    @cached_property
    def bases(self) -> list[str]:
        """The different ways in which its stock figures are known."""
        held = (self.stock or {}).values()
        return sorted({str(basis) for basis in {figure.basis for figure in held if figure.towers}})

    @cached_property
    def swaps(self) -> list[Tower]:
        return [tower for tower in self.towers if tower.is_swapped]

    @cached_property
    def slots(self) -> dict[str, str]:
        """The slots that hold each item after the visit."""
        slots = defaultdict(list)
        for tower in self.towers:
            if tower.slot and tower.after:
                slots[tower.after].append(tower.slot)
        return {item: ", ".join(labels) for item, labels in slots.items()}


def swap_text(tower: Tower) -> str:
    """As in "123: X out, Y in"."""
    if tower.before is None:
        return f"{tower.slot or 'Empty tower'}: {tower.after} in"
    text = f"{tower.before} out, " + (f"{tower.after} in" if tower.after else "leave empty")
    return f"{tower.slot}: {text}" if tower.slot else text


def removal_text(removal: Removal) -> str:
    which = f"all but {removal.keep:,} of" if removal.keep else "all"
    return f"Bring back {which} {removal.item} (up to {removal.most:,})"


def task_texts(stop: Stop, wording: Wording, by_slot: bool) -> list[str]:
    """What a driver does besides pulling and filling. Lines `by_slot` tell the swaps themselves."""
    return [
        *(swap_text(tower) for tower in stop.swaps if not by_slot),
        *stop.notes.values(),
        *(removal_text(removal) for removal in stop.removals if not by_slot),
        *(f"Price {item} at {wording.price(price)}" for item, price in stop.new_prices.items()),
    ]


def list_stops(
    data: ReportData,
    stock: Mapping[str, Mapping[str, Stock]],
    layouts: Layouts,
    prices: Prices,
    trials: Trials,
) -> list[Stop]:
    """By route, then by time, then in the order of trips.csv."""
    stops = _gather_loads(data)
    fills, pulls = _fills(data), pulls_by_visit(data)
    sets_prices = data.problem.settings.repricing in ("visit", "never")
    values = _visit_values(data)
    first_pickup = _first_pickups(stops)
    swap_notes, visited = SwapNotes(data, stock), set()
    for stop in stops:
        if not stop.is_visit:
            continue
        machine = stop.location
        if machine not in visited and first_pickup.get(machine, stop.period + 1) > stop.period:
            stop.stock = stock[machine]
        visited.add(machine)
        stop.towers = layouts.towers(machine, stop.period)
        sizes = _measure(stop, layouts)
        stop.pulls = pulls[machine, stop.period]
        if stop.swaps:
            held = swap_notes.most_held(machine, stop.period).copy()
            for pull in stop.pulls:
                if pull.reason == "expired":  # what is thrown away is not brought back
                    held[pull.item] = min(held[pull.item], pull.leave)
            stop.removals = _removals(stop, held)
            stop.notes = _notes(stop, swap_notes)
        if stop.towers and stop.towers[0].slot:
            returns = {removal.item: removal.most for removal in stop.removals}
            theirs = fills[machine, stop.period]
            stop.coils = coil_lines(stop.towers, theirs, sizes, stop.stock or {}, returns)
        stop.new_prices = _new_prices(stop, prices, sets_prices)
        stop.notes = _with_trials(stop, trials)
        stop.gain, stop.reasons = values.get((machine, stop.period), (None, ()))
        _sort_picks(stop)
    return sorted(stops, key=lambda stop: (not stop.route, natural_key(stop.route)))


def _gather_loads(data: ReportData) -> list[Stop]:
    network = data.problem.network
    machines = set(network.machines.index)
    trips = plan_trips(network, data.today).reset_index(names="order")
    transfers = data.today.transfers.merge(trips, on=TRIP).sort_values(["order", "item"])
    stops: dict[tuple[str, int], Stop] = {}
    for origin, destination, period, departure, route, item, quantity, fill_to, leave in rows(
        transfers, *TRIP, "departure_period", "route", *Pick._fields
    ):
        if (destination, period) not in stops:
            stops[destination, period] = Stop(destination, period, destination in machines)
        loads = stops[destination, period].loads
        if not loads or loads[-1].origin != origin:
            loads.append(Load(origin, origin not in machines, route or "", departure))
        if quantity:
            loads[-1].picks.append(Pick(item, quantity, fill_to, leave))
    for stop in stops.values():
        stop.loads.sort(key=lambda load: load.origin)  # the order in which they unload
    return list(stops.values())


def _visit_values(data: ReportData) -> dict[tuple[str, int], tuple[float | None, list[str]]]:
    values = data.solution.visit_values
    today = values[values["period"] <= data.calendar.periods_per_day]
    return {
        (machine, period): (gain, (reasons or "").splitlines())
        for machine, period, gain, reasons in rows(today, "location", "period", "gain", "reasons")
    }


def _first_pickups(stops: Sequence[Stop]) -> dict[str, int]:
    departures = [(load.departure, load.origin) for stop in stops for load in stop.loads]
    return {origin: period for period, origin in sorted(departures, reverse=True)}


def _fills(data: ReportData) -> dict[tuple[str, int], list[Fill]]:
    fills = defaultdict(list)
    if data.today.fills is not None:
        for row in rows(data.today.fills, *FILLS.names):
            fills[row[:2]].append(row[2:])
    return fills


def _measure(stop: Stop, layouts: Layouts) -> dict[str, int]:
    """Note each item's room before and after, and return what each slot held at most before."""
    sizes = {}
    for slot, before, after in stop.towers:
        if before:
            sizes[slot] = layouts.holds(stop.location, slot, before)
            stop.room_before[before] += sizes[slot]
        if after:
            stop.room_after[after] += layouts.holds(stop.location, slot, after)
    return sizes


def _removals(stop: Stop, held: Counter[str]) -> list[Removal]:
    removals = []
    for item in dict.fromkeys(tower.before for tower in stop.swaps if tower.before):
        keep = stop.room_after[item]
        if (most := min(held[item], stop.room_before[item]) - keep) > 0:
            removals.append(Removal(item, keep, most))
    return removals


def _notes(stop: Stop, swap_notes: SwapNotes) -> dict[str, str]:
    held, notes = {tower.before for tower in stop.towers}, {}
    for tower in stop.swaps:
        if tower.before:
            notes[tower.before] = swap_notes.on_item_out(stop.location, stop.period, tower.before)
        if tower.after and tower.after not in held:
            notes[tower.after] = swap_notes.on_item_in(stop.location, stop.period, tower.after)
    return {item: note for item, note in notes.items() if note}


def _with_trials(stop: Stop, trials: Trials) -> dict[str, str]:
    """The stop's notes, with one for each trial that begins or ends at it."""
    marks = {item: trials.on_price(stop.location, item) for item in stop.new_prices}
    for _, before, after in stop.swaps:
        if before and not stop.room_after[before]:
            marks[before] = trials.on_item_out(stop.location, before)
        if after and not stop.room_before[after]:
            marks[after] = trials.on_item_in(stop.location, after)
    notes = {
        item: filter(None, (marks.get(item), stop.notes.get(item)))
        for item in {**marks, **stop.notes}
    }
    return {item: text for item, parts in notes.items() if (text := ". ".join(parts))}


def _new_prices(stop: Stop, prices: Prices, sets_prices: bool) -> dict[str, float]:
    """The prices of items new to the machine, and any change that takes a driver to make."""
    held = {tower.before for tower in stop.towers}
    items = [tower.after for tower in stop.swaps if tower.after and tower.after not in held]
    if sets_prices:
        for item, changes in prices.changes(stop.location).items():
            if any(change.period == stop.period for change in changes):
                items.append(item)
    posted = {item: prices.at(stop.location, item, stop.period) for item in items}
    return {item: price for item, price in posted.items() if price is not None}


def _sort_picks(stop: Stop) -> None:
    order = {item: k for k, item in enumerate(stop.slots)}
    for load in stop.loads:
        load.picks.sort(key=lambda pick: (order.get(pick.item, len(order)), natural_key(pick.item)))
