"""What a machine's trips and towers cost, which rules they break, and what they leave each item."""

from planning.optimize.linked.compiling import compiled
from planning.optimize.linked.replay import edit
from planning.optimize.linked.state import NONE, Record, State

# Any change of a tower costs at least this share of a margin, so that none is made for nothing.
FUSS = 1e-3


@compiled
def settle(state: State) -> None:
    """Fit the touched machines' towers to their visits, and pass the result on to the steps."""
    run = state.run[0]
    for m in range(len(state.machines)):
        machine = state.machines[m]
        if not machine.touched:
            continue
        cost, breaches = 0.0, _missed_windows(state, machine)
        for v in range(machine.first_visit + 1, machine.stop_visit):
            gained, changed = _fit_towers(state, machine, v)
            cost += run.swap_cost * gained + FUSS * run.margin * changed
            if changed:
                breaches += max(0, gained - state.visits[v].most_swaps) + _misfits(state, m, v)
        for r in range(machine.first_trip, machine.stop_trip):
            cost += state.trips[r].cost * state.trips[r].made
            _pass_on(state, machine, r)
        run.profit -= cost - machine.cost
        run.breaches += breaches - machine.breaches
        run.work += (machine.stop_trip - machine.first_trip) * len(state.items) // 4
        machine.cost, machine.breaches = cost, breaches


@compiled
def _missed_windows(state: State, machine: Record) -> int:
    missed = 0
    for w in range(machine.first_window, machine.stop_window):
        served = False
        for r in range(state.windows[w, 0], state.windows[w, 1]):
            served |= state.trips[r].made
        missed += not served
    return missed


@compiled
def _fit_towers(state: State, machine: Record, v: int) -> tuple[int, int]:
    """Bring a visit's towers within bounds, and count those that are gained and that change."""
    visit, now, before = state.visits[v], state.layout[v], state.layout[v - 1]
    visit.made, excess = False, -machine.towers
    for r in range(visit.first_trip, visit.stop_trip):
        visit.made |= state.trips[r].made
    for k in range(len(now)):
        if not visit.made:
            now[k].towers = before[k].towers
        elif visit.frozen:
            now[k].towers = min(before[k].towers, now[k].most)
        else:
            now[k].towers = min(max(now[k].towers, now[k].least), now[k].most)
        excess += now[k].towers
    gained = changed = 0
    for k in range(len(now) if visit.made else 0):
        given_up = max(0, min(excess, now[k].towers - now[k].least))
        now[k].towers -= given_up
        excess -= given_up
        change = now[k].towers - before[k].towers
        gained, changed = gained + max(0, change), changed + abs(change)
    return gained, changed


@compiled
def _misfits(state: State, m: int, v: int) -> int:
    """Towers by which a visit overfills the slots of a type, or makes that worse."""
    misfits = 0
    for tower_type in range(state.type_slots.shape[1]):
        now = before = 0
        for k in range(len(state.items)):
            if state.items[k].tower_type == tower_type:
                now += state.layout[v, k].towers
                before += state.layout[v - 1, k].towers
        misfits += max(0, now - max(before, state.type_slots[m, tower_type]))
    return misfits


@compiled
def _pass_on(state: State, machine: Record, r: int) -> None:
    trip, steps = state.trips[r], state.steps
    for k in range(len(state.items)):
        step, item = steps[state.trip_steps[r, k]], state.items[k]
        room, least, reprices = 0, 0, step.reprices
        if r == machine.first_trip:
            item.loaded = 0
        if trip.visit != NONE:
            visit, facing = state.visits[trip.visit], state.layout[trip.visit, k]
            room = facing.towers * item.capacity
            if trip.made:
                least = max(0, facing.least_load - item.loaded)
                if step.mate == NONE:  # only a depot is sure to have the goods
                    item.loaded += least
                    least = room if machine.fill_up else least
            if machine.reprice_at_visit:
                reprices = visit.made and r == visit.first_trip
        same = step.made == trip.made and step.room == room and step.least == least
        if not same or step.reprices != reprices:
            edit(state, step)
            step.made, step.room, step.least, step.reprices = trip.made, room, least, reprices
            if step.mate != NONE:
                steps[step.mate].made = trip.made
