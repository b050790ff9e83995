"""What each route takes from its depot, and what comes back."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from planning.domain.notices import counted
from planning.domain.rows import rows
from planning.report.stops import Load, Stop
from planning.report.wording import natural_key


class Shelving(NamedTuple):
    place: str  # its bin, or else its tower type; blank without either
    case_size: int | None


class LoadLine(NamedTuple):
    item: str
    units: int
    cases: int | None  # None without a case size
    singles: int

    @property
    def in_cases(self) -> str:
        """As in "2 cases + 5"; blank for less than a case."""
        return (
            counted(self.cases, "case") + f" + {self.singles}" * bool(self.singles)
            if self.cases
            else ""
        )


@dataclass
class LoadSheet:
    route: str  # blank for the depot's trips that have none
    depot: str
    shelving: Mapping[str, Shelving]  # by item
    deliveries: list[tuple[Stop, Load]] = field(default_factory=list)

    @property
    def units(self) -> int:
        return sum(load.units for _, load in self.deliveries)

    @property
    def totals(self) -> list[tuple[str, int]]:
        totals: Counter[str] = Counter()
        for _, load in self.deliveries:
            totals.update({pick.item: pick.quantity for pick in load.picks})
        return sorted(totals.items(), key=lambda total: natural_key(total[0]))

    @property
    def by_place(self) -> dict[str, list[LoadLine]]:
        """The totals in the order of a walk through the depot."""
        lines: dict[str, list[LoadLine]] = {}
        for item, units in self.totals:
            place, case_size = self.shelving[item]
            cases, singles = divmod(units, case_size) if case_size else (None, units)
            lines.setdefault(place, []).append(LoadLine(item, units, cases, singles))
        return {
            place: lines[place] for place in sorted(lines, key=lambda p: (not p, natural_key(p)))
        }


class Return(NamedTuple):
    """Units that leave a machine and go to no other."""

    route: str
    period: int
    machine: str
    item: str
    most: int
    keep: int
    depot: str | None  # None for stock that a swap displaces
    is_recalled: bool = False


def load_sheets(stops: Sequence[Stop], items: pd.DataFrame) -> list[LoadSheet]:
    shelving = {
        item: Shelving(bin_ or tower_type or "", case_size)
        for item, bin_, tower_type, case_size in rows(
            items, "item", "bin", "tower_type", "case_size"
        )
    }
    sheets: dict[tuple[str, str], LoadSheet] = {}
    for stop in stops:
        for load in stop.loads:
            if load.from_depot:
                key = (load.route, load.origin)
                sheets.setdefault(key, LoadSheet(*key, shelving)).deliveries.append((stop, load))
    return sorted(sheets.values(), key=lambda s: (not s.route, natural_key(s.route or s.depot)))


def list_returns(stops: Sequence[Stop]) -> list[Return]:
    returns = []
    for stop in stops:
        recalled = {pull.item for pull in stop.pulls if pull.reason == "recall"}
        for item, keep, most in stop.removals:
            visit = stop.route, stop.period, stop.location
            returns.append(Return(*visit, item, most, keep, None, item in recalled))
        for load in () if stop.is_visit else stop.loads:
            for item, most, _, leave in () if load.from_depot else load.picks:
                collected = (load.route, load.departure, load.origin)
                returns.append(Return(*collected, item, most, leave or 0, stop.location))
    return returns
