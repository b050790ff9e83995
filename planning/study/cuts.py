"""Inequalities that tighten the compact model's relaxation and keep its optimum."""

import numpy as np

from planning.study.compact import Compact, Stage
from planning.study.instance import Floats, Instance
from planning.study.matrix import Term, minus, plus


def tight_model(
    instance: Instance, weights: Floats, lowest: Floats, *, whole_trips: bool
) -> Compact:
    """`lowest` is each offer's least demand in any scenario that the first stage must suit."""
    model = Compact(instance, weights, whole_trips=whole_trips)
    model.limit_sales()
    model.limit_loads()
    filled: dict[tuple[str, str], Stage] = {}
    for stage in model.stages:
        if (stage.machine, stage.first) in instance.arrivals:
            filled[stage.machine, stage.item] = stage
        a_tower_holds_a_unit(model, stage)
        towers_go_only_by_selling(model, stage, lowest)
        towers_come_only_from_suppliers(model, stage)
        if stage.offers:
            a_price_needs_a_tower(model, stage)
            if last_fill := filled.get((stage.machine, stage.item)):
                sales_need_stock_or_a_trip(model, stage, last_fill)
    return model


def a_tower_holds_a_unit(model: Compact, stage: Stage) -> None:
    """n ≥ a, which the strict side of (6) says only where a is whole."""
    model.matrix.rows([(1, stage.n), (-1, stage.a)], lower=0)


def a_price_needs_a_tower(model: Compact, stage: Stage) -> None:
    """Σ_p x ≤ a. A price without a tower sells nothing, so it can be left out."""
    model.matrix.rows([*plus(model.x[k] for k in stage.offers), (-1, stage.a)], upper=0)


def towers_go_only_by_selling(model: Compact, stage: Stage, lowest: Floats) -> None:
    """a(t−1) − a(t) ≤ Σ_p ⌈min_s d / cap⌉ x(t−1), where no vehicle leaves at t."""
    before = model.stage_before(*stage.start)
    if before is None or (stage.machine, stage.first) in model.instance.departures:
        return
    capacity = model.instance.items[stage.item].capacity
    emptied: list[Term] = [(-np.ceil(lowest[k] / capacity), model.x[k]) for k in before.offers]
    model.matrix.rows([(1, before.a), (-1, stage.a), *emptied], upper=0)


def towers_come_only_from_suppliers(model: Compact, stage: Stage) -> None:
    """a(t) − a(t−1) ≤ Σ a(origin, before departure), if all that arrives was in a tower there."""
    arrivals, supplying = model.instance.arrivals, []
    for trip in arrivals.get((stage.machine, stage.first), ()):
        source = model.stage_before(trip.origin, stage.item, trip.departs)
        if source is None or (trip.origin, trip.departs) in arrivals:
            return
        supplying.append(source.a)
    if before := model.stage_before(*stage.start):
        model.matrix.rows([(1, stage.a), (-1, before.a), *minus(supplying)], upper=0)


def sales_need_stock_or_a_trip(model: Compact, stage: Stage, last_fill: Stage) -> None:
    """Σ_p u ≤ (the stock before the last arrival) + max_p d · Σ z(that arrival)"""
    instance = model.instance
    kept, opening = model.carried_into(last_fill)
    most = instance.demand[stage.offers].max(axis=0)
    trips = instance.arrivals[stage.machine, last_fill.first]
    supply: list[Term] = [*kept, *((most, model.z[trip]) for trip in trips)]
    model.matrix.rows([*supply, *minus(model.u[k] for k in stage.offers)], lower=-opening)
