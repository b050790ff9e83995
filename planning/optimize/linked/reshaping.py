"""Moves on what the items share: which trips are made, and who gets the towers."""

from planning.optimize.linked.chance import between, uniform
from planning.optimize.linked.compiling import compiled
from planning.optimize.linked.replay import shown
from planning.optimize.linked.state import LOAD, NONE, SELL, State
from planning.simulate import DEPOT


@compiled
def change_trips(state: State) -> None:
    """Add a trip, drop one, or put one in the place of another."""
    run, trips = state.run[0], state.trips
    r = between(run, 0, len(trips))
    machine = state.machines[trips[r].machine]
    if uniform(run) < 0.5:  # few trips are made on a long timetable, so look for one
        while not trips[r].made and r + 1 < machine.stop_trip:
            r += 1
    if not trips[r].made:
        _add_trip(state, r)
        return
    other = r + between(run, 1, 4) * (1 if uniform(run) < 0.5 else -1)
    if machine.first_trip <= other < machine.stop_trip and uniform(run) < 0.6:
        if not trips[other].made:
            _add_trip(state, other)
        elif abs(other - r) > 1 and not trips[(r + other) // 2].made:
            _add_trip(state, (r + other) // 2)
            trips[other].made = False
    trips[r].made, machine.touched = False, True


@compiled
def _add_trip(state: State, r: int) -> None:
    """Make a trip, and perhaps those that bring goods to its origin."""
    run, trips, layout = state.run[0], state.trips, state.layout
    while r != NONE and not trips[r].made:
        trip = trips[r]
        machine = state.machines[trip.machine]
        trip.made = machine.touched = True
        if trip.visit != NONE and uniform(run) < 0.5:  # bring the next visit's changes forward
            v = trip.visit
            while not state.visits[v].made and v + 1 < machine.stop_visit:
                v += 1
            for earlier in range(trip.visit, v):
                for k in range(len(state.items)):
                    layout[earlier, k].towers = layout[v, k].towers
        r = NONE
        if trip.origin != DEPOT and uniform(run) < 0.6:
            origin = state.machines[trip.origin]
            for feeder in range(origin.first_trip, origin.stop_trip):
                if trips[feeder].visit != NONE and trips[feeder].arrival < trip.departure:
                    r = feeder


@compiled
def change_towers(state: State) -> None:
    """Give an item a tower for some visits, and perhaps at the machines that pass it on."""
    run, trips, visits = state.run[0], state.trips, state.visits
    r = between(run, 0, len(trips))
    m = trips[r].machine
    machine = state.machines[m]
    for _ in range(machine.stop_trip - machine.first_trip):
        if trips[r].made and trips[r].visit != NONE:
            break
        r = r + 1 if r + 1 < machine.stop_trip else machine.first_trip
    if not trips[r].made or trips[r].visit == NONE:
        return
    v = trips[r].visit
    gainer = _neediest(state, m, v) if uniform(run) < 0.95 else NONE
    while True:
        first = v if uniform(run) < 0.6 else machine.first_visit + 1
        stop = machine.stop_visit if uniform(run) < 0.6 else between(run, v, machine.stop_visit) + 1
        _give_tower(state, m, gainer, first, v, stop)
        m = trips[r].origin
        if m == DEPOT or gainer == NONE:
            return
        machine, departure, r = state.machines[m], trips[r].departure, NONE
        for feeder in range(machine.first_trip, machine.stop_trip):
            trip = trips[feeder]
            if trip.made and trip.visit != NONE and trip.arrival < departure:
                r = feeder
        if r == NONE:
            return
        v = trips[r].visit
        if uniform(run) < (0.85 if state.layout[v, gainer].towers else 0.2) or visits[v].frozen:
            return


@compiled
def _give_tower(state: State, m: int, gainer: int, first: int, v: int, stop: int) -> None:
    run, machine, layout = state.run[0], state.machines[m], state.layout
    machine.touched = True
    loser = _idlest(state, m, v, gainer)
    even_if_free = gainer == NONE or uniform(run) < 0.2
    target = layout[v, gainer].towers + 1
    for visit in range(first, stop):
        facings, free = layout[visit], machine.towers
        if gainer != NONE and facings[gainer].towers >= target:
            continue
        for k in range(len(facings)):
            free -= facings[k].towers
        if loser != NONE and facings[loser].towers > 0 and (free <= 0 or even_if_free):
            facings[loser].towers -= 1
            free += 1
        if gainer != NONE and free > 0:
            facings[gainer].towers += 1


@compiled
def _neediest(state: State, m: int, v: int) -> int:
    """Of a few random items, the one that misses the most margin at a machine."""
    run, items = state.run[0], len(state.items)
    best, most = NONE, -1.0
    for _ in range(1 + int(uniform(run) * (2 + items / 3))):
        k = between(run, 0, items)
        if state.layout[v, k].towers < state.layout[v, k].most:
            missed = _margins(state, m, k)[1]
            if missed > most:
                best, most = k, missed
    return best


@compiled
def _idlest(state: State, m: int, v: int, gainer: int) -> int:
    """Of a few random items, the one whose last tower seems to earn least."""
    run, items = state.run[0], len(state.items)
    best, least = NONE, 0.0
    for _ in range(2 + int(uniform(run) * items)):
        k = between(run, 0, items)
        facing = state.layout[v, k]
        if k != gainer and facing.towers > facing.least:
            earned = _margins(state, m, k)[0] / facing.towers**3
            if best == NONE or earned < least:
                best, least = k, earned
    return best


@compiled
def _margins(state: State, m: int, k: int) -> tuple[float, float]:
    """Roughly what an item earns at a machine, and what it misses by being sold out."""
    earned = missed = 0.0
    step = state.steps[state.open_steps[m, k]]
    while step.after != NONE:
        stock, step = step.mean, state.steps[step.after]
        if step.kind == SELL:
            offer = state.offers[step.offer + shown(step)]
            margin = max(0.0, offer.price - step.cost)
            earned += margin * (stock - step.mean)
            missed += margin * max(0.0, offer.units - stock + step.mean)
        elif step.kind == LOAD and step.mate != NONE:
            earned += state.items[k].margin * (stock - step.mean)
    return earned, missed
