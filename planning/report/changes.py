"""How today's work differs from the last plan."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from planning.domain.notices import some_of
from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES
from planning.report.data import Previous, ReportData
from planning.report.rows import rows
from planning.report.wording import Wording, counted, natural_key, short_date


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
        return ", ".join(parts) or "the same visits, towers and prices"


@dataclass
class _Work:
    """One machine's part in one day of a plan."""

    visits: set[int] = field(default_factory=set)
    brought: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    collected: int = 0
    towers: dict[str, int] = field(default_factory=dict)  # at the day's end
    prices: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))

    @property
    def units(self) -> int:
        return sum(self.brought.values())


def compare(data: ReportData, previous: Previous, wording: Wording) -> Changes:
    per_day = data.calendar.periods_per_day
    elapsed = (data.day - previous.day).days * per_day
    old_plan = previous.solution.plan
    is_revision = previous.day == data.day
    is_outlook = elapsed > 0 and (old_plan.towers["last_period"] > elapsed).any()
    old = _work_by_machine(old_plan.rolled(elapsed if is_outlook else 0, per_day), per_day)
    new = _work_by_machine(data.today, per_day)
    differences = [
        Difference(machine, _kind(old[machine], new[machine]), text[0].upper() + text[1:])
        for machine in sorted(data.problem.network.machines.index, key=natural_key)
        if (text := "; ".join(_describe(old[machine], new[machine], wording, is_revision)))
    ]
    differences.sort(key=lambda difference: ("added", "dropped", "changed").index(difference.kind))
    if is_revision:
        against = f"version {previous.version}"
    else:
        against = f"the {'outlook of' if is_outlook else 'plan for'} {short_date(previous.day)}"
    before, after = previous.solution.expected_profit, data.solution.expected_profit
    profit = None if not is_revision or before is None or after is None else after - before
    return Changes(against, is_revision, previous.changed_rules, profit, differences)


def _work_by_machine(day: Plan, periods: int) -> dict[str, _Work]:
    work: dict[str, _Work] = defaultdict(_Work)
    for origin, destination, period, item, quantity in rows(
        day.transfers, "origin", "destination", "arrival_period", "item", "quantity"
    ):
        work[destination].visits.add(period)
        work[origin].collected += quantity
        if quantity:
            work[destination].brought[item] += quantity
    closing = day.towers[day.towers["last_period"] == periods]
    for machine, item, towers in rows(closing, "location", "item", "towers"):
        work[machine].towers[item] = towers
    for machine, item, first, last, price in rows(day.prices, *POSTED_PRICES.names):
        work[machine].prices[item].update(dict.fromkeys(range(first, last + 1), price))
    return work


def _kind(old: _Work, new: _Work) -> str:
    if bool(old.visits) == bool(new.visits):
        return "changed"
    return "added" if new.visits else "dropped"


def _describe(old: _Work, new: _Work, wording: Wording, is_revision: bool) -> Iterator[str]:
    def times(work: _Work) -> str:
        return ", ".join(wording.time(period) for period in sorted(work.visits))

    if new.visits and not old.visits:
        yield f"now visited, with {counted(new.units, 'unit')}"
    elif old.visits and not new.visits:
        yield f"no longer visited; it was to get {counted(old.units, 'unit')}"
    else:
        if old.visits != new.visits:
            yield f"visited at {times(new)} instead of {times(old)}"
        # From one night to the next every load moves with the stock, which is no news.
        if is_revision:
            yield from _describe_loads(old, new)
    yield from _describe_offer(old, new)


def _describe_loads(old: _Work, new: _Work) -> Iterator[str]:
    if old.units != new.units:
        yield f"gets {counted(new.units, 'unit')} instead of {old.units:,}"
    elif old.brought != new.brought:
        yield "gets another mix of items"
    if old.collected != new.collected:
        yield f"gives up {counted(new.collected, 'unit')} instead of {old.collected:,}"


def _describe_offer(old: _Work, new: _Work) -> Iterator[str]:
    items = sorted(old.towers.keys() | new.towers.keys())
    if moved := [item for item in items if old.towers.get(item, 0) != new.towers.get(item, 0)]:
        yield f"towers differ for {some_of(moved)}"
    both = sorted(old.prices.keys() & new.prices.keys())
    if repriced := [item for item in both if old.prices[item] != new.prices[item]]:
        yield f"prices differ for {some_of(repriced)}"
