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
    gone |= set(network.trips["route"].dropna()) - set(trips["route"]) - set(locations["location"])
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
    # The operator's rules keep their row numbers, which messages quote.
    retirements.index += max(network.rules.index, default=1) + 1
    return replace(
        network.dated(day),
        locations=locations,
        trips=trips,
        prices=_without(network.prices, gone, "location"),
        slots=_without(network.slots, gone, "location"),
        rules=RULES.conform(pd.concat([_without(network.rules, gone, "location"), retirements])),
        aliases=aliases[~((aliases["kind"] == "machine") & aliases["name"].isin(gone))],
    )


def _without(table: pd.DataFrame, names: set[str], *columns: str) -> pd.DataFrame:
    return table[~table[list(columns)].isin(names).any(axis=1)]
