"""How today's work differs from the last plan."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from planning.domain.plan import Plan
from planning.report.briefing import Briefing, Previous
from planning.report.rows import rows
from planning.report.wording import Wording, counted, natural_key, short_date, some_of

ITEMS_NAMED = 3


class Difference(NamedTuple):
    machine: str
    kind: str  # added, dropped or changed: what became of its visit
    text: str


@dataclass(frozen=True)
class Changes:
    against: str  # the plan that today's is compared with
    is_revision: bool
    rules: tuple[str, ...]
    profit: float | None  # the change in expected profit, where both cover the same days
    differences: list[Difference]

    @property
    def tally(self) -> str:
        kinds = [difference.kind for difference in self.differences]
        parts = [
            f"{counted(kinds.count(kind), noun)} {kind}"
            for kind, noun in (("added", "visit"), ("dropped", "visit"), ("changed", "machine"))
            if kind in kinds
        ]
        return ", ".join(parts) or "today's work is the same"


@dataclass
class _Work:
    """One machine's part in one day of a plan, with periods counted from that day."""

    visits: set[int] = field(default_factory=set)
    brought: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    collected: int = 0
    towers: dict[str, int] = field(default_factory=dict)  # at the day's end
    prices: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))


def compare(briefing: Briefing, previous: Previous, wording: Wording) -> Changes:
    per_day = briefing.calendar.periods_per_day
    days_ago = (briefing.day - previous.day).days
    old_plan = previous.solution.plan
    reaches_today = days_ago >= 0 and (old_plan.towers["last_period"] > days_ago * per_day).any()
    old = _work_by_machine(old_plan, days_ago * per_day if reaches_today else 0, per_day)
    new = _work_by_machine(briefing.today, 0, per_day)
    differences = [
        Difference(machine, _kind(old[machine], new[machine]), text[0].upper() + text[1:])
        for machine in sorted(briefing.problem.network.machines.index, key=natural_key)
        if (text := "; ".join(_describe(old[machine], new[machine], wording)))
    ]
    differences.sort(key=lambda difference: ("added", "dropped", "changed").index(difference.kind))
    if days_ago == 0:
        against = f"version {previous.version}"
    else:
        against = f"the {'outlook of' if reaches_today else 'plan for'} {short_date(previous.day)}"
    before, after = previous.solution.expected_profit, briefing.solution.expected_profit
    profit = None if days_ago or before is None or after is None else after - before
    return Changes(against, days_ago == 0, previous.changed_rules, profit, differences)


def _work_by_machine(plan: Plan, offset: int, per_day: int) -> dict[str, _Work]:
    end = offset + per_day

    def spans(table: pd.DataFrame, value: str, first_period: int) -> Iterator[tuple]:
        touching = table[(table["first_period"] <= end) & (table["last_period"] >= first_period)]
        return rows(touching, "location", "item", "first_period", "last_period", value)

    work: dict[str, _Work] = defaultdict(_Work)
    transfers = plan.transfers[plan.transfers["arrival_period"].between(offset + 1, end)]
    for origin, destination, period, item, quantity in rows(
        transfers, "origin", "destination", "arrival_period", "item", "quantity"
    ):
        work[destination].visits.add(period - offset)
        work[origin].collected += quantity
        if quantity:
            work[destination].brought[item] += quantity
    for machine, item, _, _, towers in spans(plan.towers, "towers", end):
        work[machine].towers[item] = towers
    for machine, item, first, last, price in spans(plan.prices, "price", offset + 1):
        periods = range(max(first - offset, 1), min(last - offset, per_day) + 1)
        work[machine].prices[item].update(dict.fromkeys(periods, price))
    return work


def _kind(old: _Work, new: _Work) -> str:
    if bool(old.visits) == bool(new.visits):
        return "changed"
    return "added" if new.visits else "dropped"


def _describe(old: _Work, new: _Work, wording: Wording) -> Iterator[str]:
    def times(work: _Work) -> str:
        return ", ".join(wording.time(period) for period in sorted(work.visits))

    before, after = sum(old.brought.values()), sum(new.brought.values())
    if new.visits and not old.visits:
        yield f"now visited, with {counted(after, 'unit')}"
    elif old.visits and not new.visits:
        yield f"no longer visited; it was to get {counted(before, 'unit')}"
    else:
        if old.visits != new.visits:
            yield f"visited at {times(new)} instead of {times(old)}"
        if before != after:
            yield f"gets {counted(after, 'unit')} instead of {before:,}"
        elif old.brought != new.brought:
            yield "gets another mix of items"
    if old.collected != new.collected:
        yield f"gives up {counted(new.collected, 'unit')} instead of {old.collected:,}"
    items = sorted(old.towers.keys() | new.towers.keys())
    if moved := [item for item in items if old.towers.get(item, 0) != new.towers.get(item, 0)]:
        yield f"towers differ for {some_of(moved, ITEMS_NAMED)}"
    both = sorted(old.prices.keys() & new.prices.keys())
    if repriced := [item for item in both if old.prices[item] != new.prices[item]]:
        yield f"prices differ for {some_of(repriced, ITEMS_NAMED)}"
