"""A strong par rule: each machine keeps its layout and is filled up on its best schedule.

A schedule is a set of weekdays or a cycle of days. Every one is valued on the fitted demand, as
the long-run daily profit of filling the machine each time, and the best that the rules allow wins.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import combinations

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning import optimize, scenarios
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.rules import Rule, RuleKind
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT

Array = npt.NDArray[np.floating]

WEEK = 7
LONGEST_CYCLE = 56
SCENARIOS = 96
ROUNDS = 3 * WEEK  # visits over which a cycle's weekdays are averaged


@dataclass(frozen=True)
class RefillSchedule:
    weekdays: tuple[int, ...] = ()  # Monday is 0
    cycle: int = 0

    def is_due(self, day: date, last_visit: date | None) -> bool:
        """A visit that was missed stays due until it is made."""
        if last_visit is None:
            return bool(self.cycle) or day.weekday() in self.weekdays
        waited = (day - last_visit).days
        if self.cycle:
            return waited >= self.cycle
        return any(
            (day.weekday() - ago) % WEEK in self.weekdays for ago in range(min(waited, WEEK))
        )

    def stretches(self, open_weekdays: list[int]) -> list[tuple[int, int]]:
        """The first weekday and the length of each stretch between two visits."""
        weekdays = self.weekdays or open_weekdays
        day, stretches = weekdays[0], []
        for _ in range(ROUNDS if self.cycle else len(weekdays)):
            length = self.cycle or 1
            while (day + length) % WEEK not in weekdays:
                length += 1
            stretches.append((day, length))
            day = (day + length) % WEEK
        return stretches


def due_machines(schedules: dict[str, RefillSchedule], problem: Problem) -> frozenset[str]:
    day = problem.calendar.date_of(0)
    return frozenset(
        machine
        for machine, last in problem.network.machines["last_visit"].items()
        if machine in schedules
        and schedules[machine].is_due(day, None if pd.isna(last) else last.date())
    )


def best_schedules(problem: Problem, seed: int) -> dict[str, RefillSchedule]:
    """Machines choose in turn, and each leaves the next only the stops that are still free."""
    network, schedules = problem.network, {}
    trips = cheapest_trips(network)
    stops_taken: dict[int, Array] = defaultdict(lambda: np.zeros(WEEK))
    for machine, value in _stretch_values(problem, seed).items():
        if machine not in trips.index:
            continue
        trip = trips.loc[machine]
        rules = _standing(network, machine, trip["origin"], trip["route"])
        limits = [rule for rule in rules if rule.kind == RuleKind.MAX_STOPS]
        options = []
        for schedule, stretches in _allowed_schedules(rules):
            starts, lengths = np.array(stretches).T
            daily = (value[starts, lengths] - trip["cost"]).sum() / lengths.sum()
            stops = np.bincount(starts, minlength=WEEK) * WEEK / lengths.sum()
            excess = sum(_excess(rule, stops_taken[rule.row], stops) for rule in limits)
            options.append((-round(excess, 6), daily, schedule, stops))
        if options:
            *_, schedules[machine], stops = max(options, key=lambda option: option[:2])
            for rule in limits:
                stops_taken[rule.row] += stops
    return schedules


def cheapest_trips(network: Network) -> pd.DataFrame:
    """By machine, the origin, route and cost of a visit. A van's stop has only its usual cost."""
    trips = (
        network.trips.sort_values("cost").drop_duplicates("destination").set_index("destination")
    )
    return pd.concat([trips, optimize.usual_stop_costs(network).to_frame("cost")])


def _standing(network: Network, *places: str) -> list[Rule]:
    """Those places' rules that do not expire. The nightly par plan obeys the others too."""
    rules = dict.fromkeys(rule for place in places for rule in network.rule_index.at(place))
    return [rule for rule in rules if rule.last_date is None]


def _excess(limit: Rule, taken: Array, stops: Array) -> float:
    binding = sorted(limit.weekdays or range(WEEK))
    return float((stops - np.maximum(0, (limit.value or 0) - taken))[binding].clip(min=0).sum())


def _allowed_schedules(rules: list[Rule]) -> list[tuple[RefillSchedule, list[tuple[int, int]]]]:
    barred = [
        r
        for r in rules
        if r.kind in (RuleKind.NO_VISIT, RuleKind.CLOSED)
        or (r.kind == RuleKind.MAX_STOPS and not r.value)
    ]
    open_weekdays = [
        d for d in range(WEEK) if not any(d in (r.weekdays or range(WEEK)) for r in barred)
    ]
    if not open_weekdays:
        return []
    longest = min(
        (r.value or 1 for r in rules if r.kind == RuleKind.MAX_DAYS_BETWEEN_VISITS), default=np.inf
    )
    schedules = [
        RefillSchedule(days) for n in range(1, WEEK + 1) for days in combinations(open_weekdays, n)
    ]
    schedules += [RefillSchedule(cycle=days) for days in range(2, LONGEST_CYCLE + 1)]
    options = [(schedule, schedule.stretches(open_weekdays)) for schedule in schedules]
    within = [option for option in options if max(length for _, length in option[1]) <= longest]
    return within or [
        (daily := RefillSchedule(tuple(open_weekdays)), daily.stretches(open_weekdays))
    ]


def _stretch_values(problem: Problem, seed: int) -> dict[str, Array]:
    """By machine, the margin less holding cost of a full machine, by first weekday and length."""
    calendar = problem.calendar
    stocked = problem.opening[problem.opening["towers"] > 0].join(
        problem.network.catalogue, on="item"
    )
    stocked["full"] = problem.network.capacity.of_rows(stocked, stocked["towers"])
    cells = problem.demand.astype(PAIR_AS_TEXT).merge(
        stocked[[*PAIR, "price"]].reset_index(names="row")
    )
    # Whole weeks of the horizon repeat, so that a long stretch keeps its weekdays.
    repeat = calendar.days // WEEK * WEEK or calendar.days
    days = np.arange(2 * WEEK + LONGEST_CYCLE)
    weekday_offsets = [(weekday - calendar.date_of(0).weekday()) % WEEK for weekday in range(WEEK)]
    values, by_machine = {}, dict(list(cells.groupby("location")))
    for machine, items in stocked.groupby("location"):
        theirs = by_machine.get(machine, cells[:0])
        draws = scenarios.draw_rows(
            Problem(problem.network, problem.stock, theirs), seed, SCENARIOS, "par"
        )
        daily = np.zeros((len(items), calendar.days, SCENARIOS), np.float32)
        day = (theirs["period"].to_numpy() - 1) // calendar.periods_per_day
        np.add.at(daily, (items.index.get_indexer(theirs["row"]), day), draws)
        # Each repeat takes another scenario's draws, so that the weeks are independent.
        scenario = (np.arange(SCENARIOS) + days[:, None] // repeat) % SCENARIOS
        asked = daily[:, days[:, None] % repeat, scenario]
        values[machine] = np.array(
            [
                _value_by_length(items, asked[:, offset:], calendar.periods_per_day)
                for offset in weekday_offsets
            ]
        )
    return values


def _value_by_length(items: pd.DataFrame, asked: Array, periods_per_day: int) -> Array:
    full = items["full"].to_numpy(np.float32)[:, None]
    sold = np.minimum(full[:, :, None], asked[:, : LONGEST_CYCLE + WEEK].cumsum(axis=1)).mean(
        axis=2
    )
    sold = np.pad(sold, ((0, 0), (1, 0)))
    held = np.pad((full - sold)[:, :-1].cumsum(axis=1), ((0, 0), (1, 0)))
    margin = (items["price"] - items["unit_cost"]).fillna(0).to_numpy()
    return margin @ sold - periods_per_day * items["holding_cost"].to_numpy() @ held
