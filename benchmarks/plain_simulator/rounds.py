"""What the vans' rounds cost, if they can be driven. Times are minutes after midnight."""

import math
from collections import Counter, defaultdict

from .files import PlanFiles, ProblemFiles, Refusal, Row

DEFAULTS = {"speed_kmh": 35, "detour": 1.3, "stop_minutes": 6, "service_minutes": 12}
DAY, EARTH_RADIUS_KM = 24 * 60, 6371
SLACK = 0.01  # of a minute or a unit of size, for rounding


def cost_of_rounds(problem: ProblemFiles, plan: PlanFiles) -> float:
    for (machine, day), stops in Counter((s.location, s.period) for s in plan.stops).items():
        if stops > 1:
            raise Refusal(f"{machine} has {stops} stops on day {day}.")
    loads = Counter()
    for row in plan.transfers:
        size = problem.items[row.item].size
        loads[row.destination, row.arrival_period] += row.quantity * (1 if size is None else size)
    rounds = defaultdict(list)
    for stop in sorted(plan.stops, key=lambda stop: stop.stop):
        rounds[stop.van, stop.period].append(stop)

    roads, cost = RoadMap(problem), 0.0
    for (name, day), stops in rounds.items():
        van, load = problem.vans[name], sum(loads[stop.location, day] for stop in stops)
        if van.capacity is not None and load > van.capacity + SLACK:
            raise Refusal(f"{name} carries {load:g} on day {day}, but holds {van.capacity:g}.")
        km, minutes = roads.follow(van, stops)
        cost += van.cost_per_day or 0
        cost += (van.cost_per_km or 0) * km + (van.cost_per_hour or 0) * minutes / 60
    return cost


class RoadMap:
    def __init__(self, problem: ProblemFiles) -> None:
        self.locations, self.travel = problem.locations, problem.travel
        self.routing = Row(**DEFAULTS | problem.settings.get("routing", {}))
        self.points = {}  # a site is where its first machine is
        for name, place in self.locations.items():
            if place.latitude is not None:
                self.points.setdefault(self.site(name), (place.latitude, place.longitude))

    def site(self, location: str) -> str:
        return self.locations[location].site or location

    def follow(self, van: Row, stops: list[Row]) -> tuple[float, float]:
        """A round's kilometres, and its minutes from leaving the depot to returning."""
        starts, ends = _hours(van.starts, van.ends)
        here, free_at, total_km, leaves = self.site(van.depot), starts, 0.0, None
        for stop in stops:
            machine, there = self.locations[stop.location], self.site(stop.location)
            km, minutes = self.drive(here, there)
            sets_off = stop.minute - minutes - (self.routing.stop_minutes if there != here else 0)
            if sets_off < free_at - SLACK:
                raise Refusal(f"{van.van} is late at {stop.location} on day {stop.period}.")
            leaves = sets_off if leaves is None else leaves
            work = machine.service_minutes
            free_at = stop.minute + (self.routing.service_minutes if work is None else work)
            if not _is_open(machine, stop.minute, free_at):
                raise Refusal(f"{stop.location} is shut during its stop on day {stop.period}.")
            here, total_km = there, total_km + km
        km, minutes = self.drive(here, self.site(van.depot))
        if free_at + minutes > ends + SLACK:
            raise Refusal(f"{van.van} is back after its shift on day {stops[0].period}.")
        return total_km + km, free_at + minutes - leaves

    def drive(self, origin: str, destination: str) -> tuple[float, float]:
        """Kilometres and minutes between two sites."""
        if origin == destination:
            return 0, 0
        for pair in (origin, destination), (destination, origin):
            if pair in self.travel:
                return self.travel[pair].km, self.travel[pair].minutes
        a, b = (_on_unit_sphere(*self.points[site]) for site in (origin, destination))
        km = self.routing.detour * EARTH_RADIUS_KM * 2 * math.asin(math.dist(a, b) / 2)
        return km, 60 * km / self.routing.speed_kmh


def _on_unit_sphere(latitude: float, longitude: float) -> tuple[float, float, float]:
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def _hours(first: str | None, last: str | None) -> tuple[int, int]:
    """From two times such as 06:30. They may run past midnight."""
    clocks = (time.split(":") for time in (first or "00:00", last or "24:00"))
    start, end = (60 * int(hour) + int(minute) for hour, minute in clocks)
    return start, end if end > start else end + DAY


def _is_open(machine: Row, first: float, last: float) -> bool:
    opens, closes = _hours(machine.opens, machine.closes)
    return closes - opens >= DAY or any(
        opens + day - SLACK <= first and last <= closes + day + SLACK for day in (-DAY, 0, DAY)
    )
