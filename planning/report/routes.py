"""What each route takes from its depot, and what comes back."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planning.report.stops import Load, Stop
from planning.report.wording import natural_key


@dataclass
class LoadSheet:
    route: str  # blank for the depot's trips that have none
    depot: str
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


class Return(NamedTuple):
    """Units that leave a machine and go to no other."""

    route: str
    period: int
    machine: str
    item: str
    most: int
    keep: int
    depot: str | None  # None for stock that a swap displaces


def load_sheets(stops: Sequence[Stop]) -> list[LoadSheet]:
    sheets: dict[tuple[str, str], LoadSheet] = {}
    for stop in stops:
        for load in stop.loads:
            if load.from_depot:
                key = (load.route, load.origin)
                sheets.setdefault(key, LoadSheet(*key)).deliveries.append((stop, load))
    return sorted(sheets.values(), key=lambda s: (not s.route, natural_key(s.route or s.depot)))


def list_returns(stops: Sequence[Stop]) -> list[Return]:
    returns = []
    for stop in stops:
        for item, keep, most in stop.removals:
            returns.append(Return(stop.route, stop.period, stop.location, item, most, keep, None))
        for load in () if stop.is_visit else stop.loads:
            for item, most, _, leave in () if load.from_depot else load.picks:
                collected = (load.route, load.departure, load.origin)
                returns.append(Return(*collected, item, most, leave or 0, stop.location))
    return returns
