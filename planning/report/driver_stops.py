"""Each route's day as its driver works through it: the stops in order, and a line a coil."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from planning.report.coils import CoilLine
from planning.report.digest import Digest
from planning.report.rounds import Position
from planning.report.stops import Load, Stop, task_texts
from planning.report.wording import natural_key


class Line(NamedTuple):
    """One coil, or one item where the coils have no names."""

    slot: str
    item: str
    quantity: int = 0
    fill_to: int | None = None
    is_swap: bool = False
    outgoing: str = ""  # the item that a swap takes out, where another goes in
    instruction: str = ""
    pull: str = ""  # expired or recall, on a line that only takes stock out


@dataclass
class DriverStop:
    location: str
    period: int
    is_pickup: bool  # it only takes goods out, for a later stop
    lines: list[Line]
    others: list[Line] = field(default_factory=list)  # the coils that the plan leaves alone
    tasks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    position: Position | None = None
    hours: str = ""

    @property
    def units(self) -> int:
        return sum(line.quantity for line in self.lines)


def driver_stops(digest: Digest) -> dict[str, list[DriverStop]]:
    """By route or van. The trips that have none share a blank name."""
    routes = defaultdict(list)
    for stop in digest.stops:
        for load in stop.loads:
            if load.picks and not load.from_depot:
                routes[load.route].append(_pickup(stop, load))
        for route in dict.fromkeys(load.route for load in stop.loads if stop.is_visit):
            routes[route].append(_visit(digest, stop, route))

    calls = {call.location: call for tour in digest.rounds for call in tour.calls}
    numbers = {machine: call.number for machine, call in calls.items()}
    for stops in routes.values():
        for found in stops:
            if call := calls.get(found.location):
                found.position, found.hours = call.position, call.hours
        stops.sort(key=lambda s: (s.period, not s.is_pickup, numbers.get(s.location, 0)))
    return {route: routes[route] for route in sorted(routes, key=natural_key)}


def _pickup(stop: Stop, load: Load) -> DriverStop:
    lines = [
        Line("", item, quantity, instruction=f"Leave at least {leave:,}" if leave else "")
        for item, quantity, _, leave in load.picks
    ]
    return DriverStop(load.origin, load.departure, True, lines, tasks=[f"For {stop.location}"])


def _visit(digest: Digest, stop: Stop, route: str) -> DriverStop:
    # The plan does not say which of two vehicles fills which coil.
    coils = stop.coils if all(load.route == route for load in stop.loads) else ()
    lines = list(map(_coil_line, coils) if coils else _item_lines(stop, route))
    tasks = task_texts(stop, digest.wording, by_slot=bool(coils))
    if digest.cash.held:
        tasks.append("Collect the cash")
    listed = {(line.slot, item) for line in lines for item in (line.item, line.outgoing)}
    held = dict.fromkeys(
        (tower.slot if coils else "", item)
        for tower in stop.towers
        for item in (tower.before, tower.after)
        if item
    )
    others = [Line(*coil) for coil in held if coil not in listed]
    # A pull is for the whole item. Its counts go under the first slot that held it.
    slots = {tower.before: tower.slot for tower in reversed(stop.towers) if coils}
    lines[:0] = [
        Line(slots.get(pull.item, ""), pull.item, instruction=pull.text, pull=pull.reason)
        for pull in stop.pulls
    ]
    warnings = digest.driver_notices(stop.location)
    return DriverStop(stop.location, stop.period, False, lines, others, tasks, warnings)


def _coil_line(coil: CoilLine) -> Line:
    if coil.item is None:
        instruction = f"{coil.steps}. Leave it empty"
        return Line(coil.slot, coil.out or "", is_swap=True, instruction=instruction)
    put_in = (coil.slot, coil.item, coil.quantity, coil.fill_to)
    return Line(*put_in, bool(coil.out), coil.out or "", coil.steps)


def _item_lines(stop: Stop, route: str) -> Iterator[Line]:
    lines: dict[str, Line] = {}
    for load in stop.loads:
        for item, quantity, fill_to, _ in load.picks if load.route == route else ():
            earlier = lines[item].quantity if item in lines else 0
            where = f"Slot {stop.slots[item]}" if item in stop.slots else ""
            lines[item] = Line("", item, earlier + quantity, fill_to, instruction=where)
    yield from lines.values()
