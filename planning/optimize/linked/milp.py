"""A two-stage stochastic program that proposes a plan for the search to start from.

Trips, towers and prices are chosen before demand is known, and the flows of units after. That is
more foresight than a driver has, so the shape of its answer is kept, and never its objective.
"""

from typing import Any

import numpy as np

from planning.highs import HighsResult, Limits, solve_model
from planning.optimize.linked.constraints import CONSTRAINTS, Index, Model
from planning.optimize.linked.state import LOAD, OPEN, SELL, UNLOAD
from planning.optimize.linked.steps import StepSequence
from planning.simulate import DEPOT, Decisions, Draws


def propose(
    sequence: StepSequence, draws: Draws, limits: Limits
) -> tuple[Decisions | None, HighsResult]:
    """The program's plan, if HiGHS finds one. Its loads are rough, and may break a rule."""
    index = Index(sequence, draws)
    model = build_model(index)
    outcome = solve_model(model, limits)
    return (_read_plan(model, index) if outcome.found else None), outcome


def build_model(index: Index) -> Model:
    import pyomo.core as pyo

    model, scenarios = pyo.ConcreteModel(), index.scenarios
    facings = [(k, *visit) for k in index.items for visit in index.arrivals]
    loads = [(k, r) for k in index.items for r in index.trips]
    unloads = [step.number for step in index.steps(UNLOAD)]
    sales = [(step.number, p) for step in index.steps(SELL) for p in index.menu(step)]
    prices = [(step.number, p) for step in index.setters for p in index.menu(step)]

    def amount(*sets: Any) -> Any:
        return pyo.Var(*sets, domain=pyo.NonNegativeReals)

    model.made = pyo.Var(index.trips, domain=pyo.Binary)
    model.visited = pyo.Var(list(index.arrivals), bounds=(0, 1))
    model.towers = pyo.Var(facings, domain=pyo.NonNegativeIntegers)
    model.gained, model.lost = amount(facings), amount(facings)
    model.weight = amount(prices)
    model.stock = amount(range(len(index.sequence)), scenarios)
    model.quantity, model.carried = amount(loads), amount(loads, scenarios)
    model.unloaded, model.removed = amount(unloads, scenarios), amount(unloads, scenarios)
    model.sold = amount(sales, scenarios)
    for family in CONSTRAINTS:
        rows = pyo.ConstraintList()
        model.add_component(family.__name__, rows)
        for row in family(model, index):
            rows.add(row)
    model.profit = pyo.Objective(expr=_profit(model, index), sense=pyo.maximize)
    return model


def _profit(model: Model, index: Index) -> Any:
    """The mean of the scenarios' takings, less trips and swaps."""
    group = index.group
    takings = sum(_takings(model, index, s) for s in index.scenarios) / len(index.scenarios)
    trips = sum(group.trips.cost[r] * model.made[r] for r in index.trips)
    return takings - trips - group.swap_cost * sum(model.gained.values())


def _takings(model: Model, index: Index, s: int) -> Any:
    """Cash, and each change of stock at what a unit is worth if it stays to the end."""
    group, worth, total = index.group, index.sequence.worth, 0
    for step in index.steps(OPEN, LOAD, UNLOAD, SELL):
        n, cost = step.number, group.unit_cost[step.item]
        if step.kind == OPEN:
            total += (worth[n] - group.leftover * cost) * model.stock[n, s]
            continue
        total += worth[n] * (model.stock[n, s] - model.stock[step.before, s])
        if step.kind == SELL:
            prices = group.prices[step.item, step.machine]
            total += sum(prices[p] * model.sold[n, p, s] for p in index.menu(step))
            continue
        load = model.carried[step.item, step.trip, s]
        if step.kind == LOAD:
            total += cost * load if group.trips.destination[step.trip] == DEPOT else 0
        elif group.trips.origin[step.trip] == DEPOT:
            returned = group.unused * (load - model.unloaded[n, s])
            total += cost * (returned + group.removed * model.removed[n, s] - load)
        else:
            total += cost * group.removed * (load - model.unloaded[n, s] + model.removed[n, s])
    return total


def _read_plan(model: Model, index: Index) -> Decisions:
    """The first stage as it is, and loads that follow the mean of the second."""
    group, plan = index.group, Decisions.idle(index.group)

    def mean(variable: Any, *key: int) -> int:
        return round(np.mean([variable[(*key, s)].value for s in index.scenarios]))

    plan.used[index.trips] = [model.made[r].value > 0.5 for r in index.trips]
    for m, t in index.arrivals:
        plan.towers[:, m, t:] = [[model.towers[k, m, t].value] for k in index.items]
    for step in index.setters:
        if weights := [model.weight[step.number, p].value or 0 for p in index.menu(step)]:
            since = index.sequence.priced_from[step.number]
            plan.price[step.item, step.machine, since:] = np.argmax(weights)
    for step in index.steps(LOAD, UNLOAD):
        load = step.item, step.trip
        plan.quantity[load] = mean(model.carried, *load)
        if group.trips.origin[step.trip] == DEPOT:
            plan.fill_to[load] = mean(model.stock, step.number) * (plan.quantity[load] > 0)
    plan.price[:] = index.rules.lawful_prices(group, plan.price, plan.towers, plan.visited(group))
    return plan
