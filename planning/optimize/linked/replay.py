"""Trials: edit a few steps, replay what the edits reach, then keep or undo it all.

The result is the simulator's mean profit, as a test checks, at a cost that does not grow with the
horizon or the group: a change goes no further than the next refill that evens it out.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from planning.optimize.linked.compiling import compiled, vectorised
from planning.optimize.linked.state import (
    IS_SAVED,
    LOAD,
    NONE,
    OPEN,
    SELL,
    UNLOAD,
    Record,
    State,
)
from planning.simulate import Array


@compiled
def fill_level(step: Record) -> int:
    return min(max(step.level, step.least), step.room)


@compiled
def shown(step: Record) -> int:
    return step.price if step.ruled == NONE else step.ruled


@compiled
def load_of(offers: Array, step: Record) -> int:
    """The quantity that counts, for the step that holds a trip's quantity."""
    if step.kind == LOAD:
        return step.quantity
    fresh = int(offers[step.offer + shown(step)].units)
    return min(max(step.quantity, step.least), fill_level(step), fresh)


@compiled
def _mark(run: Record, stale: Array, index: int) -> None:
    word = index >> 6
    stale[word] |= 1 << (index & 63)
    run.first_stale, run.last_stale = min(run.first_stale, word), max(run.last_stale, word)


@compiled
def _log(run: Record, journal: Array, step: Record) -> None:
    if not step.logged:
        journal[run.journalled] = step
        run.journalled += 1
        step.logged = True


@compiled
def edit(state: State, step: Record) -> None:
    """Call before changing a step or its mate."""
    run = state.run[0]
    for end in range(1 if step.mate == NONE else 2):
        index = step.mate if end else step.index
        if not state.flags[index] & IS_SAVED:
            state.flags[index] |= IS_SAVED
            state.saved[run.edited] = state.steps[index]
            run.edited += 1
        _log(run, state.journal, state.steps[index])
        _mark(run, state.stale, index)


@compiled
def keep(state: State, gain: float) -> None:
    run = state.run[0]
    for entry in range(run.journalled):
        state.steps[state.journal[entry].index].logged = False
    run.journalled = 0
    run.profit += gain


@compiled
def undo(state: State) -> None:
    run = state.run[0]
    for entry in range(run.journalled):
        state.steps[state.journal[entry].index] = state.journal[entry]
    run.journalled = 0


@compiled
def replay(state: State) -> float:
    """Bring the stale steps up to date, in order, and return the gain in mean profit."""
    run, steps, stale = state.run[0], state.steps, state.stale
    gain, word = 0.0, run.first_stale
    while word <= run.last_stale:
        bits = stale[word]
        if bits == 0:
            word += 1
            continue
        stale[word] = bits & (bits - 1)
        step = steps[(word << 6) + trailing_zeros(bits)]
        _log(run, state.journal, step)
        value, row, price = step.value, step.row, step.price
        _play(state, step)
        gain += step.value - value
        run.work += 1
        if step.kind == LOAD and step.mate != NONE and step.made:
            _mark(run, stale, step.mate)
        if step.after != NONE and (step.row != row or step.price != price):
            _mark(run, stale, step.after)
    run.first_stale, run.last_stale = len(stale), 0
    return gain


@compiled
def _play(state: State, step: Record) -> None:
    """Work out a step's price, stock and value. Its row changes only if the stock does."""
    before = state.steps[step.before] if step.kind != OPEN else step
    if not step.reprices:
        step.wanted = before.wanted
    step.price = step.wanted
    if step.kind != OPEN and (before.mean == 0 if step.kind == SELL else not step.made):
        step.row, step.mean, step.value = before.row, before.mean, 0.0
        return
    # A step owns two rows, and leaves the one in use as it is, for undoing.
    row = 2 * step.index + (step.row == 2 * step.index)
    old, new, last_mean = state.stock[before.row], state.stock[row], step.mean
    if step.kind == UNLOAD:
        cash = _deliver(state, step, before, row)
    elif step.kind == SELL:
        offer = state.offers[step.offer + shown(step)]
        step.mean = _sell(old, new, state.draws[offer.draws])
        cash = offer.price * (before.mean - step.mean)
    elif step.kind == LOAD:
        holder = step if step.mate == NONE else state.steps[step.mate]
        step.mean = _take(old, new, float(load_of(state.offers, holder)), float(step.level))
        cash = step.cost * (before.mean - step.mean) if step.mate == NONE else 0.0
    else:
        step.mean = _take(state.draws[state.offers[step.offer].draws], new, 0.0, 0.0)
        cash = (step.worth - step.cost * state.run[0].leftover) * step.mean
    step.value = cash + step.worth * (step.mean - before.mean)
    if step.mean != last_mean or step.row != row ^ 1 or _differ(new, state.stock[step.row]):
        step.row = row


@compiled
def _deliver(state: State, step: Record, before: Record, row: int) -> float:
    """Unload into a row of stock, and return the cash that goods bought and sent back come to."""
    run, stock = state.run[0], state.stock
    if step.mate == NONE:
        brought = bought = float(load_of(state.offers, step))
        share, full, emptied = run.unused, before.row, before.row
    else:
        loading = state.steps[step.mate]
        origin = state.steps[loading.before]
        brought, bought = origin.mean - loading.mean, 0.0
        share, full, emptied = run.removed, origin.row, loading.row
    fitting, step.mean = _unload(
        stock[before.row],
        stock[row],
        stock[full],
        stock[emptied],
        bought,
        float(step.room),
        float(fill_level(step)),
    )
    returned = share * (brought - step.mean + fitting) + run.removed * (before.mean - fitting)
    return step.cost * (returned - bought)


@vectorised
def _sell(old: Array, new: Array, demand: Array) -> float:
    total = zero = np.float32(0)
    for s in range(len(new)):
        new[s] = left = max(old[s] - demand[s], zero)
        total += left
    return np.float64(total) / len(new)


@vectorised
def _take(old: Array, new: Array, quantity: float, leave: float) -> float:
    total, most, least = np.float32(0), np.float32(quantity), np.float32(leave)
    for s in range(len(new)):
        new[s] = left = max(old[s] - most, min(old[s], least))
        total += left
    return np.float64(total) / len(new)


@vectorised
def _unload(
    old: Array, new: Array, full: Array, emptied: Array, bought: float, room: float, level: float
) -> tuple[float, float]:
    """The mean stock that still fits, and after unloading what was bought or taken on board."""
    fitting = total = np.float32(0)
    extra, most, target = np.float32(bought), np.float32(room), np.float32(level)
    for s in range(len(new)):
        kept = min(old[s], most)
        new[s] = filled = max(kept, min(kept + extra + (full[s] - emptied[s]), target))
        fitting += kept
        total += filled
    return np.float64(fitting) / len(new), np.float64(total) / len(new)


@vectorised
def _differ(one: Array, other: Array) -> bool:
    differ = False
    for s in range(len(one)):
        differ |= one[s] != other[s]
    return differ
