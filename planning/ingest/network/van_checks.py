"""Checks the tables that vans use. What costs only some machines their visits is no fault here:
`quality.doubt_places` warns of it, so that the rest of the fleet keeps its plan.
"""

from functools import partial

import pandas as pd

from planning.domain.errors import Fault
from planning.domain.names import Names, fold
from planning.domain.rules import RuleKind
from planning.domain.settings import Settings
from planning.ingest.network.clock_times import parse_clock_time
from planning.ingest.network.row_checks import RowChecks


class VanChecks(RowChecks):
    def run(self, settings: Settings | None) -> list[Fault]:
        locations, vans = self.tables.get("locations"), self.tables.get("vans")
        if locations is not None:
            self._sites(locations, has_vans=vans is None or len(vans) > 0)
        if vans is None:
            return self.faults
        self._van_rules(vans)
        if vans.empty:
            return self.faults
        self._hours("vans", "starts", "ends")
        if settings and settings.period_hours != 24:
            cause = f"vans plan whole days, but period_hours is {settings.period_hours}"
            remedy = "Set period_hours = 24 in settings.toml."
            self.faults.append(Fault(self.files["vans"], cause, remedy=remedy))
        if locations is not None:
            self._hours("locations", "opens", "closes")
            self._travel(locations)
            self._depots(vans, locations)
        return self.faults

    def _sites(self, locations: pd.DataFrame, has_vans: bool) -> None:
        """One spelling for each site and group."""
        for column in "site", "group":
            names = locations[column]
            folded = names.map(fold, na_action="ignore")
            names = names.groupby(folded).transform("first").astype("str")
            if not has_vans:  # the column may be the operator's own, and must not widen a rule
                names = names.mask(folded.isin(locations["location"].dropna().map(fold)))
            locations[column] = names

    def _hours(self, table: str, first: str, last: str) -> None:
        frame = self.tables[table]
        for column in first, last:
            parse = partial(parse_clock_time, is_end=column == last)
            times = frame[column].map(parse, na_action="ignore").astype("str")
            cause = f"{column} {{{column}}} is not clearly a time of day"
            self.flag(table, times == "", cause, "Write it as 06:30 or 18:30.")
            frame[column] = times

    def _van_rules(self, vans: pd.DataFrame) -> None:
        if (rules := self.tables.get("rules")) is None:
            return
        is_van_rule = rules["rule"] == RuleKind.VAN
        cause = "the rule names no van"
        self.flag("rules", is_van_rule & rules["item"].isna(), cause, "Put the van in `item`.")
        self.refer("rules", "item", vans["van"].dropna(), "a van in vans.csv", is_van_rule)

    def _travel(self, locations: pd.DataFrame) -> None:
        if (travel := self.tables.get("travel")) is None:
            return
        sites = Names(locations["site"].fillna(locations["location"]).dropna())
        for end in "origin", "destination":
            spelt = {name: sites.get(name) or name for name in travel[end].dropna().unique()}
            if any(old != new for old, new in spelt.items()):
                travel[end] = travel[end].map(spelt).astype("str")

    def _depots(self, vans: pd.DataFrame, locations: pd.DataFrame) -> None:
        depots = locations[locations["kind"] != "machine"].dropna(subset="location")
        self.refer("vans", "depot", depots["location"], "a depot in locations.csv")
        cause = "van {van} has a depot's name, so a rule could mean either"
        self.flag("vans", vans["van"].isin(depots["location"]), cause, "Rename it.")
        if (travel := self.tables.get("travel")) is None:
            return
        site = locations["site"].fillna(locations["location"])
        placed = locations[["latitude", "longitude"]].notna().all(axis=1)
        on_the_map = {*site[placed], *travel["origin"].unique(), *travel["destination"].unique()}
        in_use = locations["location"].isin(vans["depot"]) & (locations["kind"] == "depot")
        if not site[in_use].isin(on_the_map).any():
            cause = "no van can leave {location}: it has no coordinates and no row in travel.csv"
            lost = in_use & ~self.has_fault("locations")
            self.flag("locations", lost, cause, "Give its latitude and longitude.")
