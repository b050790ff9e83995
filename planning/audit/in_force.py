"""Which rules are in force where, and when."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planning.audit.reading import served_by_van
from planning.audit.timeline import Array, Timeline
from planning.domain.network import Network
from planning.domain.rules import Rule, RuleKind, Waiver


class RulesInForce:
    def __init__(self, network: Network, waivers: frozenset[Waiver]) -> None:
        self.network = network
        self.calendar = network.calendar
        self.towers: dict[str, int] = network.machines["towers"].to_dict()
        self._waivers = waivers
        self._by_location: dict[str | None, list[tuple[Rule, Array]]] = defaultdict(list)
        members: dict[str | None, set[str]] = defaultdict(set)
        for column in "site", "group":
            for machine, name in network.machines[column].dropna().items():
                members[name].add(machine)
        for name in network.locations["location"]:  # its own name means it alone
            members.pop(name, None)
        for rule in network.rule_list:
            days = np.isin(np.arange(self.calendar.days), rule.days(self.calendar))
            periods = np.concatenate([[False], days.repeat(self.calendar.periods_per_day)])
            machines = () if rule.kind == RuleKind.MAX_STOPS else members[rule.location]
            for location in {rule.location, *machines}:
                self._by_location[location].append((rule, periods))
        self._by_van = served_by_van(network)
        self._depots: dict[str, str] = network.vans.set_index("van")["depot"].to_dict()
        self.trips_to: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for trip in network.trips.fillna({"route": ""}).itertuples():
            self.trips_to[trip.destination].append((trip.origin, trip.route))
        self.item_types: dict[str, str] = network.catalogue["tower_type"].dropna().to_dict()
        slots = network.slots_on(network.settings.date).fillna({"tower_type": ""})
        self.slot_types: dict[str, list[str]] = defaultdict(list)
        for location, tower_type in zip(slots["location"], slots["tower_type"], strict=True):
            self.slot_types[location].append(tower_type)

    def at(self, location: str, *kinds: RuleKind) -> Iterator[tuple[Rule, Array]]:
        """The rules that bind a location, each with the periods in which it is in force."""
        for rule, periods in (*self._by_location[None], *self._by_location.get(location, ())):
            # A recall's visit may have to wait, but its ban always holds.
            waived = self.is_waived(rule.row, location) and rule.kind != RuleKind.RECALL
            if not waived and (not kinds or rule.kind in kinds):
                yield rule, periods

    def is_waived(self, row: int, location: str) -> bool:
        return Waiver(row, location) in self._waivers

    def cells(self, machine: Timeline, *kinds: RuleKind) -> Array:
        """The periods and items that rules of these kinds cover at a machine."""
        covered = np.zeros(machine.towers.shape, dtype=bool)
        for rule, periods in self.at(machine.name, *kinds):
            covered |= periods[:, None] & machine.columns(rule.item)
        return covered

    def reached(self, machine: Timeline, in_force: Array) -> Array:
        """The periods, or cells, in which a price rule or a ban shows on the machine."""
        if self.network.settings.remote_prices:
            return in_force
        last_visit = np.maximum.accumulate(machine.visited * np.arange(len(in_force)))
        return in_force[last_visit]

    def by_day(self, periods: Array) -> Array:
        """The days that hold any of these periods."""
        return periods[1:].reshape(self.calendar.days, -1).max(axis=1)

    def off_days(self, van: str) -> Array:
        """The days on which a van's own max_stops is 0."""
        days = np.zeros(self.calendar.days, dtype=bool)
        for rule, periods in self.at(van, RuleKind.MAX_STOPS):
            if rule.location == van and rule.value == 0:
                days |= self.by_day(periods)
        return days

    def open_days(self, machine: str) -> Array:
        """The days on which the rules let some vehicle come to a machine."""

        def barred(location: str, *kinds: RuleKind) -> Array:
            days = np.zeros(self.calendar.days, dtype=bool)
            for rule, periods in self.at(location, *kinds):
                if rule.kind != RuleKind.MAX_STOPS or rule.value == 0:
                    days |= self.by_day(periods)
            return days

        served = np.zeros(self.calendar.days, dtype=bool)
        for origin, route in self.trips_to[machine]:
            served |= ~barred(origin, RuleKind.CLOSED, RuleKind.MAX_STOPS) & ~barred(
                route, RuleKind.MAX_STOPS
            )
        for van, depot in self._depots.items() if machine in self._by_van else ():
            days = ~barred(depot, RuleKind.CLOSED, RuleKind.MAX_STOPS) & ~self.off_days(van)
            for rule, periods in self.at(machine, RuleKind.VAN):
                if rule.item != van:
                    days &= ~self.by_day(periods) | self.off_days(rule.item or "")
            served |= days
        return served & ~barred(machine, RuleKind.CLOSED, RuleKind.NO_VISIT)
