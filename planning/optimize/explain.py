"""What each visit is worth and why, and which price changes would pay."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planning.domain.notices import counted, some_of
from planning.domain.rules import DATES_ROW
from planning.domain.solution import PriceAdvice
from planning.optimize.rules import GroupRules
from planning.optimize.task import SolverTask
from planning.optimize.waiting import as_chosen, next_visit, towers_before, without_visit
from planning.simulate import DEPOT, OFF_SALE, Array, Decisions, Draws, Group, Outcome, play

MOST_ITEMS_NAMED = 3
ADVICE_THRESHOLD = 0.05  # of the item's profit


class VisitValue(NamedTuple):
    location: str
    period: int
    gain: float | None
    reasons: str


def value_visits(task: SolverTask, decisions: Decisions) -> Iterator[VisitValue]:
    """Each visit within the horizon, against the same plan without it."""
    group, visited = as_chosen(task), decisions.visited(task.group)
    if not visited[:, : group.horizon].any():
        return
    planned = play(group, decisions, task.draws)
    for m, t in np.argwhere(visited[:, : group.horizon]).tolist():
        until = next_visit(visited, m, t)
        waiting = play(group, without_visit(task, decisions, m, t, until), task.draws)
        gain = round(planned.profit - waiting.profit, 2)
        due = list(why_due(group, task.rules, visited, m, t))
        reasons = [
            *due,
            *_mending(group, visited, m, t),
            *_running_out(planned, waiting, m, slice(t, until)),
            *_changes(group, decisions, m, t),
            *_passed_on(planned, m, slice(t, until + 1)),
        ] or ["Tops up the stock for later"]
        if gain < 0 and not due:
            reasons.append(_despite_loss(task, planned, waiting, m))
        yield VisitValue(group.machines[m], t + 1, gain, "\n".join(reasons))


def advise_prices(
    group: Group, rules: GroupRules, decisions: Decisions, draws: Draws
) -> Iterator[PriceAdvice]:
    """For each item that stays, the other price that would earn clearly more with full towers."""
    if group.prices.shape[2] == 1:
        return
    levels, unruled = decisions.levels(group), rules.ruled_price[:, :, : group.horizon] == OFF_SALE
    topped_up = (group.trips.origin == DEPOT) & (decisions.quantity > 0)
    stocked = decisions._replace(quantity=np.where(topped_up, levels, decisions.quantity).copy())
    base = play(group, stocked, draws).item_profits
    for m in np.flatnonzero(~rules.fill_up):
        stays = (group.opening_towers[:, m] > 0) & (decisions.towers[:, m] > 0).all(axis=1)
        free = (decisions.price[:, m] != OFF_SALE) & unruled[:, m] & stays[:, None]
        gains = np.zeros(group.prices[:, m].shape)
        for place in range(group.prices.shape[2]):
            known = group.mean[:, m, :, place].sum(axis=1, keepdims=True) > 0
            price = decisions.price.copy()
            price[:, m][free & known] = place
            gains[:, place] = play(group, stocked._replace(price=price), draws).item_profits - base
        clear = gains.max(axis=1) > np.maximum(
            0.01, ADVICE_THRESHOLD * np.abs(base) / draws.opening.shape[1]
        )
        for k in np.flatnonzero(clear):
            shown, better = decisions.price[k, m, free[k].argmax()], gains[k].argmax()
            prices = group.prices[k, m, [shown, better]].tolist()
            gain = round(float(gains[k, better]), 2)
            yield PriceAdvice(group.machines[m], group.items[k], prices[0], prices[1], gain)


def why_due(group: Group, rules: GroupRules, visited: Array, m: int, t: int) -> Iterator[str]:
    """The recalls, dates and rules that only this visit meets."""
    rows = {
        w.row
        for w in rules.windows
        if w.machine == m and w.start <= t < w.stop and visited[m, w.start : w.stop].sum() == 1
    }
    recalls = [s for s in group.recalls if s.location == group.machines[m] and s.rule.row in rows]
    if recalls:
        yield f"Pulls {some_of(suspect.item for suspect in recalls)} under a recall"
    if DATES_ROW in rows:
        stop = group.dates.stop[:, m, 0]
        oldest = some_of(group.items[k] for k in np.flatnonzero(stop <= max(0, stop.min())))
        yield f"{oldest} would otherwise stay past its date"
    for row in sorted(rows - {DATES_ROW, *(suspect.rule.row for suspect in recalls)}):
        yield f"A visit is due under row {row} of rules.csv"


def _despite_loss(task: SolverTask, planned: Outcome, waiting: Outcome, m: int) -> str:
    if task.rules.fill_up[m]:
        return "Its stock is in doubt, and the value leaves out what a visit would show"
    if planned.earnings >= waiting.earnings:
        return "A close call: it earns a little less than its trip costs"
    return "Waiting would earn more, but did not fit in with the rules and the later visits"


def _mending(group: Group, visited: Array, m: int, t: int) -> Iterator[str]:
    if group.stalled[:, m].any() and not visited[m, :t].any():
        jammed = some_of(dict.fromkeys(jam.item for jam in group.jams[m] if jam.item))
        yield f"Checks {jammed} for a jam" if jammed else "Checks why no sales come from it"


def _running_out(planned: Outcome, waiting: Outcome, m: int, periods: slice) -> Iterator[str]:
    """The items whose sales the visit saves, most money first."""
    group, start = planned.group, periods.start
    more = planned.ledger.sold[:, m, periods] - waiting.ledger.sold[:, m, periods]
    saved = more.cumsum(axis=1) / planned.draws.size
    stocked = waiting.decisions.towers[:, m, start] > 0
    takings = saved[:, -1] * np.nan_to_num(group.prices[:, m, 0]) * stocked * (saved[:, -1] >= 0.5)
    chosen = [k for k in np.argsort(-takings)[:MOST_ITEMS_NAMED] if takings[k] > 0]
    for k in sorted(chosen, key=lambda k: (saved[k] >= 0.5).argmax()):
        if start == 0 and not planned.draws.opening[k, m].any():
            state = "is sold out"
        elif start > 0 and planned.stock[k, m, start - 1] < 0.5:
            state = "is likely to be sold out by then"
        else:
            hours = (int((saved[k] >= 0.5).argmax()) + 1) * group.calendar.period_hours
            state = f"is likely to run out within {_duration(hours)}"
        sales = counted(max(1, round(saved[k, -1])), "sale")
        yield f"{group.items[k]} {state}; the visit saves about {sales}"


def _changes(group: Group, decisions: Decisions, m: int, t: int) -> Iterator[str]:
    change = decisions.towers[:, m, t] - towers_before(group, decisions, m, t)
    gainers, losers = (
        some_of([group.items[k] for k in np.flatnonzero(moved)])
        for moved in (change > 0, change < 0)
    )
    if gainers:
        towers = counted(int(change.clip(0).sum()), "tower")
        yield f"Gives {towers} to {gainers}" + (f", in place of {losers}" if losers else "")
    elif losers:
        yield f"Takes {counted(int(-change.sum()), 'tower')} from {losers}"


def _passed_on(planned: Outcome, m: int, periods: slice) -> Iterator[str]:
    trips = planned.group.trips
    soon = (periods.start < trips.departure) & (trips.departure < periods.stop)
    onward = soon & (trips.origin == m) & (trips.destination != DEPOT)
    if places := sorted(set(trips.destination_name[onward & planned.ledger.loaded.any(axis=0)])):
        yield f"Supplies the goods that are passed on to {some_of(places)}"
    arrives = (trips.destination == m) & (trips.arrival == periods.start) & (trips.origin != DEPOT)
    brought = planned.ledger.unloaded[:, arrives].any(axis=1)
    back = soon & (trips.origin == m) & (trips.destination == DEPOT)
    if depots := sorted(set(trips.destination_name[back & planned.ledger.loaded[brought].any(0)])):
        yield f"Moves spare stock on its way back to {some_of(depots)}"


def _duration(hours: int) -> str:
    return counted(hours, "hour") if hours < 24 else counted(-(-hours // 24), "day")
