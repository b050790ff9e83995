"""Moves on one item's own decisions: prices, quantities, fill_to and leave.

One number seldom pays to change alone. A lower price needs a larger load, on every trip back to
the depot; a larger load on one trip needs a smaller one on another. So most moves change them
together.
"""

import numpy as np

from planning.optimize.linked.chance import between, nudge, tolerance, uniform
from planning.optimize.linked.compiling import compiled
from planning.optimize.linked.replay import edit, fill_level, keep, load_of, replay, shown, undo
from planning.optimize.linked.state import (
    LOAD,
    NONE,
    OPEN,
    PLENTY,
    SELL,
    UNLOAD,
    Record,
    State,
)
from planning.simulate import Array

NEGLIGIBLE = 1e-7  # a move that changes the profit by less is refused, which keeps plans plain
_TRICKLE = 0.05  # a trip that moves fewer units on average is not really in use
_WORK_PER_TRIAL = 4  # choosing a move takes about as long as replaying so many steps


@compiled
def tune(state: State, trials: int, heat: float, sweep: bool) -> None:
    """Anneal the steps in focus, cooling from `heat` times an item's margin down to zero.

    With `sweep`, each delivery in focus is first sized afresh.
    """
    run, steps = state.run[0], state.steps
    for trial in range(-run.focused if sweep else 0, trials):
        if trial < 0:
            step = steps[state.focus[trial + run.focused]]
            if step.kind != UNLOAD:
                continue
        else:
            step = steps[state.focus[between(run, 0, run.focused)]]
        margin = state.items[step.item].margin
        temperature = 0.0 if trial < 0 else heat * margin * (1 - trial / trials) ** 2
        while True:
            if step.kind == SELL:
                _reprice(state, step)
            elif step.kind == LOAD:
                _change_pickup(state, step)
            elif trial < 0 or uniform(run) < 0.1:
                _resize(state, step)
            else:
                _change_delivery(state, step)
            if trial < 0 or uniform(run) < 0.75:
                break
            step = _neighbour(run, steps, step)
            if not is_tunable(steps, step):
                break
        gain = replay(state)
        run.work += _WORK_PER_TRIAL
        if gain > NEGLIGIBLE or -tolerance(run, temperature) < gain < -NEGLIGIBLE:
            keep(state, gain)
        else:
            undo(state)


@compiled
def is_tunable(steps: Array, step: Record) -> bool:
    if step.kind == UNLOAD:
        return step.made and step.room > 0
    if step.kind == OPEN or steps[step.before].mean == 0:
        return False
    if step.kind == SELL:
        return step.lowest < step.highest
    return step.made and (step.mate == NONE or steps[step.mate].room > 0)


@compiled
def _neighbour(run: Record, steps: Array, step: Record) -> Record:
    forward = uniform(run) < 0.5
    for _ in range(1 + int(4 * uniform(run))):
        index = step.after if forward else step.before
        step = steps[index] if index != NONE else step
    return step


@compiled
def _flow(steps: Array, step: Record) -> float:
    return abs(step.mean - steps[step.before].mean)


@compiled
def _reprice(state: State, sale: Record) -> None:
    """Set another price for as long as the rules make it last, and mostly change the supply."""
    run, steps, offers = state.run[0], state.steps, state.offers
    setter = sale
    while not setter.reprices:
        if setter.before == NONE:
            return
        setter = steps[setter.before]
    price = between(run, sale.lowest, sale.highest)
    price += price >= setter.wanted
    more, step = 0.0, setter
    while True:
        if step.kind == SELL and step.ruled == NONE:
            more += offers[step.offer + price].units - offers[step.offer + setter.wanted].units
        if step.after == NONE or steps[step.after].reprices:
            break
        step = steps[step.after]
    edit(state, setter)
    setter.wanted = price
    if uniform(run) < 0.7:
        _supply(state, sale, int(np.rint(more * (0.6 + 0.8 * uniform(run)))))


@compiled
def _supply(state: State, step: Record, units: int) -> None:
    """Have more or fewer units there after a step, by changing a chain of trips from a depot."""
    run, steps, first = state.run[0], state.steps, step.index
    while step.kind != OPEN and units != 0:
        if step.kind == LOAD and step.made and step.level > 0:
            edit(state, step)
            step.level = max(0, step.level + units)
        elif step.kind == UNLOAD and step.made and step.room > 0:
            in_use = _flow(steps, step) > _TRICKLE
            odds = (1.0 if step.mate == NONE else 0.8) if in_use else 0.4 * (units > 0)
            if step.index == first or uniform(run) < odds:
                _bring(state, step, units)
                if step.mate == NONE:
                    return
                step = steps[step.mate]
        step = steps[step.before]


@compiled
def _bring(state: State, step: Record, units: int) -> None:
    steps = state.steps
    edit(state, step)
    quantity, level = load_of(state.offers, step), fill_level(step)
    if _flow(steps, step) <= _TRICKLE and units > 0:
        quantity, level = 0, int(steps[step.before].mean)
        if step.mate != NONE:
            level, steps[step.mate].level = step.room, 0
    unbounded = step.mate != NONE and level == step.room
    _order(state.run[0], step, quantity + units, PLENTY if unbounded else level + units)


@compiled
def _order(run: Record, step: Record, quantity: int, level: int) -> None:
    returns_are_free = step.mate == NONE and run.unused == 1
    step.quantity = PLENTY if returns_are_free else max(0, quantity)
    step.level = max(0, level)


@compiled
def _resize(state: State, delivery: Record) -> None:
    """Bring what is needed until the next delivery, with a random safety margin."""
    run, steps = state.run[0], state.steps
    needed, variance, step = 0.0, 0.0, delivery
    while step.after != NONE and needed < delivery.room:
        step = steps[step.after]
        if step.kind == SELL:
            offer = state.offers[step.offer + shown(step)]
            needed, variance = needed + offer.units, variance + offer.variance
        elif step.kind == LOAD:
            needed += _flow(steps, step) if step.mate != NONE else 0.0
        elif step.made and (step.room == 0 or _flow(steps, step) > _TRICKLE):
            break
    level = min(int(needed + (4 * uniform(run) - 0.5) * np.sqrt(variance) + 0.5), delivery.room)
    if delivery.mate != NONE:
        _supply(state, delivery, int(np.rint(level - delivery.mean)))
        return
    found, lowest = state.stock[steps[delivery.before].row], PLENTY
    for _ in range(8):
        lowest = min(lowest, int(found[between(run, 0, len(found))]))
    edit(state, delivery)
    _order(run, delivery, level - lowest, level)


@compiled
def _change_delivery(state: State, step: Record) -> None:
    run, steps = state.run[0], state.steps
    flow, choice = _flow(steps, step), uniform(run)
    units = nudge(run, max(flow, step.room / 4))
    if choice < 0.35:
        _supply(state, step, units)
    elif choice < 0.65:
        _shift(state, step, units if uniform(run) < 0.7 else -int(flow + 0.5 + uniform(run)))
    elif choice < 0.75:
        _bring(state, step, units)
    else:
        edit(state, step)
        quantity, level = load_of(state.offers, step), fill_level(step)
        if choice < 0.87:
            _order(run, step, quantity + units, max(step.level, quantity + units))
        else:
            _order(run, step, quantity, level + units)


@compiled
def _shift(state: State, step: Record, units: int) -> None:
    """Move units to this delivery from an earlier or a later one, or the other way."""
    run, steps = state.run[0], state.steps
    forward, other = uniform(run) < 0.5, step
    while True:
        index = other.after if forward else other.before
        if index == NONE:
            _supply(state, step, units)
            return
        other = steps[index]
        if other.kind == UNLOAD and other.made and other.room > 0 and uniform(run) < 0.8:
            break
    later = other if forward else step
    level = later.level if _flow(steps, later) > _TRICKLE else int(later.mean + 0.5)
    _supply(state, step, units)
    _supply(state, other, -units)
    if later.mate == NONE:  # it should leave as much as before
        edit(state, later)
        later.level = level


@compiled
def _change_pickup(state: State, step: Record) -> None:
    """Change how much a vehicle takes from a machine, and how much it leaves."""
    run, steps = state.run[0], state.steps
    holder = step if step.mate == NONE else steps[step.mate]
    flow, choice = _flow(steps, step), uniform(run)
    units = nudge(run, max(step.mean, flow) / 2 + 2)
    edit(state, step)
    if choice < 0.4:
        step.level = max(0, step.level + units)
    elif choice < 0.6:  # take whatever is above a level
        step.level = max(0, int(step.mean + 0.5) + units)
        holder.quantity = PLENTY if step.mate == NONE else int(flow) + between(run, 2, 12)
        if step.mate != NONE:
            holder.level = PLENTY
    elif choice < 0.7:  # take a fixed amount
        step.level, holder.quantity = 0, int(flow + uniform(run))
    else:
        step.level = max(0, step.level + units) if choice < 0.85 else step.level
        _supply(state, steps[step.before], units)
