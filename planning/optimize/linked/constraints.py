"""The stochastic program's constraints, a function for each family.

Indices are item k, machine m, visit v, trip r, step i, price p and scenario s; v⁻ and i⁻ are the
visit and the step before. A is the machine's towers and C the capacity of one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from planning.optimize.linked.state import LOAD, OPEN, SELL, UNLOAD
from planning.optimize.linked.steps import StepSequence
from planning.simulate import DEPOT, NO_LIMIT, OFF_SALE, Draws

Model = Any  # a Pyomo ConcreteModel
Rows = Iterator[Any]


class Step(NamedTuple):
    number: int
    kind: int
    item: int
    machine: int
    period: int
    trip: int
    before: int


class Index:
    """The sets that the program ranges over."""

    def __init__(self, sequence: StepSequence, draws: Draws) -> None:
        self.sequence, self.draws = sequence, draws
        self.group, self.rules = sequence.group, sequence.rules
        self.items, self.scenarios = range(len(self.group.items)), range(draws.size)
        self.trips: list[int] = np.flatnonzero(self.rules.trip_allowed).tolist()
        self.arrivals: dict[tuple[int, int], list[int]] = {}  # the trips that can make each visit
        for r in self.trips:
            if (m := int(self.group.trips.destination[r])) != DEPOT:
                self.arrivals.setdefault((m, int(self.group.trips.arrival[r])), []).append(r)
        columns = np.arange(len(sequence)), sequence.kind, *sequence.cell, sequence.trip
        self._steps = [Step(*row) for row in np.transpose([*columns, sequence.before]).tolist()]
        self.setter_of: list[int] = []  # for each step, the one whose price is on show
        for step in self._steps:
            sets = step.kind == OPEN or sequence.reprices[step.number] or self._opens_visit(step)
            self.setter_of.append(step.number if sets else self.setter_of[step.before])
        self.setters = [step for step in self._steps if self.setter_of[step.number] == step.number]

    def _opens_visit(self, step: Step) -> bool:
        if step.kind != UNLOAD or not self.rules.reprice_at_visit[step.machine]:
            return False
        return self.arrivals[step.machine, step.period][0] == step.trip

    def steps(self, *kinds: int) -> list[Step]:
        return [step for step in self._steps if step.kind in kinds]

    def menu(self, step: Step) -> range:
        return range(np.isfinite(self.group.prices[step.item, step.machine]).sum())

    def layouts(self, model: Model) -> Iterator[tuple[int, int, list[Any], list[Any]]]:
        """Each visit's machine and period, and the items' towers before and after it."""
        latest = self.group.opening_towers.T.tolist()
        for m, t in self.arrivals:
            before, latest[m] = latest[m], [model.towers[k, m, t] for k in self.items]
            yield m, t, before, latest[m]


def visits_need_trips(model: Model, index: Index) -> Rows:
    """made[r] ≤ visited[v] ≤ Σ made[r], over the trips that arrive at v."""
    for visit, trips in index.arrivals.items():
        yield model.visited[visit] <= sum(model.made[r] for r in trips)
        yield from (model.made[r] <= model.visited[visit] for r in trips)


def due_visits_are_made(model: Model, index: Index) -> Rows:
    """Σ made[r] ≥ 1, over the trips that arrive within a window that the rules set."""
    for window in index.rules.windows:
        serving = np.flatnonzero(window.trips(index.group) & index.rules.trip_allowed)
        yield sum(model.made[r] for r in serving.tolist()) >= 1


def towers_fit_the_machine(model: Model, index: Index) -> Rows:
    """Σₖ towers[k,v] ≤ A; and for a type of tower, ≤ its slots or its opening towers if more."""
    group, rules = index.group, index.rules
    for m, _, _, towers in index.layouts(model):
        yield sum(towers) <= int(group.towers[m])
        for tower_type, slots in enumerate(rules.type_slots[m]):
            typed = np.flatnonzero(rules.tower_type == tower_type)
            yield sum(towers[k] for k in typed) <= max(slots, group.opening_towers[typed, m].sum())


def towers_change_at_visits(model: Model, index: Index) -> Rows:
    """towers[k,v] = towers[k,v⁻] + gained − lost, only at a visit; Σₖ gained ≤ max_swaps."""
    rules = index.rules
    for m, t, before, towers in index.layouts(model):
        gained = [model.gained[k, m, t] for k in index.items]
        lost = [model.lost[k, m, t] for k in index.items]
        yield from (towers[k] == before[k] + gained[k] - lost[k] for k in index.items)
        swaps = 0 if rules.frozen[m, t] else int(rules.most_swaps[m, t])
        yield sum(gained) <= swaps * model.visited[m, t]
        yield sum(lost) <= int(index.group.towers[m]) * model.visited[m, t]
        if rules.frozen[m, t]:
            kept = rules.most_towers[:, m, t] >= index.group.opening_towers[:, m]
            yield from (lost[k] <= 0 for k in np.flatnonzero(kept))


def visits_leave_lawful_towers(model: Model, index: Index) -> Rows:
    """least · visited[v] ≤ towers[k,v] ≤ A − (A − most) · visited[v], for must_stock and ban."""
    for m, t, _, towers in index.layouts(model):
        visited, total = model.visited[m, t], int(index.group.towers[m])
        for k in index.items:
            if least := int(index.rules.least_towers[k, m, t]):
                yield towers[k] >= least * visited
            if (most := int(index.rules.most_towers[k, m, t])) < total:
                yield towers[k] <= total - (total - most) * visited


def one_price_is_shown(model: Model, index: Index) -> Rows:
    """Σₚ weight[i,p] ≤ 1; the opening price has it all; |weight[i,p] − weight[i⁻,p]| ≤ visited[v].

    The last holds where only a visit may change a price. A blend of prices is allowed: it is far
    quicker to solve, and the search settles the matter.
    """
    for step in index.setters:
        weights = [model.weight[step.number, p] for p in index.menu(step)]
        if weights:
            yield sum(weights) <= 1
        if index.sequence.reprices[step.number]:
            continue
        if step.kind == OPEN:
            yield weights[index.group.opening_price[step.item, step.machine]] == 1
            continue
        for p, weight in enumerate(weights):
            change = weight - model.weight[index.setter_of[step.before], p]
            yield change <= model.visited[step.machine, step.period]
            yield -change <= model.visited[step.machine, step.period]


def sales_stay_within_demand(model: Model, index: Index) -> Rows:
    """sold[i,p,s] ≤ demand[i,p,s] · weight[i,p], with a weight of 1 on a price that a rule sets."""
    for step in index.steps(SELL):
        cell = step.item, step.machine, step.period
        ruled = index.rules.ruled_price[cell]
        for p in index.menu(step):
            weight = model.weight[index.setter_of[step.number], p]
            weight = weight if ruled == OFF_SALE else int(p == ruled)
            row = index.draws.cell[cell][p]
            for s in index.scenarios:
                demand = float(index.draws.demand[row, s]) if row >= 0 else 0
                yield model.sold[step.number, p, s] <= demand * weight


def stock_is_conserved(model: Model, index: Index) -> Rows:
    """stock[i,s] = stock[i⁻,s] − carried + unloaded − removed − Σₚ sold, from the opening stock."""
    for n, kind, k, m, _, r, before in (steps := index.steps(OPEN, LOAD, UNLOAD, SELL)):
        for s in index.scenarios:
            if kind == OPEN:
                yield model.stock[n, s] == float(index.draws.opening[k, m, s])
                continue
            if kind == LOAD:
                change = -model.carried[k, r, s]
            elif kind == UNLOAD:
                change = model.unloaded[n, s] - model.removed[n, s]
            else:
                change = -sum(model.sold[n, p, s] for p in index.menu(steps[n]))
            yield model.stock[n, s] == model.stock[before, s] + change


def loads_need_trips(model: Model, index: Index) -> Rows:
    """carried[k,r,s] ≤ quantity[k,r] ≤ min(A · C, shelf life's limit) · made[r]; = from a depot."""
    group, trips = index.group, index.group.trips
    for r in index.trips:
        returns = trips.destination[r] == DEPOT
        m, t = trips.origin[r] if returns else trips.destination[r], trips.arrival[r]
        for k in index.items:
            fresh = NO_LIMIT if returns else index.rules.most_load[k, m, t].max()
            most = int(min(group.towers[m] * group.tower_capacity[k], fresh))
            quantity = model.quantity[k, r]
            yield quantity <= most * model.made[r]
            for s in index.scenarios:
                load = model.carried[k, r, s]
                yield load == quantity if trips.origin[r] == DEPOT else load <= quantity


def stock_fits_the_towers(model: Model, index: Index) -> Rows:
    """unloaded ≤ carried; stock[i,s] ≤ C · towers[k,v]; removed[i,s] ≤ C · lost[k,v]."""
    for n, _, k, m, t, r, _ in index.steps(UNLOAD):
        capacity = int(index.group.tower_capacity[k])
        for s in index.scenarios:
            yield model.unloaded[n, s] <= model.carried[k, r, s]
            yield model.stock[n, s] <= capacity * model.towers[k, m, t]
            yield model.removed[n, s] <= capacity * model.lost[k, m, t]


CONSTRAINTS = (
    visits_need_trips,
    due_visits_are_made,
    towers_fit_the_machine,
    towers_change_at_visits,
    visits_leave_lawful_towers,
    one_price_is_shown,
    sales_stay_within_demand,
    stock_is_conserved,
    loads_need_trips,
    stock_fits_the_towers,
)
