"""How one plan differs from another for the same days, machine by machine."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.notices import counted, some_of
from planning.domain.plan import Plan
from planning.domain.rows import rows
from planning.domain.tables.plan import POSTED_PRICES
from planning.report.wording import Wording, natural_key, price_tag, short_date

KINDS = ("added", "dropped", "changed", "later")
MOST_NAMED = 7


class Difference(NamedTuple):
    machine: str
    kind: str  # what became of its visit on the first day; `later` if only other days differ
    text: str


@dataclass
class _Work:
    """One machine's part in a plan: its first day, and then where it goes from there."""

    visits: set[int] = field(default_factory=set)
    van: str | None = None
    brought: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    collected: int = 0
    towers: dict[str, int] = field(default_factory=dict)  # at the day's end
    prices: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))
    later: set[int] = field(default_factory=set)  # the periods of its other visits
    last_towers: dict[str, int] = field(default_factory=dict)
    last_prices: dict[str, float] = field(default_factory=dict)

    @property
    def units(self) -> int:
        return sum(self.brought.values())


class PlanComparison:
    """Over the calendar's days. `in_full` also names loads, and each machine's later days."""

    def __init__(
        self, old: Plan, new: Plan, calendar: Calendar, network: Network, in_full: bool = True
    ) -> None:
        self._calendar, self._in_full = calendar, in_full
        self._wording = Wording(calendar, network.settings.currency)
        before, after = (_work_by_machine(plan, calendar) for plan in (old, new))
        gone = set(old.towers["location"].unique()) - set(network.locations["location"])
        pairs = {
            machine: (before[machine], after[machine])
            for machine in sorted({*network.machines.index, *gone}, key=natural_key)
        }
        found = [
            self._difference(machine, *pair, machine in gone) for machine, pair in pairs.items()
        ]
        self.differences = sorted(filter(None, found), key=lambda d: KINDS.index(d.kind))
        self._later = [(was.later, now.later) for was, now in pairs.values()]

    @property
    def tally(self) -> str:
        kinds = [difference.kind for difference in self.differences]
        today = ", ".join(
            f"{counted(kinds.count(kind), noun)} {kind}"
            for kind, noun in (("added", "visit"), ("dropped", "visit"), ("changed", "machine"))
            if kind in kinds
        )
        old, new = (sum(len(pair[side]) for pair in self._later) for side in (0, 1))
        moved = max(kinds.count("later"), sum(was != now for was, now in self._later))
        if not moved:
            return today or "the same visits, towers and prices"
        later = f"{counted(new, 'visit')} instead of {old:,}"
        later = later if new != old else f"changes at {counted(moved, 'machine')}"
        return f"{today or 'the same first day'}; on later days, {later}"

    def _difference(self, machine: str, old: _Work, new: _Work, is_gone: bool) -> Difference | None:
        kind = "changed"
        if bool(old.visits) != bool(new.visits):
            kind = "added" if new.visits else "dropped"
        if is_gone:
            return Difference(machine, kind, "No longer in the network")
        today = [*self._first_day(old, new)]
        text = "; ".join([*today, *(self._later_days(old, new) if self._in_full else ())])
        kind = kind if today else "later"
        return Difference(machine, kind, text[0].upper() + text[1:]) if text else None

    def _first_day(self, old: _Work, new: _Work) -> Iterator[str]:
        def times(work: _Work) -> str:
            return ", ".join(self._wording.time(period) for period in sorted(work.visits))

        if new.visits and not old.visits:
            by = f" by {new.van}" if new.van else ""
            yield f"now visited{by}, with {counted(new.units, 'unit')}"
        elif old.visits and not new.visits:
            yield f"no longer visited; it was to get {counted(old.units, 'unit')}"
        else:
            if old.visits != new.visits:
                yield f"visited at {times(new)} instead of {times(old)}"
            if old.van and new.van and old.van != new.van:
                yield f"served by {new.van} instead of {old.van}"
            # From one night to the next every load moves with the stock, which is no news.
            if self._in_full:
                yield from _loads(old, new)
        yield from _towers(old.towers, new.towers, is_visited=bool(new.visits))
        if repriced := [*self._prices(old, new)]:
            yield some_of(repriced, MOST_NAMED)

    def _prices(self, old: _Work, new: _Work) -> Iterator[str]:
        """Each item's first difference in the day."""
        for item in sorted(old.prices.keys() & new.prices.keys()):
            was, now = old.prices[item], new.prices[item]
            if was != now:
                period = min(p for p in was.keys() | now.keys() if was.get(p) != now.get(p))
                when = f" at {self._wording.time(period)}" * (period > 1)
                yield _repriced(item, was.get(period), now.get(period)) + when

    def _later_days(self, old: _Work, new: _Work) -> Iterator[str]:
        def dates(periods: set[int]) -> str:
            return some_of(dict.fromkeys(map(self._moment, sorted(periods))), MOST_NAMED)

        added, dropped = dates(new.later - old.later), dates(old.later - new.later)
        if added:
            yield (
                f"later visited on {added} instead of {dropped}"
                if dropped
                else f"also visited on {added}"
            )
        elif dropped:
            yield f"not visited on {dropped}"
        by = f"by {short_date(self._date(self._calendar.periods))}, "
        if (old.towers, new.towers) != (old.last_towers, new.last_towers):
            yield from (by + text for text in _towers(old.last_towers, new.last_towers))
        repriced = [
            _repriced(item, was, now)
            for item, was in sorted(old.last_prices.items())
            if (now := new.last_prices.get(item, was)) != was
            and old.prices.get(item) == new.prices.get(item)
        ]
        if repriced:
            yield by + some_of(repriced, MOST_NAMED)

    def _date(self, period: int) -> date:
        return self._calendar.date_of((period - 1) // self._calendar.periods_per_day)

    def _moment(self, period: int) -> str:
        time = self._wording.time((period - 1) % self._calendar.periods_per_day + 1)
        return f"{short_date(self._date(period))} {time}".rstrip()


def _work_by_machine(whole: Plan, calendar: Calendar) -> dict[str, _Work]:
    work: dict[str, _Work] = defaultdict(_Work)
    per_day, plan = calendar.periods_per_day, whole.until(calendar.periods)
    day = plan.until(per_day)
    for origin, destination, period, item, quantity in rows(
        day.transfers, "origin", "destination", "arrival_period", "item", "quantity"
    ):
        work[destination].visits.add(period)
        work[origin].collected += quantity
        if quantity:
            work[destination].brought[item] += quantity
    if day.routes is not None:
        for machine, van in rows(day.routes, "location", "van"):
            work[machine].van = van
    closing = day.towers[day.towers["last_period"] == per_day]
    for machine, item, towers in rows(closing, "location", "item", "towers"):
        work[machine].towers[item] = towers
    for machine, item, first, last, price in rows(day.prices, *POSTED_PRICES.names):
        work[machine].prices[item].update(dict.fromkeys(range(first, last + 1), price))

    trips = plan.transfers[["destination", "arrival_period"]].drop_duplicates()
    for machine, period in rows(trips[trips["arrival_period"] > per_day], *trips.columns):
        work[machine].later.add(period)
    towers, prices = (t[t["last_period"] == calendar.periods] for t in (plan.towers, plan.prices))
    for machine, item, count in rows(towers, "location", "item", "towers"):
        work[machine].last_towers[item] = count
    for machine, item, price in rows(prices, "location", "item", "price"):
        work[machine].last_prices[item] = price
    return work


def _loads(old: _Work, new: _Work) -> Iterator[str]:
    if old.units != new.units:
        yield f"gets {counted(new.units, 'unit')} instead of {old.units:,}"
    elif old.brought != new.brought:
        yield "gets another mix of items"
    if old.collected != new.collected:
        yield f"gives up {counted(new.collected, 'unit')} instead of {old.collected:,}"


def _towers(old: dict[str, int], new: dict[str, int], is_visited: bool = True) -> Iterator[str]:
    def gainers(before: dict[str, int], after: dict[str, int]) -> str:
        gains = {item: count - before.get(item, 0) for item, count in sorted(after.items())}
        named = (item + f" ×{gain}" * (gain > 1) for item, gain in gains.items() if gain > 0)
        return some_of(named, MOST_NAMED)

    forms = ("{} in", "{} out") if is_visited else ("keeps {}", "does not get {}")
    moved = zip(forms, (gainers(old, new), gainers(new, old)), strict=True)
    if moves := [form.format(items) for form, items in moved if items]:
        yield " and ".join(moves)


def _repriced(item: str, old: float | None, new: float | None) -> str:
    return f"{item} {price_tag(old)} → {price_tag(new)}"
