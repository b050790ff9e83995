"""The fleet as the operator describes it."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.capacity import Capacity, slots_in_force
from planning.domain.names import Names
from planning.domain.roads import Roads
from planning.domain.rule_index import RuleIndex
from planning.domain.rules import Rule, rules_from
from planning.domain.settings import Settings, TrialLimits
from planning.domain.tables.network import ALIASES, RULES, SLOTS, TRAVEL, VANS

PRICE_DECIMALS = 4  # two prices that agree to this many places are the same price


@dataclass(frozen=True, eq=False)
class Network:
    """Valid tables, each in its declared shape and indexed by its file's row numbers."""

    settings: Settings
    items: pd.DataFrame
    prices: pd.DataFrame
    locations: pd.DataFrame
    trips: pd.DataFrame
    slots: pd.DataFrame = field(default_factory=SLOTS.of)
    rules: pd.DataFrame = field(default_factory=RULES.of)
    aliases: pd.DataFrame = field(default_factory=ALIASES.of)
    vans: pd.DataFrame = field(default_factory=VANS.of)
    travel: pd.DataFrame = field(default_factory=TRAVEL.of)

    @property
    def calendar(self) -> Calendar:
        return self.settings.calendar

    @cached_property
    def machines(self) -> pd.DataFrame:
        """The machines' rows, indexed by name."""
        return self.locations[self.locations["kind"] == "machine"].set_index("location")

    @cached_property
    def depots(self) -> list[str]:
        return list(self.locations.loc[self.locations["kind"] == "depot", "location"])

    @cached_property
    def catalogue(self) -> pd.DataFrame:
        """The items' rows, indexed by name."""
        return self.items.set_index("item")

    def names(self, kind: str) -> Names:
        """Those of one `kind` in aliases.csv, with their aliases. Depots count as machines."""
        known = self.items["item"] if kind == "item" else self.locations["location"]
        aliases = self.aliases[self.aliases["kind"] == kind]
        return Names(known, zip(aliases["alias"], aliases["name"], strict=True))

    @cached_property
    def rule_list(self) -> tuple[Rule, ...]:
        return rules_from(self.rules)

    @cached_property
    def rule_index(self) -> RuleIndex:
        return RuleIndex(self.rule_list, self.locations)

    @cached_property
    def capacity(self) -> Capacity:
        return Capacity(self.items, self.slots, self.settings.date)

    @cached_property
    def van_served(self) -> pd.Index:
        """The machines that vans serve: with any van, all that no trip reaches."""
        machines = self.machines.index
        return machines[~machines.isin(self.trips["destination"]) & (len(self.vans) > 0)]

    @property
    def van_places(self) -> pd.DataFrame:
        """The rows of `locations` that vans go to: their machines and their depots."""
        names = [*self.van_served, *self.vans["depot"]]
        return self.locations[self.locations["location"].isin(names)]

    @cached_property
    def roads(self) -> Roads:
        return Roads(self.locations, self.vans, self.travel, self.settings.routing)

    @property
    def assumptions(self) -> list[str]:
        """The figures that `init` guessed and nobody has confirmed, by file."""
        found = []
        for name in "items", "prices", "locations", "trips", "vans":
            columns = getattr(self, name)["assumed"].dropna().str.findall(r"\w+").explode()
            if len(counts := columns.value_counts(sort=False)):
                rows = f"{counts.max():,} row{'s' * int(counts.max() > 1)}"
                found.append(f"{', '.join(counts.index)} in {name}.csv ({rows})")
        if self.settings.assumed:
            found.append(f"{', '.join(self.settings.assumed)} in settings.toml")
        return found

    def dated(self, day: date) -> "Network":
        """The same network with period 1 at the start of this day."""
        return replace(self, settings=self.settings.model_copy(update={"date": day}))

    def looking_back(self, days: int) -> "Network":
        """The same network, using this many days of telemetry."""
        nightly = self.settings.nightly.model_copy(update={"history_days": days})
        return replace(self, settings=self.settings.model_copy(update={"nightly": nightly}))

    def with_all_history(self) -> "Network":
        return self.looking_back(1_000_000)

    def with_rules(self, added: pd.DataFrame) -> "Network":
        """More `RULES` rows. The operator's keep their row numbers, which messages quote."""
        first = max(self.rules.index, default=1) + 1
        added = RULES.conform(added).set_axis(range(first, first + len(added)))
        return replace(self, rules=RULES.conform(pd.concat([self.rules, added])))

    def without_trials(self) -> "Network":
        off = {"trials": TrialLimits(at_once=0)}
        return replace(self, settings=self.settings.model_copy(update=off))

    def slots_on(self, day: date | None) -> pd.DataFrame:
        """Each slot's row in force on a day; without a day, its latest row."""
        return slots_in_force(self.slots, day)
