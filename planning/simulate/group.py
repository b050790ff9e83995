"""Machines that trips link, as arrays.

Axes are named by letter here and in the solvers: K items, M machines, T periods (from 0),
P places on a price menu, R trips and S scenarios. Items come first, because given the towers and
the trips each item plays out on its own.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from planning.domain.alerts import Jam
from planning.domain.calendar import Calendar
from planning.domain.day_factors import over_days
from planning.domain.recalls import Suspect
from planning.domain.slotting import MachineSlots
from planning.simulate.beyond import later_days
from planning.simulate.dates import Dates

Array = npt.NDArray[Any]

DEPOT = -1  # in place of a machine's index
BY_VAN = ""  # in place of an origin's name, since any van may come from its own depot
OFF_SALE = -1  # in place of a place on the price menu
SLOWEST_PACE = 0.01  # of `selling_time`, which must not stand still


@dataclass(frozen=True, eq=False)
class Trips:
    """Every trip of the horizon, in the order of unloading: by arrival, then by origin name."""

    origin: Array  # a machine's index, or DEPOT
    destination: Array
    departure: Array
    arrival: Array
    cost: Array
    origin_name: Array
    destination_name: Array
    route: Array  # "" where the timetable names none

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def by_van(self) -> Array:
        """Vans' stops, which cost nothing here: it is their rounds that are paid for."""
        return self.origin_name == BY_VAN

    @property
    def origins_and_routes(self) -> list[str]:
        return sorted({*self.origin_name, *self.route} - {""})

    def counted_by(self, name: str) -> Array:
        """The trips that count as stops of a depot or a route."""
        return (self.origin_name == name) | (self.route == name)

    def take(self, rows: Array) -> "Trips":
        return Trips(*(getattr(self, column.name)[rows] for column in fields(self)))

    def repeated(self, days: int, periods_per_day: int) -> "Trips":
        """The first day's trips on each of so many days."""
        first_day = np.flatnonzero(self.arrival < periods_per_day)
        trips = self.take(np.tile(first_day, days))
        shift = np.repeat(np.arange(days) * periods_per_day, len(first_day))
        return replace(trips, departure=trips.departure + shift, arrival=trips.arrival + shift)


class KernelGroup(NamedTuple):
    """What the compiled simulator needs of a group."""

    unit_cost: Array
    holding_cost: Array
    tower_capacity: Array
    extra_room: Array
    opening_towers: Array
    prices: Array
    origin: Array
    destination: Array
    departure: Array
    arrival: Array
    loading_order: Array
    swap_cost: float
    leftover: float
    removed: float
    unused: float
    dates: Dates


@dataclass(frozen=True, eq=False)
class Group:
    machines: tuple[str, ...]
    items: tuple[str, ...]  # only those that matter at these machines
    calendar: Calendar
    horizon: int  # the problem's own periods; `lasting` may add more
    trips: Trips
    towers: Array  # (M,)
    unit_cost: Array  # (K,)
    holding_cost: Array  # (K,)
    tower_capacity: Array  # (K,) only typical where slots differ; `room` is what counts
    size: Array  # (K,) a unit's room in a van
    prices: Array  # (K, M, P) the allowed prices, rising, then NaN
    opening_stock: Array  # (K, M)
    opening_sd: Array  # (K, M)
    opening_towers: Array  # (K, M)
    opening_price: Array  # (K, M) a place on the menu, or OFF_SALE if none is known
    stalled: Array  # (K, M) the share of sales that a fault stops until the first visit
    jams: tuple[list[Jam], ...]  # by machine
    mean: Array  # (K, M, T, P)
    sd: Array  # (K, M, T, P)
    is_count: Array  # (K, M, T, P) the count family rather than the normal
    swap_cost: float
    leftover: float
    removed: float
    unused: float
    dates: Dates
    recalls: tuple[Suspect, ...]
    # Where slots have capacities: each machine's, and (K, M, towers + 2) what so many of an
    # item's towers hold beyond that many times `tower_capacity`.
    slots: tuple[MachineSlots, ...] = ()
    extra_room: Array | None = None
    # (K or 1, M or 1, days) the calendar's part in `mean`, and in the days past the horizon.
    day_factors: Array | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.items), len(self.machines), self.calendar.periods

    @property
    def season(self) -> int:
        """The periods after which demand is taken to repeat: the horizon's whole weeks, if any."""
        week = 7 * self.calendar.periods_per_day
        return self.horizon // week * week or self.horizon

    @property
    def margins(self) -> Array:
        """(K, M, P) each price less the item's cost; NaN where the menu has ended."""
        return self.prices - self.unit_cost[:, None, None]

    def room(self, towers: Array, m: Array | int | None = None) -> Array:
        """The units that fit, for counts of towers whose first axis is the items.

        `m` is the machine of each count. Without it, the second axis is the machines.
        """
        by_item = (-1, *[1] * (towers.ndim - 1))
        room = towers * self.tower_capacity.reshape(by_item)
        if self.extra_room is None:
            return room
        items, machines, counts = self.extra_room.shape
        m = np.arange(machines).reshape(by_item[:-1]) if m is None else m
        k = np.arange(items).reshape(by_item)
        return room + self.extra_room[k, m, np.minimum(towers, counts - 1)]

    def echo(self, periods: Array) -> Array:
        """For each period, the one within the horizon whose demand it has."""
        repeated = self.horizon - self.season + (periods - self.horizon) % self.season
        return np.where(periods < self.horizon, periods, repeated)

    def lasting(self, days: int) -> "Group":
        """The same machines over more or fewer days. Past the horizon, ordinary demand repeats."""
        calendar = replace(self.calendar, days=days)
        periods = self.echo(np.arange(calendar.periods))
        repeating = replace(
            self,
            calendar=calendar,
            horizon=min(self.horizon, calendar.periods),
            trips=self.trips.repeated(days, calendar.periods_per_day),
            mean=self.mean.take(periods, axis=2),
            sd=self.sd.take(periods, axis=2),
            is_count=self.is_count.take(periods, axis=2),
        )
        if self.day_factors is None:
            return repeating
        per_day = calendar.periods_per_day
        echo = periods[::per_day] // per_day
        day, scale = later_days(self.day_factors, echo, repeating.horizon // per_day)
        source = (day.repeat(per_day, axis=2) * per_day + periods % per_day)[..., None]
        mean, sd, is_count = (
            np.take_along_axis(law, source, axis=2) for law in (self.mean, self.sd, self.is_count)
        )
        scale = scale.repeat(per_day, axis=2)[..., None]
        return replace(repeating, mean=mean * scale, sd=sd * np.sqrt(scale), is_count=is_count)

    @property
    def selling_time(self) -> Array:
        """(T + 1,) the periods of ordinary demand that have passed by the start of each period."""
        periods = self.calendar.periods
        if self.day_factors is None:
            return np.arange(periods + 1, dtype=float)
        factors = over_days(self.day_factors, self.calendar.days)
        factors = factors.repeat(self.calendar.periods_per_day, axis=2)
        units = self.mean.max(axis=3)
        usual = units.sum(axis=2) / np.maximum(factors.sum(axis=2), 1e-9)
        pace = units.sum(axis=(0, 1)) / max(usual.sum(), 1e-9)
        return np.append(0, np.maximum(pace, SLOWEST_PACE).cumsum())

    @cached_property
    def for_kernel(self) -> KernelGroup:
        trips = self.trips
        loading_order = np.lexsort((trips.arrival, trips.destination_name, trips.departure))
        alike = np.zeros((*self.shape[:2], 1), np.int64)
        return KernelGroup(
            self.unit_cost,
            self.holding_cost,
            self.tower_capacity,
            alike if self.extra_room is None else self.extra_room,
            self.opening_towers,
            self.prices,
            trips.origin,
            trips.destination,
            trips.departure,
            trips.arrival,
            loading_order,
            float(self.swap_cost),
            float(self.leftover),
            float(self.removed),
            float(self.unused),
            self.dates,
        )


class Draws(NamedTuple):
    """Scenarios for one group. Only cells that have demand take up room."""

    cell: Array  # (K, M, T, P) a row of `demand`, or -1 where there is none
    demand: Array  # (cells, S) int32
    opening: Array  # (K, M, S) int32 opening stock, which varies where it is uncertain

    @property
    def size(self) -> int:
        return self.opening.shape[2]

    def rows_at(self, items: Array | int, periods: Array, prices: Array) -> Array:
        """A lone machine's rows of `demand` at these prices, or -1 where nothing is asked for."""
        return np.where(prices == OFF_SALE, -1, self.cell[items, 0, periods, prices])
