"""What a machine's visits by van are worth, for any days and any size of load."""

from dataclasses import dataclass

import numpy as np

from planning.optimize.rolling import fill_ceilings
from planning.optimize.rules import GroupRules
from planning.optimize.single_machine.bid import PathBid
from planning.optimize.single_machine.graph import VisitGraph
from planning.optimize.single_machine.prices import price_schedules
from planning.optimize.task import SolverTask
from planning.simulate import Array, Decisions, Group

MISSED_WINDOW = 1e9  # more than any round costs
LATE_DAY = 1e6  # for a visit that is wanted on a certain day
LEVELS = 7  # from bringing nothing to filling up, where a van's capacity may bind
LEVEL_SCENARIOS, LEVEL_DAYS = 32, 42
LIGHTER = 1e-7  # of two levels that earn the same, the lower wins


@dataclass(frozen=True, eq=False)
class VisitStakes:
    """Tables by slot (the opening, then a visit on each day), fill level, and next visit's day.

    Day D stands for no further visit within the horizon. A visit brings `full` less the `left`
    of the stretch before it. Both are in the items' sizes.
    """

    value: Array  # (D + 1, L, D + 1) the stretch's profit; -inf if it is not allowed
    left: Array  # (D + 1, L, D + 1)
    full: Array  # (D + 1, L)


def exact_stakes(task: SolverTask, plan: Decisions, bid: PathBid, weigh_loads: bool) -> VisitStakes:
    """For a lone machine, which can say what any visits earn with the layouts of its plan."""
    nodes, days = bid.nodes, task.group.horizon
    graph = VisitGraph.of(nodes, bid.arc_profits, MISSED_WINDOW)
    graph = graph.settled(nodes.cheapest(bid.trip_cost)[0])
    arcs = np.full((days + 1, 1, task.group.calendar.periods + 1), -np.inf)
    slots = np.concatenate([[0], nodes.period[1 : nodes.starts] + 1])
    # Within the horizon the tail holds what follows each visit, which the search adds up itself.
    beyond = np.where(np.arange(len(graph.tail)) < nodes.starts, 0, graph.tail)
    arcs[slots[:, None], 0, nodes.period[1:]] = (graph.profit + beyond)[:, 1:]

    shortfall, left, full = np.zeros_like(arcs), np.zeros_like(arcs), np.zeros((days + 1, 1))
    if weigh_loads:
        shortfall, left, full = _fill_levels(task, plan, slots[1:] - 1)
    value = arcs - shortfall - LIGHTER * full[:, :, None]
    value[:, :, days] = value[:, :, days:].max(axis=2)
    return VisitStakes(value[:, :, : days + 1].copy(), left[:, :, : days + 1].copy(), full)


def wanted_stakes(group: Group, rules: GroupRules, plan: Decisions, m: int) -> VisitStakes:
    """For any other plan: its visits to a machine are wanted as they are, or else soon after."""
    days, trips = group.horizon, group.trips
    options = np.flatnonzero(trips.by_van & (trips.destination == m))[:days]
    wanted, day = np.flatnonzero(plan.used[options]), np.arange(days + 1)
    sizes = group.size @ np.minimum(plan.quantity, plan.levels(group))[:, options]

    # [slot, day, wanted day]: the visits that are owed by then, and which one visit makes up for.
    owed = (day[:, None, None] <= wanted) & (wanted <= day[:, None])
    value = -LATE_DAY * (owed * (day[:, None] - wanted)).sum(axis=2)
    needless = owed.sum(axis=2)[:, :days] == 0
    value[:, :days] -= LATE_DAY / 10 * needless  # but a rule may still call for it
    for window in rules.windows:
        if window.machine == m and window.stop <= days:
            value[: window.start + 1, window.stop :] -= MISSED_WINDOW * window.weight
    value[:, :days][:, ~rules.trip_allowed[options]] = -np.inf
    latest = np.searchsorted(wanted, day[:days], side="right") - 1
    full = np.append(sizes[wanted], 0.0)[latest]
    return VisitStakes(value[:, None], np.zeros_like(value)[:, None], np.append(0, full)[:, None])


def _fill_levels(task: SolverTask, plan: Decisions, days: Array) -> tuple[Array, Array, Array]:
    """What each level earns less than the best, what it leaves and what it holds.

    A level covers so many days of each item's demand, so that they all run low together.
    """
    group, periods = task.group, task.group.calendar.periods
    visits = np.flatnonzero(plan.visited(group)[0])
    coming = np.append(visits, periods - 1)[np.searchsorted(visits, days)]
    tops = np.minimum(group.room(plan.towers[:, 0, coming]), fill_ceilings(task)[:, None])
    tops = np.minimum(tops, task.rules.most_load[:, 0, days].max(axis=2))
    k = np.flatnonzero(tops.any(axis=1))
    asked, margin = _demand_and_margins(task, k)
    size, holding = group.size[k], group.holding_cost[k]
    closing_loss = (1 - group.leftover) * group.unit_cost[k]
    rate, sd = asked.mean(axis=(1, 2)), asked.std(axis=2).mean(axis=1)
    so_far = np.pad(asked, ((0, 0), (1, 0), (0, 0))).cumsum(axis=1)

    shortfall, left = np.zeros((2, group.horizon + 1, LEVELS, periods + 1))
    full = np.zeros((group.horizon + 1, LEVELS))
    opening = (group.opening_stock - group.opening_sd)[k, 0] * ~task.rules.fill_up[0]
    for t, top in zip(days, tops[k].T, strict=True):
        cover = np.linspace(0, 1, LEVELS)[:, None] * top.sum() / max(rate.sum(), 1e-9)
        levels = np.minimum(top, np.ceil(rate * cover + sd * np.sqrt(cover) - 1e-6))
        levels[-1] = top
        end = min(periods, t + LEVEL_DAYS)
        since = so_far[:, t : end + 1] - so_far[:, [t]]
        sold = np.minimum(levels[:, :, None, None].astype(np.float32), since).mean(
            axis=3, dtype=float
        )
        held = levels[:, :, None] - sold
        daily = (np.diff(sold) * margin[:, t:end]).sum(axis=1) - holding @ held[:, :, :-1]
        earned = daily.cumsum(axis=1)
        earned[:, -1] -= (end == periods) * held[:, :, -1] @ closing_loss
        lost = earned.max(axis=0) - earned
        shortfall[t + 1, :, t + 1 :] = np.pad(lost, ((0, 0), (0, periods - end)), "edge")
        left[t + 1, :, t : end + 1] = size @ _surely_left(levels, since)
        full[t + 1] = levels @ size
        left[0, :, t] = size @ _surely_left(np.minimum(opening, top)[None], so_far[:, [t]])[0, :, 0]
    return shortfall, left, full


def _demand_and_margins(task: SolverTask, items: Array) -> tuple[Array, Array]:
    """(items, T, S) some scenarios' demand at the usual prices, and (items, T) the margins."""
    group, price = task.group, price_schedules(task)[0][items]
    k, t = items[:, None], np.arange(price.shape[1])
    rows = task.draws.rows_at(k, t, price)
    some = task.draws.demand[:, :LEVEL_SCENARIOS].astype(np.float32)
    asked = np.pad(some, ((0, 1), (0, 0)))[rows]
    return asked, np.nan_to_num(group.prices[k, 0, price] - group.unit_cost[k])


def _surely_left(levels: Array, asked: Array) -> Array:
    """A load allows for more than the mean demand, so count on less than the mean remainder."""
    return (levels[:, :, None] - asked.mean(axis=2) - asked.std(axis=2)).clip(0)
