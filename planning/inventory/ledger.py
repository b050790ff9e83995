"""Replays each machine's events to find its towers and stock. See docs/how-it-works/stock.md.

The compiled functions share one file because Numba's cache does not notice changes in others.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from planning.inventory.records import CONFIRMED, DAY, HOUR, NEVER, NOTHING, EventKind
from planning.jit import njit

Record = Any  # one element of an array of EVENT, HOLDING or TOWER

USUAL_REFILL_GAP = 7 * DAY
UNIFORM_SD = 12**-0.5  # of a level that may be anywhere between empty and full
LONGEST_DAY = 25 * HOUR
NO_CHANCE = np.inf
MISCOUNT = 1  # units by which a level reading is often out
UNSEEN_ERROR = 0.3  # of the forecast for a gap; it is the same error on each of its days
ROUNDING_SD = 0.3


class Machine(NamedTuple):
    towers: np.ndarray
    holdings: np.ndarray  # an event's or a tower's item is a position in here
    outages: list[tuple[int, int, int]]  # item, start, end
    arrivals: list[tuple[float, float, float, float, float, float, float]]  # the fields of ARRIVAL


@njit(cache=True)
def replay(
    events: np.ndarray, order: np.ndarray, towers: np.ndarray, holdings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bring one machine up to date. Returns its finished outages, and its arrivals."""
    outages = [(0, 0, 0) for _ in range(0)]
    arrivals = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    machine = Machine(towers, holdings, outages, arrivals)
    for position in order:
        _apply(machine, events[position])
    spells, came = np.empty((len(outages), 3), np.int64), np.empty((len(arrivals), 7))
    return _as_rows(outages, spells), _as_rows(arrivals, came)


@register_jitable
def _as_rows(records: list[Any], rows: np.ndarray) -> np.ndarray:
    for number, record in enumerate(records):
        for field, value in enumerate(record):
            rows[number, field] = value
    return rows


@register_jitable
def _apply(machine: Machine, event: Record) -> None:
    kind, item = event.kind, np.int64(event.item)
    if kind == EventKind.SALE:
        _sell(machine, item, event)
    elif kind == EventKind.READ:
        _read(machine, item, event)
    elif kind in (EventKind.READ_TOWERS, EventKind.PLAN_TOWERS):
        machine.holdings[item].wanted = event.units
    elif kind in (EventKind.APPLY_READ_TOWERS, EventKind.APPLY_PLAN_TOWERS):
        _rearrange(machine, event)
    elif kind == EventKind.LISTED:
        _observe(machine, machine.towers[event.tower], item, event.time)
        machine.towers[event.tower].settled = event.since
    elif kind == EventKind.SWAP:
        _swap(machine, machine.towers[event.tower], item, event)
    elif kind == EventKind.FILL:
        _fill(machine, item, event.units, event)
    elif kind == EventKind.FILL_UP:
        for each in range(len(machine.holdings)):
            if item in (each, NOTHING) and machine.holdings[each].exempt_at != event.time:
                _fill(machine, each, np.float32(np.inf), event)
    elif kind == EventKind.ADD:
        _add(machine, item, event)
    elif kind == EventKind.END_COUNTED_VISIT:
        _undo_unloaded_swaps(machine, event.time)
    elif kind == EventKind.UNSEEN_SALE:
        _sell_unseen(machine.holdings[item], event)
    elif kind == EventKind.GUESS:
        for holding in machine.holdings:
            _guess(holding, event.time)
    else:
        _adjust(machine.holdings[item], event)


# Stock


@register_jitable
def _size(tower: Record, holding: Record) -> float:
    return tower.capacity if tower.capacity > 0 else holding.capacity


@register_jitable
def _recent_sales(holding: Record, now: int) -> float:
    """The units expected to have sold since a refill that came at an unknown time."""
    return holding.recent_sales * np.exp(-max(0, now - holding.recent_at) / USUAL_REFILL_GAP)


@register_jitable
def _guess(holding: Record, now: int) -> None:
    """Slow sellers are nearly full. Fast ones are refilled sooner, so they tend to half full."""
    room = holding.room
    if room > 0:
        missing = room / 2 * (1 - np.exp(-2 * _recent_sales(holding, now) / room))
        holding.quantity, holding.sd = round(room - missing), min(missing + 0.5, room * UNIFORM_SD)
    holding.as_of, holding.read, holding.guessed = now, False, True
    holding.if_served, holding.slack, holding.overdrawn_at = 0, 0, NEVER
    holding.unfounded, holding.unseen = True, 0


@register_jitable
def _sell(machine: Machine, item: int, sale: Record) -> None:
    holding, units = machine.holdings[item], np.float64(sale.units)
    holding.recent_sales, holding.recent_at = _recent_sales(holding, sale.time) + units, sale.time
    if sale.time - sale.since > LONGEST_DAY and holding.as_of > sale.since:
        units *= (sale.time - holding.as_of) / (sale.time - sale.since)
    if sale.tower != NOTHING:
        tower = machine.towers[sale.tower]
        if tower.holds == item:
            tower.held, tower.seen = CONFIRMED, sale.time
        elif sale.since >= tower.settled:
            _correct_tower(machine, tower, item, sale.time)
    elif holding.towers == 0 or holding.quantity < units:
        _make_room_for_sale(machine, item, sale)
    elif holding.seen <= holding.as_of:
        _confirm(machine, item)
    holding.seen, holding.read = sale.time, False
    holding.if_served -= units
    if holding.towers == 0:
        holding.set_aside = max(0, holding.set_aside - units)
        return
    holding.quantity -= units
    if sale.since < holding.filled_by:
        holding.slack += units
        if sale.since == sale.time:  # it may have sold before the fill, which then replaced it
            holding.sd = max(holding.sd, min(holding.slack / 2, _most_sd(holding)))
    if holding.quantity < 0:
        _correct_overdraft(holding, sale.time)
    holding.out_since = sale.time if _seems_empty(holding) else NEVER


@register_jitable
def _seems_empty(holding: Record) -> bool:
    doubt = holding.sd if holding.unseen > 0 else 0
    return holding.quantity < max(0.5, doubt) and not holding.guessed


@register_jitable
def _sell_unseen(holding: Record, sale: Record) -> None:
    units = np.float64(sale.units)
    if holding.towers == 0:
        return
    holding.recent_sales, holding.recent_at = _recent_sales(holding, sale.time) + units, sale.time
    holding.if_served -= units
    if holding.quantity == 0 and holding.sd == 0:
        return
    variance = holding.sd**2 + sale.sd**2 + ROUNDING_SD**2 * (holding.unseen == 0)
    variance += UNSEEN_ERROR**2 * units * (units + 2 * holding.unseen)
    taken = min(units, holding.quantity)
    holding.quantity, holding.slack = holding.quantity - taken, holding.slack + taken
    holding.unseen += units
    holding.sd, holding.read = min(np.sqrt(variance), _most_sd(holding)), False
    if holding.out_since == NEVER and _seems_empty(holding):
        holding.out_since = sale.time


@register_jitable
def _most_sd(holding: Record) -> float:
    """After a gap the tower may be anywhere from full to empty, wherever the estimate lies."""
    return holding.room * (0.5 if holding.unseen > 0 else UNIFORM_SD)


@register_jitable
def _correct_overdraft(holding: Record, now: int) -> None:
    """More was sold than the estimate allowed. Take the likeliest explanation."""
    if -holding.quantity <= holding.slack:
        holding.slack += holding.quantity
        holding.quantity = 0
        return
    holding.guessed = True
    if holding.if_served >= 0:
        holding.quantity = min(holding.if_served, holding.room)
    elif -holding.quantity <= holding.sd:
        holding.sd += holding.quantity / 2
        holding.quantity = 0
    else:
        holding.quantity, holding.sd = holding.room // 2, holding.room * UNIFORM_SD
        holding.as_of = holding.overdrawn_at = now
        holding.unfounded = True


@register_jitable
def _read(machine: Machine, item: int, reading: Record) -> None:
    holding = machine.holdings[item]
    if reading.limit == NOTHING:  # it does not say how many towers
        while reading.units > holding.room or (holding.towers == 0 and not holding.dropped):
            if not _claim_tower(machine, item, reading.time, reading.units > 0):
                break
        if reading.units > 0:
            _confirm(machine, item)
    holding.quantity, holding.sd = min(reading.units, holding.room), reading.sd
    holding.as_of = holding.seen = reading.time
    holding.read, holding.guessed, holding.overfull = True, False, reading.units > holding.room
    holding.if_served, holding.slack, holding.overdrawn_at = 0, MISCOUNT, NEVER
    holding.unfounded, holding.unseen = False, 0


@register_jitable
def _fill(machine: Machine, item: int, units: float, visit: Record) -> None:
    holding = machine.holdings[item]
    level = min(visit.limit, holding.room)
    put_in = max(0.0, min(units, level - holding.quantity))
    _note_arrival(machine, item, put_in, visit)
    if level >= holding.quantity:
        # What stayed in the van would have made up for an estimate that was too high.
        holding.sd = max(0.0, holding.sd - (units - put_in) / 2)
    holding.sd = min(np.hypot(holding.sd, visit.sd * put_in), _most_sd(holding))
    _restock(machine, item, holding.quantity + put_in, visit.time)
    holding.filled_by, holding.unconfirmed = visit.since, visit.sd > 0


@register_jitable
def _add(machine: Machine, item: int, count: Record) -> None:
    holding = machine.holdings[item]
    if count.tower != NOTHING:
        _swap(machine, machine.towers[count.tower], item, count)
        machine.towers[count.tower].held = CONFIRMED
    _note_arrival(machine, item, np.float64(count.units), count)
    holding.unconfirmed = False
    quantity = holding.quantity + count.units
    while count.units > holding.room:
        if not _claim_tower(machine, item, count.time, True):
            break
        quantity = count.units + holding.set_aside
    holding.sd = max(0.0, holding.sd - max(0.0, quantity - holding.room) / 2)
    _confirm(machine, item)
    _restock(machine, item, min(quantity, holding.room), count.time)


@register_jitable
def _note_arrival(machine: Machine, item: int, units: float, visit: Record) -> None:
    if units > 0:
        holding = machine.holdings[item]
        ticked = 1.0 if visit.kind != EventKind.ADD and visit.sd == 0 else 0.0
        before = holding.quantity, holding.sd, float(holding.seen)
        machine.arrivals.append((float(item), float(visit.time), units, ticked) + before)  # noqa: RUF005


@register_jitable
def _restock(machine: Machine, item: int, quantity: float, now: int) -> None:
    holding = machine.holdings[item]
    holding.quantity, holding.as_of, holding.read = quantity, now, False
    holding.guessed = holding.guessed and quantity < holding.room
    holding.if_served, holding.overdrawn_at, holding.unfounded = 0, NEVER, False
    holding.unseen = min(holding.unseen, holding.sd / UNSEEN_ERROR)
    holding.slack = min(holding.unseen, holding.room - quantity)
    if quantity > 0:
        _end_outage(machine, item, now)


@register_jitable
def _adjust(holding: Record, event: Record) -> None:
    """The events that touch nothing but one item's count."""
    if event.kind == EventKind.UNRECORDED_FILL:
        before = max(holding.if_served, holding.quantity)
        holding.if_served = max(before, min(before + event.units, event.limit))
        perhaps = min(holding.if_served, holding.room) - holding.quantity
        holding.sd = max(holding.sd, event.sd * perhaps)
        return
    if event.kind == EventKind.EXEMPT:
        holding.exempt_at = event.time
        return
    taken = max(0.0, min(event.units, holding.quantity - event.limit))
    holding.quantity -= taken
    if event.kind == EventKind.SHORT_FILL:
        holding.slack += taken
    if np.isinf(event.units):
        holding.sd = min(holding.sd, event.limit / 2)
        holding.slack = min(holding.slack, event.limit - holding.quantity)
        holding.guessed = holding.guessed and event.limit > 0
        if holding.quantity < 0.5 and holding.out_since == NEVER:
            holding.out_since = event.time
    holding.sd = min(np.hypot(holding.sd, event.sd), max(holding.sd, _most_sd(holding)))
    holding.read = holding.read and holding.as_of == event.time and taken == 0


@register_jitable
def _end_outage(machine: Machine, item: int, now: int) -> None:
    holding = machine.holdings[item]
    if holding.out_since != NEVER:
        machine.outages.append((item, holding.out_since, now))
        holding.was_out_since, holding.out_since = holding.out_since, NEVER


# Towers


@register_jitable
def _move(machine: Machine, tower: Record, item: int, now: int) -> None:
    """Give a tower to an item, or to NOTHING. Stock that no longer fits is set aside."""
    former = tower.holds
    _hand_over(machine, tower, item)
    if former != NOTHING:
        old = machine.holdings[former]
        excess = max(0.0, old.quantity - old.room)
        old.set_aside = excess + (old.set_aside if old.as_of == now else 0)
        old.quantity, old.sd = old.quantity - excess, min(old.sd, old.room * UNIFORM_SD)
        old.as_of, old.read, old.dropped = max(old.as_of, now), False, old.towers == 0
        if old.towers == 0 and old.out_since == NEVER:
            old.out_since = max(now, old.seen)


@register_jitable
def _hand_over(machine: Machine, tower: Record, item: int) -> None:
    for holder, change in ((np.int64(tower.holds), -1), (np.int64(item), 1)):
        if holder != NOTHING:
            holding = machine.holdings[holder]
            holding.towers += change
            holding.room += change * _size(tower, holding)
    tower.holds = item


@register_jitable
def _swap(machine: Machine, tower: Record, item: int, visit: Record) -> None:
    """Believe a planned change, but remember how to take it back."""
    if tower.holds != item:
        if tower.held == CONFIRMED or tower.held == NOTHING:
            tower.held = tower.holds
        _move(machine, tower, item, visit.time)
        tower.seen, tower.settled = visit.time, visit.since
        if tower.held == item:
            tower.held = CONFIRMED


@register_jitable
def _undo_swap(machine: Machine, tower: Record, now: int) -> None:
    meant, item = np.int64(tower.holds), np.int64(tower.held)
    if meant != NOTHING and not machine.holdings[meant].read:
        unloaded = machine.holdings[meant]  # what was meant for this tower never went in
        unloaded.quantity = max(0.0, unloaded.quantity - _size(tower, unloaded))
    _move(machine, tower, item, tower.seen)
    if meant != NOTHING:
        absent = machine.holdings[meant]
        absent.set_aside = 0
        if absent.towers == 0 and absent.was_out_since != NEVER and absent.seen < tower.seen:
            absent.out_since = absent.was_out_since
    if item != NOTHING:
        holding = machine.holdings[item]
        holding.quantity = min(holding.quantity + holding.set_aside, holding.room)
        holding.set_aside, holding.out_since = 0, NEVER
    tower.held, tower.seen, tower.ignored_at, tower.ignored_item = CONFIRMED, now, now, meant


@register_jitable
def _undo_unloaded_swaps(machine: Machine, now: int) -> None:
    for tower in machine.towers:
        just_swapped = tower.held != CONFIRMED and tower.seen == now and tower.holds != NOTHING
        if just_swapped and machine.holdings[tower.holds].quantity == 0:
            _undo_swap(machine, tower, now)


@register_jitable
def _confirm(machine: Machine, item: int) -> None:
    """The item is in the machine, so at least one of the towers meant for it is its own."""
    doubted = NOTHING
    for index, tower in enumerate(machine.towers):
        if tower.holds == item:
            if tower.held == CONFIRMED:
                return
            doubted = index
    if doubted != NOTHING:
        machine.towers[doubted].held = CONFIRMED


@register_jitable
def _observe(machine: Machine, tower: Record, item: int, since: int) -> None:
    """A tower turns out to hold an item, which somebody must have loaded."""
    if tower.holds != item:
        was_known = tower.seen != NEVER
        _move(machine, tower, item, since)
        if item != NOTHING:
            holding = machine.holdings[item]
            if not was_known and not holding.dropped:
                holding.out_since = NEVER  # it may have been there all along
            _end_outage(machine, item, since)
            holding.quantity += _size(tower, holding)
            holding.sd = np.hypot(holding.sd, _size(tower, holding) * UNIFORM_SD)
            holding.as_of, holding.read, holding.guessed = since, False, True
    tower.held, tower.seen = CONFIRMED, since


@register_jitable
def _correct_tower(machine: Machine, tower: Record, item: int, now: int) -> None:
    """A slot sold another item than it was thought to hold."""
    if tower.held == item:
        _undo_swap(machine, tower, now)
        return
    for other in machine.towers:
        if other.holds == item and other.held != CONFIRMED and tower.held != CONFIRMED:
            _hand_over(machine, other, np.int64(tower.holds))  # the swaps were made, crosswise
            _hand_over(machine, tower, item)
            for holding in machine.holdings:
                holding.quantity = min(holding.quantity, holding.room)
            break
    changed = now if tower.seen == NEVER else tower.seen + (now - tower.seen) // 2
    _observe(machine, tower, item, changed)
    tower.seen = now


@register_jitable
def _make_room_for_sale(machine: Machine, item: int, sale: Record) -> None:
    """A sale that names no slot, of an item that may have kept a tower against the plan."""
    for tower in machine.towers:
        if tower.held == item:
            if sale.since >= tower.settled:
                _undo_swap(machine, tower, sale.time)
            return
    if machine.holdings[item].towers == 0:
        _claim_tower(machine, item, sale.time, True)


@register_jitable
def _claim_tower(machine: Machine, item: int, now: int, proven: bool) -> bool:
    """Give an item the tower that it is likeliest to be in, if there is one."""
    best, least = NOTHING, NO_CHANCE
    for index, tower in enumerate(machine.towers):
        odds = _odds_against(machine, tower, item, now)
        if odds < least and (proven or tower.holds == NOTHING):
            best, least = index, odds
    if best == NOTHING:
        return False
    tower = machine.towers[best]
    if tower.held == item:
        _undo_swap(machine, tower, now)
        return True
    displaced, tower.seen = tower.holds, NEVER
    was_out = displaced == NOTHING or machine.holdings[displaced].out_since != NEVER
    _observe(machine, tower, item, now)
    if not was_out:
        machine.holdings[displaced].out_since = NEVER  # too weak a guess to call an outage
        machine.holdings[displaced].dropped = False
    return True


@register_jitable
def _odds_against(machine: Machine, tower: Record, item: int, now: int) -> float:
    """Ranks the towers that an item may really be in. The lowest is the likeliest."""
    holding = machine.holdings[item]
    if tower.held == item:
        return 0
    is_typed = holding.tower_type != NOTHING
    misfit = 10 * (is_typed and holding.tower_type != tower.tower_type)
    if tower.holds == NOTHING:
        return 1 + misfit + tower.listed / 2
    other = machine.holdings[tower.holds]
    spare = other.towers > 1 and other.quantity <= other.room - _size(tower, other)
    if tower.holds == item or (holding.towers > 0 and (tower.listed or not spare)):
        return NO_CHANCE
    if tower.held != CONFIRMED and other.seen < tower.seen:
        return 2 + misfit
    if spare and not tower.listed:
        return 3 + misfit
    if other.towers == 1 and other.read and other.seen == now and other.quantity > 0:
        return NO_CHANCE
    silence = (now - max(other.seen, NEVER // 2)) / DAY
    return 4 + misfit + (other.towers == 1) + 1 / (1 + silence)


@register_jitable
def _rearrange(machine: Machine, event: Record) -> None:
    """Give each item its `wanted` towers. A plan names every item; a reading may not."""
    planned = event.kind == EventKind.APPLY_PLAN_TOWERS
    for tower in machine.towers[::-1]:  # those without a label come last, and go first
        if tower.holds != NOTHING and not (tower.listed and event.units > 0):
            holding = machine.holdings[tower.holds]
            if holding.towers > max(holding.wanted, 0) and (planned or holding.wanted >= 0):
                _swap(machine, tower, np.int64(NOTHING), event)
    for typed in (True, False):
        for item, holding in enumerate(machine.holdings):
            if (holding.tower_type != NOTHING) == typed:
                while holding.towers < holding.wanted and _gain_tower(machine, item, event):
                    pass
                holding.wanted = NOTHING
    if not planned:
        for tower in machine.towers:
            tower.held = CONFIRMED


@register_jitable
def _gain_tower(machine: Machine, item: int, event: Record) -> bool:
    if event.kind == EventKind.APPLY_READ_TOWERS:
        return _claim_tower(machine, item, event.time, machine.holdings[item].towers == 0)
    best, least = NOTHING, NO_CHANCE
    for index, tower in enumerate(machine.towers):
        if tower.holds == NOTHING and not (tower.listed and event.units > 0):
            odds = _odds_against(machine, tower, item, event.time) + (tower.held == CONFIRMED) / 4
            if odds < least:
                best, least = index, odds
    if best != NOTHING:
        _swap(machine, machine.towers[best], item, event)
    return best != NOTHING
