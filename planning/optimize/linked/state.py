"""The search's working state, as arrays of records that compiled code can read by name.

Each item's horizon is a list of steps in the order in which they happen. A step keeps the stock
that it leaves in every scenario, so after a change only the steps that it reaches are replayed.
"""

from typing import Any, NamedTuple

import numpy as np

from planning.simulate import Array

Record = Any  # one element of an array of records

OPEN, LOAD, UNLOAD, SELL = range(4)  # kinds of step, in their order within a period
NONE = -1  # in place of an index
PAUSED = 0  # a price is its place on the menu plus one, so that this can mean off sale
PLENTY = 2**23  # stands for no limit; float32 still counts in ones up here


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


STEP = _record(
    value=np.float64,  # what it adds to the mean profit
    worth=np.float64,  # of a unit in the machine after it: closing value less holding to the end
    cost=np.float64,  # the item's unit cost
    mean=np.float64,  # stock after it
    index=np.int32,
    item=np.int32,
    before=np.int32,  # the item's neighbouring steps at this machine
    after=np.int32,
    mate=np.int32,  # the other end of the trip, or NONE for a depot
    offer=np.int32,  # its first row of `offers`; add a price to get that price's row
    row=np.int32,  # of `stock`; the step before's, if this one does nothing
    # The item's own decisions.
    quantity=np.int32,
    level=np.int32,  # fill_to when unloading, leave when loading
    wanted=np.int16,  # the price that it sets, if it reprices
    price=np.int16,  # the last price set, which flows from step to step like the stock
    # What follows from the trips and towers.
    room=np.int32,
    least=np.int32,  # the smallest quantity that the rules allow
    made=np.bool_,
    reprices=np.bool_,
    # What the rules fix.
    ruled=np.int16,  # the price on show whatever was set, or NONE
    lowest=np.int16,  # the range of prices worth trying
    highest=np.int16,
    kind=np.int8,
    logged=np.bool_,  # whether the journal has it
)

# A step at one price. For an unloading, `units` is the most that may be brought.
OFFER = _record(price=np.float64, units=np.float64, variance=np.float64, draws=np.int64)

TRIP = _record(
    index=np.int64,  # among the group's trips
    cost=np.float64,
    machine=np.int64,  # the destination, or the origin of a return to a depot
    origin=np.int64,
    visit=np.int64,  # NONE for a return
    departure=np.int64,
    arrival=np.int64,
    made=np.bool_,
    was_made=np.bool_,
)

# A period in which a vehicle can arrive. A machine's first stands for its opening layout.
VISIT = _record(
    first_trip=np.int64,
    stop_trip=np.int64,
    machine=np.int64,
    period=np.int64,
    most_swaps=np.int64,
    frozen=np.bool_,
    made=np.bool_,
)

# An item at a visit.
FACING = _record(towers=np.int32, had=np.int32, least=np.int32, most=np.int32, least_load=np.int32)

ITEM = _record(
    margin=np.float64,  # the scale of what one unit more or less is worth
    capacity=np.int64,
    tower_type=np.int64,
    loaded=np.int64,  # working space: units that the rules have had brought so far
    disturbed_at=np.int64,  # working space: the count of work when a move last reached it
)

MACHINE = _record(
    cost=np.float64,  # of its trips and swaps
    breaches=np.int64,
    towers=np.int64,
    first_trip=np.int64,
    stop_trip=np.int64,
    first_visit=np.int64,
    stop_visit=np.int64,
    first_window=np.int64,
    stop_window=np.int64,
    reprice_at_visit=np.bool_,
    fill_up=np.bool_,
    touched=np.bool_,  # by the move at hand
)

RUN = _record(
    profit=np.float64,  # the mean over the scenarios
    swap_cost=np.float64,
    leftover=np.float64,
    removed=np.float64,
    unused=np.float64,
    margin=np.float64,  # the items' typical margin
    breaches=np.int64,  # of the rules
    random=np.uint64,
    work=np.int64,  # steps replayed and looked at: the measure of effort
    first_stale=np.int64,  # the range of words of `stale` that can have a bit set
    last_stale=np.int64,
    journalled=np.int64,  # how much of `journal`, `saved` and `focus` is in use
    edited=np.int64,
    focused=np.int64,
)

IS_SAVED, IS_SEEN = 1, 2  # bits of `flags`


class State(NamedTuple):
    run: Array  # (1,) RUN
    steps: Array  # (N,) STEP
    offers: Array  # OFFER
    stock: Array  # (2N, S) float32
    draws: Array  # (rows, S) float32 demand and opening stock; row 0 is all zeros
    stale: Array  # a bit for each step that has to be replayed
    journal: Array  # (N,) STEP as they were before the trial at hand
    saved: Array  # (N,) STEP as they were before the move at hand, which spans many trials
    flags: Array  # (N,)
    focus: Array  # (N,) the steps being tuned
    queue: Array  # (N,) working space for finding them
    trips: Array  # TRIP, by machine and then by arrival
    visits: Array  # VISIT, likewise
    layout: Array  # (visits, K) FACING
    items: Array  # ITEM
    machines: Array  # MACHINE
    windows: Array  # (windows, 2) ranges of trips, of which one has to be made
    type_slots: Array  # (M, types)
    trip_steps: Array  # (trips, K) the step that holds the quantity
    open_steps: Array  # (M, K)
