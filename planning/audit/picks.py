"""A driver is never told to take from a machine what cannot be in it.

Sales only lower the stock, so the most that a machine can hold is what it would hold without any.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from planning.audit.reading import TowerCounts, with_departures
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind
from planning.domain.tables.schema import PAIR

LOADING, SWAPPING, UNLOADING = range(3)  # their order within a period


def check_picks(problem: Problem, plan: Plan) -> Iterator[str]:
    for pick in plan.transfers[impossible_picks(problem, plan)].itertuples():
        yield (
            f"{pick.origin}: it can have no {pick.item} to give for {pick.destination} "
            f"in period {pick.arrival_period}"
        )


def impossible_picks(problem: Problem, plan: Plan) -> np.ndarray:
    """For each transfer, whether it asks a machine for goods and is sure to get none.

    What must_stock has a driver ask for is exempt, as the rule leaves the plan no choice.
    """
    network, machines = problem.network, problem.network.machines.index
    rows = plan.transfers.reset_index(drop=True)
    is_pick = rows["origin"].isin(machines) & (rows["quantity"] > 0)
    if not is_pick.any():
        return is_pick.to_numpy()
    rows = with_departures(network, plan, rows)
    rows = rows.astype({"fill_to": float, "leave": float}).fillna({"leave": 0})
    impossible = is_pick & (_most_on_board(problem, plan, rows) <= 0)
    wanted = rows[["destination", "item"]].set_axis(PAIR, axis=1)
    for rule in network.rule_index.of(RuleKind.MUST_STOCK):
        impossible &= ~network.rule_index.covers(rule, wanted)
    return impossible.to_numpy()


def _most_on_board(problem: Problem, plan: Plan, rows: pd.DataFrame) -> np.ndarray:
    machines, capacity = set(problem.network.machines.index), problem.network.capacity
    usual, largest = capacity.per_tower.to_dict(), capacity.largest_slot.to_dict()
    towers = TowerCounts(plan)

    def room(machine: str, item: str, period: int) -> int:
        return towers.at(machine, period, item) * max(usual[item], largest.get(machine, 0))

    held, on_board = _most_at_opening(problem), np.zeros(len(rows))
    for period, phase, _, row in _in_order(rows):
        item = row.item
        if phase == LOADING and row.origin not in machines:
            on_board[row.Index] = row.quantity
        elif phase == LOADING:
            there = held[row.origin]
            on_board[row.Index] = taken = np.clip(there[item] - row.leave, 0, row.quantity)
            there[item] -= taken
        elif row.destination in machines:
            there = held[row.destination]
            if phase == SWAPPING:
                there |= {
                    name: min(n, room(row.destination, name, period)) for name, n in there.items()
                }
            else:
                level = np.fmin(room(row.destination, item, period), row.fill_to)
                there[item] = max(there[item], min(there[item] + on_board[row.Index], level))
    return on_board


def _most_at_opening(problem: Problem) -> dict[str, dict[str, float]]:
    """By machine and item. An estimate may be too low, so its towers may be full."""
    opening = problem.opening
    full = problem.network.capacity.of_rows(opening, opening["towers"])
    most = np.maximum(opening["quantity"], full.where(opening["sd"] > 0, 0))
    held: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for machine, item, units in zip(opening["location"], opening["item"], most, strict=True):
        held[machine][item] = units
    return held


def _in_order(rows: pd.DataFrame) -> list[tuple[int, int, str, Any]]:
    """Each row's steps as period, phase, a name that breaks ties, and the row."""
    steps = []
    for row in rows.sort_values("arrival_period", kind="stable").itertuples():
        steps.append((row.departure, LOADING, row.destination, row))
        steps += [(row.arrival_period, phase, row.origin, row) for phase in (SWAPPING, UNLOADING)]
    return sorted(steps, key=lambda step: step[:3])
