"""What a method decides, and what the thesis's rules say that it earns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planning.study.instance import Floats, Instance, Offer, Trip


@dataclass(frozen=True, eq=False)
class Operations:
    """Units sold and carried in each scenario. Stock, towers and trips follow from them."""

    sales: Mapping[Offer, Floats]
    loads: Mapping[tuple[Trip, str], Floats]  # by trip and item

    @staticmethod
    def of_groups(parts: Sequence["Operations"]) -> "Operations":
        return Operations(
            {offer: units for part in parts for offer, units in part.sales.items()},
            {load: units for part in parts for load, units in part.loads.items()},
        )

    @staticmethod
    def of_scenarios(parts: Sequence["Operations"]) -> "Operations":
        """The parts' scenarios side by side. Each part must have the same offers and loads."""
        return Operations(
            {key: np.concatenate([part.sales[key] for part in parts]) for key in parts[0].sales},
            {key: np.concatenate([part.loads[key] for part in parts]) for key in parts[0].loads},
        )

    def stock(self, instance: Instance) -> dict[tuple[str, str], Floats]:
        """Equation (2) for each machine and item: n by period, from 1, and scenario."""
        shape = (instance.periods + 1, instance.scenarios)
        change = {(m, item): np.zeros(shape) for m in instance.towers for item in instance.items}
        for key, rows in change.items():
            rows[0] = instance.opening.get(key, 0)
        for (cell, _), units in self.sales.items():
            change[cell.machine, cell.item][cell.period] -= units
        for (trip, item), units in self.loads.items():
            if trip.origin in instance.towers:
                change[trip.origin, item][trip.departs - 1] -= units
            if trip.destination in instance.towers:
                change[trip.destination, item][trip.arrives - 1] += units
        return {key: rows[:-1].cumsum(axis=0) for key, rows in change.items()}

    def towers(self, instance: Instance) -> dict[tuple[str, str], Floats]:
        """Equation (6), which leaves no choice: the fewest towers that hold the stock."""
        return {
            (machine, item): np.ceil(units / instance.items[item].capacity)
            for (machine, item), units in self.stock(instance).items()
        }

    def profits(self, instance: Instance) -> Floats:
        """The objective of section 3.5 in each scenario."""
        profits = np.zeros(instance.scenarios)
        for offer, units in self.sales.items():
            profits += offer.price * units
        for (_, item), units in self.stock(instance).items():
            profits -= instance.items[item].holding * units.sum(axis=0)
        made = {trip: np.zeros(instance.scenarios, dtype=bool) for trip in instance.trips}
        for (trip, item), units in self.loads.items():
            profits -= instance.purchase_cost(trip, item) * units
            made[trip] |= units > 0
        return profits - sum(trip.cost * used for trip, used in made.items())


@dataclass(frozen=True, eq=False)
class Result:
    profit: float  # the mean over the scenarios
    operations: Operations
    bound: float | None = None  # the method's optimum is no higher; a heuristic has none

    @property
    def gap(self) -> float | None:
        """How far the optimum may be above the profit, as a share of it."""
        if self.bound is None:
            return None
        return max(self.bound - self.profit, 0) / max(abs(self.profit), 1)

    def is_within(self, gap: float) -> bool:
        return self.gap is None or self.gap <= gap + 1e-6

    @staticmethod
    def scored(instance: Instance, operations: Operations, bound: float | None = None) -> "Result":
        """The profit is worked out afresh: a solver's may pay for a trip that carries nothing."""
        return Result(float(operations.profits(instance).mean()), operations, bound)

    @staticmethod
    def of_groups(parts: Sequence["Result"]) -> "Result":
        bounds = [part.bound for part in parts if part.bound is not None]
        return Result(
            sum(part.profit for part in parts),
            Operations.of_groups([part.operations for part in parts]),
            sum(bounds) if len(bounds) == len(parts) else None,
        )
