"""Follows every lot that may be in a machine, to see that none stays past its date."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from planning.audit.in_force import RulesInForce
from planning.audit.reading import Pair, arrivals, with_departures
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import DATES_ROW

Lot = tuple[float, bool]  # the first day past its date, and whether it was there at the start
LOADING, PULLING, EMPTYING, UNLOADING = range(4)  # their order within a period


def check_dates(problem: Problem, plan: Plan, rules: RulesInForce) -> Iterator[str]:
    life = problem.network.catalogue["shelf_life_days"].dropna().to_dict()
    life = {item: max(math.floor(min(days, 1e6)), days > 0) for item, days in life.items()}
    held = _opening_lots(problem, life)
    if not (items := {*life, *(item for _, item in held)}):
        return
    per_day, on_board = problem.calendar.periods_per_day, {}
    late: dict[Pair, float] = {}

    def take_out(pair: Pair, period: int, before_day: float = math.inf) -> None:
        for stop, is_opening in sorted(lot for lot in held[pair] if lot[0] < before_day):
            held[pair].remove((stop, is_opening))
            is_late = period - 1 > max(0, stop) * per_day
            if is_late and not (is_opening and _is_excused(rules, pair[0], period)):
                late.setdefault(pair, stop)

    for period, phase, row in _steps(problem, plan, items):
        day = (period - 1) // per_day
        if phase == LOADING:  # goods from a machine may be as old as any that it holds
            on_board[row.Index] = min(held[row.origin, row.item], default=(math.inf,))[0]
        elif phase == PULLING:
            take_out((row.location, row.item), period, day + row.good_for)
        elif phase == EMPTYING:
            take_out(row, period)
        else:
            stop = on_board.get(row.Index, day + life.get(row.item, math.inf))
            held[row.destination, row.item].add((stop, False))
    for pair in held:
        take_out(pair, problem.calendar.periods + 1)
    for (machine, item), stop in sorted(late.items()):
        yield f"{machine}: {item} may still be there on day {max(0, stop) + 1:.0f}, past its date"


def check_pulls(problem: Problem, plan: Plan) -> Iterator[str]:
    """Only a driver can take anything out."""
    visits = arrivals(plan)
    if plan.pulls is not None:
        columns = (plan.pulls[name].tolist() for name in ("location", "period", "item"))
        for machine, period, item in zip(*columns, strict=True):
            if (machine, period) not in visits:
                yield f"{machine}: {item} is pulled in period {period}, when no vehicle arrives"


def _is_excused(rules: RulesInForce, machine: str, period: int) -> bool:
    """Opening stock may be late if no vehicle could come before the day on which it is pulled."""
    day = (period - 1) // rules.calendar.periods_per_day
    could_come = np.flatnonzero(rules.open_days(machine))
    return rules.is_waived(DATES_ROW, machine) or not (could_come < day).any()


def _opening_lots(problem: Problem, life: dict[str, int]) -> dict[Pair, set[Lot]]:
    stock, today = problem.stock, problem.settings.date
    stock = stock[(stock["quantity"] > 0) | (stock["sd"] > 0)]
    held: dict[Pair, set[Lot]] = defaultdict(set)
    for row in stock[stock["item"].isin(list(life)) | stock["expires"].notna()].itertuples():
        if today and pd.notna(row.expires):
            fresher = row.fresher.split() if pd.notna(row.fresher) else []
            days = [row.expires.date(), *(date.fromisoformat(lot[:10]) for lot in fresher)]
            held[row.location, row.item] = {((day - today).days + 1, True) for day in days}
        elif row.item in life:
            visit = problem.network.machines.at[row.location, "last_visit"]
            age = max(1, (today - visit.date()).days) if today and pd.notna(visit) else 1
            held[row.location, row.item] = {(life[row.item] - age, True)}
    return held


def _steps(problem: Problem, plan: Plan, items: set[str]) -> list[tuple[int, int, Any]]:
    machines = set(problem.network.machines.index)
    loads = plan.transfers[plan.transfers["item"].isin(items) & (plan.transfers["quantity"] > 0)]
    loads = with_departures(problem.network, plan, loads)
    steps: list[tuple[int, int, Any]] = []
    for row in loads[loads["destination"].isin(machines)].itertuples():
        steps.append((row.arrival_period, UNLOADING, row))
        if row.origin in machines:
            steps.append((row.departure, LOADING, row))
    if plan.pulls is not None:
        by_date = plan.pulls[plan.pulls["good_for"].notna()]
        steps += [(row.period, PULLING, row) for row in by_date.itertuples()]
    spans = plan.towers[plan.towers["item"].isin(items) & (plan.towers["towers"] > 0)]
    starts = set(zip(spans["location"], spans["item"], spans["first_period"], strict=True))
    ends = set(zip(spans["location"], spans["item"], spans["last_period"] + 1, strict=True))
    ends |= {(m, item, 1) for m, item in problem.stock[["location", "item"]].to_numpy()}
    steps += [(period, EMPTYING, (m, item)) for m, item, period in ends - starts if item in items]
    return sorted(steps, key=lambda step: step[:2])
