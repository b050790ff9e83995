"""The operator's network as it stands on one day."""

from dataclasses import replace
from datetime import date

import pandas as pd

from planning.domain.network import Network
from planning.domain.rules import RuleKind
from planning.domain.tables.network import RULES


def in_service(network: Network, day: date) -> Network:
    """The network dated `day`, without retired locations and with retired items banned."""
    locations = network.locations[~(network.locations["retired"] <= pd.Timestamp(day))]
    gone = set(network.locations["location"]) - set(locations["location"])
    trips = _without(network.trips, gone, "origin", "destination")
    vans = _without(network.vans, gone, "depot")
    if len(vans):  # a site stays where it is when the machine that placed it leaves
        sites = network.roads.sites.iloc[network.roads.sites_of(locations["location"])]
        locations = locations.fillna(sites.set_axis(locations.index))
    unnamed = _names(network.locations, network.trips, network.vans) - _names(
        locations, trips, vans
    )
    lost_sites = _sites(network.locations) - _sites(locations)
    aliases = network.aliases
    retirements = RULES.of(
        [
            {"rule": rule, column: row[column], "first_date": row["retired"]}
            for rule, column, table in (
                (RuleKind.CLOSED, "location", locations),
                (RuleKind.BAN, "item", network.items),
            )
            for row in table.dropna(subset="retired").to_dict("records")
        ]
    )
    rules = _without(network.with_rules(retirements).rules, unnamed, "location")
    return replace(
        network.dated(day),
        locations=locations,
        trips=trips,
        vans=vans,
        travel=_without(network.travel, lost_sites, "origin", "destination"),
        prices=_without(network.prices, gone, "location"),
        slots=_without(network.slots, gone, "location"),
        rules=rules[(rules["rule"] != RuleKind.VAN) | rules["item"].isin(vans["van"])],
        aliases=aliases[~((aliases["kind"] == "machine") & aliases["name"].isin(gone))],
    )


def _names(locations: pd.DataFrame, trips: pd.DataFrame, vans: pd.DataFrame) -> set[str]:
    """All that a rule's location may name."""
    machines = locations[locations["kind"] == "machine"]
    names = locations["location"], machines["site"], machines["group"], trips["route"], vans["van"]
    return set(pd.concat(names).dropna())


def _sites(locations: pd.DataFrame) -> set[str]:
    return set(locations["site"].fillna(locations["location"]))


def _without(table: pd.DataFrame, names: set[str], *columns: str) -> pd.DataFrame:
    return table[~table[list(columns)].isin(names).any(axis=1)] if names else table
