"""The network's rules, indexed so that any group's share is cheap to look up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from functools import lru_cache

import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.rules import Rule, RuleKind
from planning.domain.tables.trials import TrialKind, TrialStatus
from planning.simulate import Array, Group


@lru_cache(maxsize=4096)
def in_force(rule: Rule, calendar: Calendar) -> Array:
    """(T,) the periods in which a rule holds."""
    days = np.zeros(calendar.days, bool)
    days[rule.days(calendar)] = True
    periods = days.repeat(calendar.periods_per_day)
    periods.flags.writeable = False
    return periods


def covered(rule: Rule, group: Group) -> Array:
    """(K, T) the items and periods that a rule is about."""
    items = np.array([rule.item in (None, item) for item in group.items], bool)
    return items[:, None] & in_force(rule, group.calendar)


class Rulebook:
    def __init__(
        self,
        network: Network,
        cautious: frozenset[str] = frozenset(),
        trials: pd.DataFrame | None = None,
    ) -> None:
        self.price_changes = network.settings.repricing
        self.remote_prices = network.settings.remote_prices
        self.cautious = cautious
        self.has_vans = len(network.van_served) > 0
        self.shelf_life: dict[str, float] = network.catalogue["shelf_life_days"].dropna().to_dict()
        self.item_types: dict[str, str] = network.catalogue["tower_type"].dropna().to_dict()
        self.slot_types: dict[str, Counter[str]] = defaultdict(Counter)
        if self.item_types:
            slots = network.slots_on(network.settings.date)
            for machine, tower_type in zip(slots["location"], slots["tower_type"], strict=True):
                self.slot_types[machine][tower_type] += 1
        today, visits = network.settings.date, network.machines["last_visit"].dropna()
        self.last_visit: dict[str, int] = {  # a day, counted from the plan's first
            machine: min(-1, (day.date() - today).days) for machine, day in visits.items() if today
        }
        self.cash_held: dict[str, float] = network.machines["cash_held"].dropna().to_dict()
        self.cash_share: dict[str, float] = network.machines["cash_share"].dropna().to_dict()
        self.rules = network.rule_index
        self.trials: dict[str, dict[str, str]] = defaultdict(dict)  # statuses, by machine and item
        if trials is not None and network.settings.trials.at_once:
            for row in trials[trials["kind"] != TrialKind.PRICE].itertuples():
                # Whether to spread an item is left to the solver.
                if (row.kind, row.status) != (TrialKind.SPREAD, TrialStatus.WAITING):
                    self.trials[row.location][row.item] = row.status

    def extract(self, machines: Iterable[str]) -> "Rulebook":
        """A copy that leaves out what concerns other machines, to send to a worker."""
        part, kept = copy(self), frozenset(machines)
        part.cautious = self.cautious & kept
        part.slot_types = {m: self.slot_types[m] for m in kept if m in self.slot_types}
        part.last_visit = {m: self.last_visit[m] for m in kept if m in self.last_visit}
        part.cash_held = {m: self.cash_held[m] for m in kept if m in self.cash_held}
        part.cash_share = {m: self.cash_share[m] for m in kept if m in self.cash_share}
        part.trials = {m: self.trials[m] for m in kept if m in self.trials}
        part.rules = self.rules.extract(kept)
        return part

    def limited_trips(self, group: Group) -> Iterator[tuple[str, Rule, Array]]:
        """Each depot or route with a max_stops rule, and (R,) the trips that the rule counts."""
        trips = group.trips
        for name in trips.origins_and_routes:
            for rule in self.rules.at(name, RuleKind.MAX_STOPS):
                holds = in_force(rule, group.calendar)[trips.arrival]
                yield name, rule, trips.counted_by(name) & holds
