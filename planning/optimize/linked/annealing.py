"""The outer search: change the plan's shape, repair the items that it disturbs, then judge.

A new trip or tower looks bad until the loads and prices suit it, so each move is followed by
rounds of tuning nearby, for as long as they look like making up the loss.
"""

from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from planning.optimize.linked.chance import between, tolerance, uniform
from planning.optimize.linked.compiling import by_address, compiled, entry_point
from planning.optimize.linked.layout import settle
from planning.optimize.linked.replay import edit, keep, replay
from planning.optimize.linked.reshaping import change_towers, change_trips
from planning.optimize.linked.state import (
    IS_SAVED,
    IS_SEEN,
    LOAD,
    NONE,
    UNLOAD,
    State,
)
from planning.optimize.linked.tuning import NEGLIGIBLE, is_tunable, tune

_REACH = 12  # decisions of a disturbed item that are tuned, besides those that were changed
_MOST_ROUNDS, _RESIZING_ROUNDS = 8, 2
_REPAIRING_TRIALS, _SHAKING_TRIALS = 3, 16  # in a round, for each decision in focus
_PATIENCE = 1.5  # repairs go on while the loss is within this many times the last round's gain
_WORK_PER_MOVE = 10
_COMPILED_WITH = ("chance", "compiling", "layout", "replay", "reshaping", "state", "tuning")


class Mix(NamedTuple):
    """The shares of moves that change towers and trips. The rest shake up one item's decisions."""

    towers: float
    trips: float
    shake: float  # the greatest heat of a shake, in the item's margins


@compiled
def _gather_focus(state: State, changes: int) -> None:
    """Focus on the decisions nearest to the first so many steps that were edited."""
    run, steps, flags, queue = state.run[0], state.steps, state.flags, state.queue
    queued = wanted = 0
    for entry in range(changes):
        was = state.saved[entry]
        step, item = steps[was.index], state.items[was.item]
        if step.kind == UNLOAD and not ((step.room or was.room) and (step.made or was.made)):
            continue
        if step.kind != LOAD or step.mate == NONE or changes <= 2:
            wanted += 1 + _REACH * (item.disturbed_at != run.work)
            item.disturbed_at = run.work
            queue[queued] = step.index
            flags[step.index] |= IS_SEEN
            queued += 1
    run.focused = looked = 0
    while looked < min(queued, 8 * wanted) and run.focused < wanted:
        step = steps[queue[looked]]
        looked += 1
        if is_tunable(steps, step):
            state.focus[run.focused] = step.index
            run.focused += 1
        for link in range(3 if step.made else 2):
            index = step.before if link == 0 else step.after if link == 1 else step.mate
            if index != NONE and not flags[index] & IS_SEEN:
                flags[index] |= IS_SEEN
                queue[queued] = index
                queued += 1
    for entry in range(queued):
        flags[queue[entry]] &= ~IS_SEEN
    run.work += 1 + queued // 2


@compiled
def _choose_shape(state: State, new: bool) -> None:
    """Make the new trips and towers the ones to come back to, or else come back to the old."""
    for m in range(len(state.machines)):
        machine = state.machines[m]
        if not machine.touched:
            continue
        for r in range(machine.first_trip, machine.stop_trip):
            trip = state.trips[r]
            trip.made = trip.was_made = trip.made if new else trip.was_made
        for v in range(machine.first_visit, machine.stop_visit):
            for k in range(len(state.items)):
                facing = state.layout[v, k]
                facing.towers = facing.had = facing.towers if new else facing.had
        machine.touched = not new  # the old shape has to be settled again


@compiled
def _take_back(state: State) -> None:
    """Restore the decisions as they were before the move at hand."""
    _choose_shape(state, new=False)
    for entry in range(state.run[0].edited):
        was = state.saved[entry]
        step = state.steps[was.index]
        if step.quantity != was.quantity or step.level != was.level or step.wanted != was.wanted:
            edit(state, step)
            step.quantity, step.level, step.wanted = was.quantity, was.level, was.wanted


@compiled
def _checkpoint(state: State) -> None:
    """Make the decisions those to come back to."""
    _choose_shape(state, new=True)
    run = state.run[0]
    for entry in range(run.edited):
        state.flags[state.saved[entry].index] &= ~IS_SAVED
    run.edited = 0


@compiled
def _pick_for_shaking(state: State) -> None:
    step = state.steps[between(state.run[0], 0, len(state.steps))]
    if is_tunable(state.steps, step):
        edit(state, step)


def _compile_anneal() -> Any:
    # Numba's cache notices changes to this file only, but it also keys on a closure's values.
    folder = Path(__file__).parent
    version = crc32(b"".join((folder / f"{name}.py").read_bytes() for name in _COMPILED_WITH))

    @entry_point
    def anneal(arrays: State, work: int, heat: float, mix: Mix) -> int:
        """Take in any edits, then do about so much work at one heat.

        One function, because Numba compiles everything below a function again for each caller.
        """
        state = by_address(arrays)
        run = state.run[0]
        stop = run.work + work
        while True:
            settle(state)
            keep(state, replay(state))
            _checkpoint(state)
            if run.work >= stop:
                return version
            run.work += _WORK_PER_MOVE
            floor, breaches = run.profit - tolerance(run, heat * run.margin), run.breaches

            choice = uniform(run) if len(state.trips) else 1.0
            reshaping = choice < mix.towers + mix.trips
            if choice < mix.towers:
                change_towers(state)
            elif reshaping:
                change_trips(state)
            else:
                _pick_for_shaking(state)
            settle(state)
            keep(state, replay(state))

            changes = run.edited
            for attempt in range(_MOST_ROUNDS if changes and run.breaches <= breaches else 0):
                _gather_focus(state, changes)
                reached, shaking = run.profit, attempt == 0 and not reshaping
                trials = run.focused * (_SHAKING_TRIALS if shaking else _REPAIRING_TRIALS)
                shake = mix.shake * uniform(run) if shaking else 0.0
                tune(state, trials, shake, reshaping and attempt < _RESIZING_ROUNDS)
                hope = _PATIENCE * (run.profit - reached)
                if not shaking and hope < max(floor - run.profit, NEGLIGIBLE):
                    break
            if run.breaches > breaches or (run.breaches == breaches and run.profit < floor):
                _take_back(state)

    return anneal


anneal = _compile_anneal()
