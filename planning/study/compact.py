"""The thesis's model with variables only where something can happen.

An item's stock at a machine changes only when a vehicle comes or goes, or after a period with
demand. The periods in between form a *stage* and share one `a` and one `n`. There is an `r` only
for a trip in the timetable and a `u` only for a row of demand. The letters are those of `literal`.

Once prices, towers and trips are whole, what is left is a network flow for each item. So `n`, `r`
and `u` come out whole without being declared so.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from planning.study.instance import Cell, Floats, Instance, Offer
from planning.study.matrix import Columns, Matrix, Term, minus, plus
from planning.study.result import Operations


@dataclass(frozen=True)
class FirstStage:
    """What all scenarios share."""

    on_sale: frozenset[Offer]  # where x is 1
    towers: Mapping[Cell, float]  # a, by the first cell of each stage


@dataclass(frozen=True)
class Stage:
    machine: str
    item: str
    first: int
    last: int  # the only period of the stage that can have demand
    offers: list[int]
    a: Columns
    n: Columns

    @property
    def start(self) -> Cell:
        return Cell(self.machine, self.item, self.first)


class Compact:
    """The objective and every constraint but (4) and the demand side of (5), which callers vary.

    `weights` are the scenarios' probabilities. With `whole_trips` off, z may be a fraction.
    """

    def __init__(self, instance: Instance, weights: Floats, *, whole_trips: bool) -> None:
        self.instance, self.weights, self.matrix = instance, weights, Matrix()
        count, new = instance.scenarios, self.matrix.variables
        self.x = [new(1, upper=1, integer=True) for _ in instance.offers]
        self.u = [new(count, offer.price * weights) for offer in instance.offers]
        self.z = {t: new(count, -t.cost * weights, 1, whole_trips) for t in instance.trips}
        self.r = {
            (trip, item): new(count, -instance.purchase_cost(trip, item) * weights)
            for trip in instance.trips
            for item in instance.items
        }
        self.stages = [
            stage
            for machine in instance.towers
            for item in instance.items
            for stage in self._stages_of(machine, item)
        ]
        self._stage_at = {
            (stage.machine, stage.item, period): stage
            for stage in self.stages
            for period in range(stage.first, stage.last + 1)
        }
        for stage in self.stages:
            self._inventory_balance(stage)
            self._tower_fill(stage)
            self._single_price_and_stock_limit(stage)
        self._available_towers()

    def stage_before(self, machine: str, item: str, period: int) -> Stage | None:
        return self._stage_at.get((machine, item, period - 1))

    def carried_into(self, stage: Stage) -> tuple[list[Term], int]:
        """The stock before the stage's vehicles come and go, as variables and a constant."""
        if (before := self.stage_before(*stage.start)) is None:
            return [], self.instance.opening.get((stage.machine, stage.item), 0)
        return [(1, before.n), *minus(self.u[k] for k in before.offers)], 0

    def limit_sales(self, *, excess_cost: float | None = None) -> list[Columns]:
        """(5)  u ≤ d x. With `excess_cost`, more may be sold at that cost: returns the excess."""
        excess = []
        for x, u, demand in zip(self.x, self.u, self.instance.demand, strict=True):
            terms: list[Term] = [(1, u), (-demand, x)]
            if excess_cost is not None:
                excess.append(self.matrix.variables(len(u), -excess_cost))
                terms.append((-1, excess[-1]))
            self.matrix.rows(terms, upper=0)
        return excess

    def limit_loads(self) -> None:
        """(4)  r ≤ M z, for each item and with each trip's own M."""
        instance = self.instance
        for (trip, item), r in self.r.items():
            most = instance.towers_served[trip] * instance.items[item].capacity
            self.matrix.rows([(1, r), (-most, self.z[trip])], upper=0)

    def fix_prices(self, decided: FirstStage) -> None:
        for offer, x in zip(self.instance.offers, self.x, strict=True):
            self.matrix.fix(x, offer in decided.on_sale)

    def fix(self, decided: FirstStage) -> None:
        self.fix_prices(decided)
        for stage in self.stages:
            self.matrix.fix(stage.a, decided.towers[stage.start])

    def first_stage(self, values: Floats) -> FirstStage:
        whole = np.rint(values)
        return FirstStage(
            frozenset(compress(self.instance.offers, (whole[x].item() for x in self.x))),
            {stage.start: whole[stage.a].item() for stage in self.stages},
        )

    def operations(self, values: Floats) -> Operations:
        return Operations(
            {offer: values[u] for offer, u in zip(self.instance.offers, self.u, strict=True)},
            {load: values[r] for load, r in self.r.items()},
        )

    def _stages_of(self, machine: str, item: str) -> Iterator[Stage]:
        instance, new = self.instance, self.matrix.variables
        for first, following in pairwise([*instance.changes(machine, item), instance.periods + 1]):
            holding = instance.items[item].holding * (following - first)
            yield Stage(
                machine,
                item,
                first,
                last=following - 1,
                offers=instance.cells.get(Cell(machine, item, following - 1), []),
                a=new(1, upper=instance.towers[machine], integer=True),
                n=new(instance.scenarios, -holding * self.weights),
            )

    def _inventory_balance(self, stage: Stage) -> None:
        """(2)"""
        stop, (kept, opening) = (stage.machine, stage.first), self.carried_into(stage)
        arrived = plus(self.r[trip, stage.item] for trip in self.instance.arrivals.get(stop, ()))
        left = minus(self.r[trip, stage.item] for trip in self.instance.departures.get(stop, ()))
        self.matrix.rows([*kept, *arrived, *left, (-1, stage.n)], -opening, -opening)

    def _tower_fill(self, stage: Stage) -> None:
        """(6)"""
        capacity = self.instance.items[stage.item].capacity
        self.matrix.rows([(1, stage.n), (-capacity, stage.a)], 1 - capacity, 0)

    def _single_price_and_stock_limit(self, stage: Stage) -> None:
        """(1), and the stock side of (5)"""
        if stage.offers:
            self.matrix.rows(plus(self.x[k] for k in stage.offers), upper=1)
            self.matrix.rows([*plus(self.u[k] for k in stage.offers), (-1, stage.n)], upper=0)

    def _available_towers(self) -> None:
        """(7), in the periods when an item can gain a tower."""
        instance = self.instance
        for machine, period in dict.fromkeys(
            [*((m, 1) for m in instance.towers), *instance.arrivals]
        ):
            towers = plus(self._stage_at[machine, item, period].a for item in instance.items)
            self.matrix.rows(towers, upper=instance.towers[machine])
