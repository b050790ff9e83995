"""The model of chapter 3, index for index, with its letters and equation numbers.

i item, p price, l and k locations, t period, s scenario. A trip is indexed by its arrival.
"""
# ruff: noqa: E741  (l is the thesis's letter)

import logging
from collections import defaultdict
from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from planning.highs import solve_model
from planning.study.budget import Budget, Unsolved
from planning.study.instance import Cell, Floats, Instance, Offer
from planning.study.result import Operations, Result

log = logging.getLogger(__name__)

DEPOT_STOCK = 1_000_000


def solve(instance: Instance, budget: Budget) -> Result:
    m = build(instance)
    log.info("Solving the literal model, which has %s variables", f"{m.nvariables():,}")
    outcome = solve_model(m, budget.limits)
    if not outcome.found:
        raise Unsolved.after(outcome)

    def units(variable: pyo.Var, *index: object) -> Floats:
        return np.array([variable[*index, s].value for s in m.S], dtype=float)

    sales = {
        offer: units(m.u, i, offer.price, l, t)
        for offer in instance.offers
        for l, i, t in [offer.cell]
    }
    loads = {
        (trip, i): units(m.r, i, trip.origin, trip.destination, trip.arrives)
        for trip, i in product(instance.trips, m.I)
    }
    return Result.scored(instance, Operations(sales, loads), outcome.bound)


def build(instance: Instance) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    declare_sets(m, instance)
    declare_variables(m)
    for part in (
        average_profit,
        single_price,
        inventory_balance,
        timetabled_trips,
        paid_trips,
        sales_limits,
        tower_fill,
        available_towers,
    ):
        part(m, instance)
    return m


def declare_sets(m: pyo.ConcreteModel, instance: Instance) -> None:
    """Section 3.1."""
    m.I = pyo.Set(initialize=list(instance.items))
    m.machines = pyo.Set(initialize=list(instance.towers))
    m.L = pyo.Set(initialize=[*instance.towers, *instance.depots])
    m.pairs = pyo.Set(initialize=list(permutations(m.L, 2)), dimen=2)
    m.priced = pyo.Set(
        initialize=[(i, p, l) for i in m.I for l in m.machines for p in instance.prices[l, i]],
        dimen=3,
    )
    m.T = pyo.RangeSet(instance.periods)
    m.S = pyo.RangeSet(0, instance.scenarios - 1)


def declare_variables(m: pyo.ConcreteModel) -> None:
    """Section 3.3. Prices and towers are the first stage; the rest is chosen in each scenario."""
    m.x = pyo.Var(m.priced, m.T, domain=pyo.Binary)  # on sale at this price
    m.a = pyo.Var(m.I, m.machines, m.T, domain=pyo.NonNegativeIntegers)  # towers
    m.n = pyo.Var(m.I, m.L, m.T, m.S, domain=pyo.NonNegativeIntegers)  # inventory
    m.r = pyo.Var(m.I, m.pairs, m.T, m.S, domain=pyo.NonNegativeIntegers)  # units transferred
    m.z = pyo.Var(m.pairs, m.T, m.S, domain=pyo.Binary)  # the trip is made
    m.u = pyo.Var(m.priced, m.T, m.S, domain=pyo.NonNegativeIntegers)  # units sold


def average_profit(m: pyo.ConcreteModel, instance: Instance) -> None:
    """Section 3.5: maximise, over |S|,

    Σ pr(p) u(i,p,l,t,s) − Σ c(i) (n(i,SC,0,s) − n(i,SC,|T|,s)) − Σ h(i) n(i,l,t,s)
    − Σ dlv(l,k) z(l,k,t,s)
    """
    items, last, stocked = instance.items, instance.periods, _depot_stock(instance)
    revenue = sum(p * m.u[i, p, l, t, s] for i, p, l, t, s in m.u)
    procurement = sum(
        items[i].cost * (stocked - m.n[i, l, last, s])
        for i, l, s in product(m.I, instance.depots, m.S)
    )
    holding = sum(
        items[i].holding * m.n[i, l, t, s] for i, l, t, s in product(m.I, m.machines, m.T, m.S)
    )
    delivery = sum(
        trip.cost * m.z[trip.origin, trip.destination, trip.arrives, s]
        for trip, s in product(instance.trips, m.S)
    )
    m.profit = pyo.Objective(
        expr=(revenue - procurement - holding - delivery) / len(m.S), sense=pyo.maximize
    )


def single_price(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(1)  Σ_p x(i,p,l,t) ≤ 1"""
    m.single_price = pyo.ConstraintList()
    for i, l, t in product(m.I, m.machines, m.T):
        if prices := instance.prices[l, i]:
            m.single_price.add(sum(m.x[i, p, l, t] for p in prices) <= 1)


def inventory_balance(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(2)  n(i,l,t,s) = n(i,l,t−1,s) − Σ_p u(i,p,l,t−1,s)
                         + Σ_k r(i,k,l,t,s) − Σ_k r(i,l,k,t+dst(l,k),s)

    This follows the thesis's text. Its printed equation subtracts this period's sales, and takes
    a load out dst periods after it arrives instead of before.
    """
    travel = {(x.origin, x.destination, x.arrives): x.arrives - x.departs for x in instance.trips}
    leaving = defaultdict(list)
    for l, k, t in m.pairs * m.T:
        leaving[l, t - travel.get((l, k, t), 0)].append((k, t))
    stocked = _depot_stock(instance)

    m.inventory_balance = pyo.ConstraintList()
    for i, l, t, s in m.n:
        if t > 1:
            sold = sum(m.u[i, p, l, t - 1, s] for p in instance.prices.get((l, i), ()))
            kept = m.n[i, l, t - 1, s] - sold
        else:
            kept = instance.opening.get((l, i), 0) if l in m.machines else stocked
        arrived = sum(m.r[i, k, l, t, s] for k in m.L if k != l)
        departed = sum(m.r[i, l, k, arrival, s] for k, arrival in leaving[l, t])
        m.inventory_balance.add(m.n[i, l, t, s] == kept + arrived - departed)


def timetabled_trips(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(3)  z(l,k,t,s) = 0 for t outside M_lk"""
    timetable = {(trip.origin, trip.destination, trip.arrives) for trip in instance.trips}
    m.timetabled_trips = pyo.ConstraintList()
    for l, k, t, s in m.z:
        if (l, k, t) not in timetable:
            m.timetabled_trips.add(m.z[l, k, t, s] == 0)


def paid_trips(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(4)  M z(l,k,t,s) ≥ Σ_i r(i,l,k,t,s)

    With the thesis's M of a million, z = 0.000001 passes for 0 and carries a unit for nothing.
    """
    m.paid_trips = pyo.ConstraintList()
    for l, k, t, s in m.z:
        load = sum(m.r[i, l, k, t, s] for i in m.I)
        m.paid_trips.add(load - instance.largest_load * m.z[l, k, t, s] <= 0)


def sales_limits(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(5)  u(i,p,l,t,s) ≤ x(i,p,l,t) d(i,p,l,t,s)  and  Σ_p u(i,p,l,t,s) ≤ n(i,l,t,s)"""
    demand = dict(zip(instance.offers, instance.demand.tolist(), strict=True))
    m.sales_limits = pyo.ConstraintList()
    for i, p, l, t, s in m.u:
        asked = demand.get(Offer(Cell(l, i, t), p))
        m.sales_limits.add(m.u[i, p, l, t, s] <= m.x[i, p, l, t] * (asked[s] if asked else 0))
    for i, l, t, s in product(m.I, m.machines, m.T, m.S):
        sold = sum(m.u[i, p, l, t, s] for p in instance.prices[l, i])
        m.sales_limits.add(sold <= m.n[i, l, t, s])


def tower_fill(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(6)  cap(i) (a(i,l,t) − 1) < n(i,l,t,s) ≤ cap(i) a(i,l,t)

    Units are whole, so the strict side is one unit more.
    """
    m.tower_fill = pyo.ConstraintList()
    for i, l, t, s in product(m.I, m.machines, m.T, m.S):
        capacity = instance.items[i].capacity
        m.tower_fill.add(m.n[i, l, t, s] >= capacity * (m.a[i, l, t] - 1) + 1)
        m.tower_fill.add(m.n[i, l, t, s] <= capacity * m.a[i, l, t])


def available_towers(m: pyo.ConcreteModel, instance: Instance) -> None:
    """(7)  Σ_i a(i,l,t) ≤ tow(l)"""
    m.available_towers = pyo.ConstraintList()
    for l, t in product(m.machines, m.T):
        m.available_towers.add(sum(m.a[i, l, t] for i in m.I) <= instance.towers[l])


def _depot_stock(instance: Instance) -> int:
    """The thesis's stand-in for an endless supply, raised where trips could use it up."""
    return max(DEPOT_STOCK, instance.largest_load * len(instance.trips))
