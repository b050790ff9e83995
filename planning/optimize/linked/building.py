"""Build the search's state for a group, before any decisions are put in."""

import numpy as np

from planning.optimize.linked.state import (
    FACING,
    ITEM,
    LOAD,
    MACHINE,
    NONE,
    OPEN,
    RUN,
    TRIP,
    UNLOAD,
    VISIT,
    State,
)
from planning.optimize.linked.steps import StepSequence
from planning.simulate import DEPOT, Array, Draws, Group


def build_state(sequence: StepSequence, draws: Draws, seed: int) -> State:
    group, steps = sequence.group, sequence.records()
    count, (items, machines, _) = len(steps), group.shape
    offers, rows = _offers_and_draws(sequence, draws)
    trips, visits = _timetable(sequence)
    windows, window_machines = _windows(sequence, trips)
    catalogue = _items(sequence)
    unloads, loads = sequence.of_trips(UNLOAD), sequence.of_trips(LOAD)
    return State(
        run=_run(group, catalogue, seed),
        steps=steps,
        offers=offers,
        stock=np.zeros((2 * count, draws.size), np.float32),
        draws=rows,
        stale=np.zeros(-(-count // 64), np.int64),
        journal=np.empty_like(steps),
        saved=np.empty_like(steps),
        flags=np.zeros(count, np.int8),
        focus=np.zeros(count, np.int32),
        queue=np.zeros(count, np.int32),
        trips=trips,
        visits=visits,
        layout=_layout(sequence, visits),
        items=catalogue,
        machines=_machines(sequence, trips["machine"], visits["machine"], window_machines),
        windows=windows,
        type_slots=np.ascontiguousarray(sequence.rules.type_slots, np.int64),
        trip_steps=np.where(unloads == NONE, loads, unloads)[trips["index"]],
        open_steps=np.flatnonzero(sequence.kind == OPEN).reshape(items, machines).T.copy(),
    )


def _offers_and_draws(sequence: StepSequence, draws: Draws) -> tuple[Array, Array]:
    offers, opening = sequence.offers(), draws.opening.reshape(-1, draws.size)
    pair = sequence.item * len(sequence.group.machines) + sequence.machine
    offers["draws"][:, 0] = np.where(sequence.kind == OPEN, 1 + len(draws.demand) + pair, 0)
    offers["draws"][:, 1:] = 1 + draws.cell[sequence.cell]
    rows = np.concatenate([np.zeros((1, draws.size)), draws.demand, opening], dtype=np.float32)
    return offers.ravel(), rows


def _moment(group: Group, machine: Array, period: Array | int) -> Array:
    """A key that sorts by machine, then by period from -1 (the opening) to T (the returns)."""
    return machine * (group.calendar.periods + 2) + period + 1


def _trip_moments(group: Group, trips: Array) -> Array:
    period = np.where(trips["visit"] == NONE, group.calendar.periods, trips["arrival"])
    return _moment(group, trips["machine"], period)


def _timetable(sequence: StepSequence) -> tuple[Array, Array]:
    """The allowed trips, and the visits that they can make."""
    group, rules = sequence.group, sequence.rules
    allowed, trips = group.trips.take(rules.trip_allowed), np.zeros(rules.trip_allowed.sum(), TRIP)
    for name in ("cost", "origin", "departure", "arrival"):
        trips[name] = getattr(allowed, name)
    returns = allowed.destination == DEPOT
    trips["index"] = np.flatnonzero(rules.trip_allowed)
    trips["machine"] = np.where(returns, allowed.origin, allowed.destination)
    trips["visit"][returns] = NONE
    trips = trips[np.argsort(_trip_moments(group, trips), kind="stable")]

    arrivals, delivers = _trip_moments(group, trips), trips["visit"] != NONE
    moments = np.union1d(arrivals[delivers], _moment(group, np.arange(len(group.machines)), -1))
    trips["visit"][delivers] = np.searchsorted(moments, arrivals[delivers])
    visits = np.zeros(len(moments), VISIT)
    m, t = np.divmod(moments, group.calendar.periods + 2)
    visits["machine"], visits["period"] = m, t - 1
    visits["first_trip"] = np.searchsorted(arrivals, moments)
    visits["stop_trip"] = np.searchsorted(arrivals, moments, "right")
    visits["frozen"], visits["most_swaps"] = rules.frozen[m, t - 1], rules.most_swaps[m, t - 1]
    return trips, visits


def _windows(sequence: StepSequence, trips: Array) -> tuple[Array, Array]:
    """Each window as a range of trips, and its machine."""
    group = sequence.group
    spans = np.array(sorted((w.machine, w.start, w.stop) for w in sequence.rules.windows), int)
    machine, periods = np.hsplit(spans.reshape(-1, 3), [1])
    ends = _moment(group, machine, periods.clip(0, group.calendar.periods))
    return np.searchsorted(_trip_moments(group, trips), ends), machine.ravel()


def _layout(sequence: StepSequence, visits: Array) -> Array:
    rules, m, t = sequence.rules, visits["machine"], visits["period"]
    layout = np.zeros((len(visits), len(sequence.group.items)), FACING)
    layout["least"], layout["most"] = rules.least_towers[:, m, t].T, rules.most_towers[:, m, t].T
    layout["least_load"] = rules.least_load[:, m, t].T
    return layout


def _items(sequence: StepSequence) -> Array:
    group = sequence.group
    items = np.zeros(len(group.items), ITEM)
    items["capacity"], items["tower_type"] = group.tower_capacity, sequence.rules.tower_type
    items["margin"] = np.abs(np.nan_to_num(group.prices).max(axis=(1, 2)) - group.unit_cost)
    return items


def _machines(sequence: StepSequence, *owners: Array) -> Array:
    """The machines, given the one that each trip, visit and window belongs to."""
    group, rules = sequence.group, sequence.rules
    machines = np.zeros(len(group.machines), MACHINE)
    for name, owner in zip(("trip", "visit", "window"), owners, strict=True):
        ends = np.searchsorted(owner, np.arange(len(machines) + 1))
        machines[f"first_{name}"], machines[f"stop_{name}"] = ends[:-1], ends[1:]
    machines["towers"], machines["fill_up"] = group.towers, rules.fill_up
    machines["reprice_at_visit"] = rules.reprice_at_visit
    return machines


def _run(group: Group, items: Array, seed: int) -> Array:
    run = np.zeros(1, RUN)
    for name in ("swap_cost", "leftover", "removed", "unused"):
        run[name] = getattr(group, name)
    run["margin"], run["random"] = items["margin"].mean() or 1, seed
    return run
