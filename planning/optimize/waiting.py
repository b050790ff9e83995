"""A plan in which a visit's work waits for the next one: what it earns, and when it is better."""

from dataclasses import replace

import numpy as np

from planning.optimize.rolling import payback_share
from planning.optimize.task import SolverTask
from planning.simulate import DEPOT, NO_LIMIT, Array, Decisions, Group, play

ROUNDING = 0.01


def as_chosen(task: SolverTask) -> Group:
    """The group on the terms on which its visits were chosen: at night, a swap's cost is spread."""
    group = task.group
    share = payback_share(group) if task.rolling else 1
    return group if share == 1 else replace(group, swap_cost=group.swap_cost * share)


def next_visit(visited: Array, m: int, t: int) -> int:
    """The period of the machine's next visit, or the end if there is none."""
    later = np.flatnonzero(visited[m, t + 1 :])
    return t + 1 + int(later[0]) if len(later) else visited.shape[1]


def towers_before(group: Group, decisions: Decisions, m: int, t: int) -> Array:
    return decisions.towers[:, m, t - 1] if t else group.opening_towers[:, m]


def arriving(group: Group, decisions: Decisions, m: int, t: int) -> Array:
    """(R,) the trips that make a visit."""
    return decisions.used & (group.trips.destination == m) & (group.trips.arrival == t)


def without_visit(task: SolverTask, decisions: Decisions, m: int, t: int, until: int) -> Decisions:
    """The visit's changes and loads wait for the next one, in period `until`."""
    group, waiting = task.group, decisions.copy()
    dropped = arriving(group, decisions, m, t)
    waiting.used[dropped] = False
    waiting.towers[:, m, t:until] = towers_before(group, decisions, m, t)[:, None]
    following = np.flatnonzero(arriving(group, decisions, m, until))
    waiting.quantity[:, following[:1]] += decisions.quantity[:, dropped].sum(axis=1, keepdims=True)
    last_shown = decisions.price[:, m, t - 1] if t else group.opening_price[:, m]
    gone = decisions.towers[:, m, t] == 0
    waiting.price[gone, m, t:until] = last_shown[gone, None].clip(0)
    price = task.rules.lawful_prices(group, waiting.price, waiting.towers, waiting.visited(group))
    return waiting._replace(price=price)


def without_losing_visits(task: SolverTask, decisions: Decisions) -> Decisions:
    """Put off each of tonight's visits that would lose money even if its trip were free.

    A solver that takes every visit to reset the machine can make one, by swapping out full towers
    that would have sold down by the next.
    """
    group, rules = as_chosen(task), task.rules
    has_fresh_goods = (rules.most_load < NO_LIMIT).any()
    if rules.least_load.any() or (has_fresh_goods and len(group.machines) > 1):
        return decisions  # their loads depend on each other
    today = decisions.visited(group)[:, : group.calendar.periods_per_day] & ~rules.fill_up[:, None]
    for m, t in np.argwhere(today).tolist():
        until = next_visit(decisions.visited(group), m, t)
        if until == group.calendar.periods:
            continue
        waiting = without_visit(task, decisions, m, t, until)
        if has_fresh_goods:
            limits = rules.load_limits(group, waiting.price)
            np.minimum(
                waiting.quantity,
                limits,
                out=waiting.quantity,
                where=group.trips.destination != DEPOT,
            )
        if _is_lawful(task, decisions, waiting, m, until):
            sooner, later = (play(group, plan, task.draws) for plan in (decisions, waiting))
            if later.earnings > sooner.earnings + ROUNDING:
                decisions = waiting
    return decisions


def _is_lawful(task: SolverTask, plan: Decisions, waiting: Decisions, m: int, until: int) -> bool:
    group, rules = task.group, task.rules
    if rules.missed(waiting.visited(group)) != rules.missed(plan.visited(group)):
        return False
    change = waiting.towers[:, m, until] - towers_before(group, waiting, m, until)
    is_frozen = rules.frozen[m, until] and change.any()
    return not is_frozen and bool(change.clip(0).sum() <= rules.most_swaps[m, until])
