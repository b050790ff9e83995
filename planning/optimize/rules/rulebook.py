"""The network's rules, indexed so that any group's share is cheap to look up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from functools import lru_cache

import numpy as np

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.rules import Rule
from planning.simulate import Array, Group

Stop = tuple[str, int]  # a depot or a route, and a day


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
    def __init__(self, network: Network, cautious: frozenset[str] = frozenset()) -> None:
        self.price_changes = network.settings.price_changes
        self.cautious = cautious
        self._machines = frozenset(network.machines.index)
        self.depots = frozenset(network.locations["location"]) - self._machines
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
        self._rules: dict[tuple[str, str | None], list[Rule]] = defaultdict(list)
        for rule in network.rule_list:
            self._rules[rule.name, rule.location].append(rule)

    def extract(self, machines: Iterable[str]) -> "Rulebook":
        """A copy that leaves out what concerns other machines, to send to a worker."""
        part, kept = copy(self), frozenset(machines)
        part.cautious = self.cautious & kept
        part.slot_types = {m: self.slot_types[m] for m in kept if m in self.slot_types}
        part.last_visit = {m: self.last_visit[m] for m in kept if m in self.last_visit}
        part._rules = {
            (name, place): rules
            for (name, place), rules in self._rules.items()
            if place in kept or place not in self._machines
        }
        part._machines = kept
        return part

    def at(self, location: str, *names: str) -> list[Rule]:
        """The rules of these kinds that bind a machine or a depot, in the file's order."""
        keys = [(name, place) for name in names for place in (None, location)]
        rules = [rule for key in keys for rule in self._rules.get(key, ())]
        return sorted(rules, key=lambda rule: rule.row)

    def stop_rules(self, name: str) -> list[Rule]:
        """The max_stops rules of a depot or a route."""
        if name in self.depots:
            return self.at(name, "max_stops")
        return self._rules.get(("max_stops", name), [])

    def limited_trips(self, group: Group) -> Iterator[tuple[str, Rule, Array]]:
        """Each depot or route with a max_stops rule, and (R,) the trips that the rule counts."""
        trips = group.trips
        for name in sorted({*trips.origin_name, *trips.route} - {""}):
            for rule in self.stop_rules(name):
                theirs = (trips.origin_name == name) | (trips.route == name)
                yield name, rule, theirs & in_force(rule, group.calendar)[trips.arrival]
