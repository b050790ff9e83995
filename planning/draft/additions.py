"""The rows that an operator's network lacks for what telemetry now shows."""

from dataclasses import dataclass

import pandas as pd

from planning.domain.network import Network
from planning.domain.places import COORDINATES, misplaced
from planning.domain.prices import is_allowed
from planning.domain.tables.network import LOCATIONS, PRICES, TRIPS
from planning.domain.tables.schema import PAIR, SLOT
from planning.draft import layout, prices
from planning.draft.network import draft_items, draft_machines
from planning.draft.routes import join_routes
from planning.draft.sightings import Sightings
from planning.draft.tower_types import typed, types_of_new_items
from planning.draft.vans import join_sites

NEW_PRICE_DAYS = 28


@dataclass(frozen=True, eq=False)
class Additions:
    rows: dict[str, pd.DataFrame]  # by table, in an order that keeps the network valid throughout
    towers: pd.Series  # higher tower counts, by row of the locations table
    crowded: list[str]  # machines with new slots for which the operator's tower count has no room


def draft_additions(
    network: Network, sightings: Sightings, default_price: float | None, coordinates: pd.DataFrame
) -> Additions:
    """Rows for the machines, items, slots and prices that were sighted but are not listed.

    `coordinates` has latitude and longitude, indexed by the machines that have them.
    """
    usual = prices.usual_prices(sightings, default_price)
    usual = usual[~usual["item"].isin(network.items["item"])]
    capacity = network.capacity.per_tower.combine_first(layout.guess_capacities(sightings))
    seen = layout.draft_slots(sightings, network.settings.timezone).assign(first_date=pd.NaT)
    machines = draft_machines(sightings, seen, capacity, coordinates)
    machines = machines[~machines.index.isin(network.locations["location"])]
    slots, towers, crowded = _new_slots(network, seen, machines.index)
    by_trip = machines
    if len(network.vans):
        machines = machines.assign(site=join_sites(network, machines))
        fleet = pd.concat([network.machines[COORDINATES], machines[COORDINATES]])
        by_trip = machines[
            machines["latitude"].isna() | machines.index.isin(misplaced(fleet).index)
        ]
    types = types_of_new_items(network, sightings)
    rows = {
        "items": typed(draft_items(usual, capacity, network.settings.period_hours), types),
        "locations": LOCATIONS.conform(machines.reset_index()),
        "prices": PRICES.concat([usual, _new_prices(network, sightings, usual, machines.index)]),
        "trips": _new_trips(network, by_trip, prices.typical_price(sightings, default_price)),
        "slots": typed(slots, types),
    }
    return Additions({name: new for name, new in rows.items() if len(new)}, towers, crowded)


def _new_slots(
    network: Network, seen: pd.DataFrame, new_machines: pd.Index
) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    """A machine that the operator keeps out of slots.csv stays out."""
    listed = network.slots.drop_duplicates(SLOT)
    seen = seen[seen["location"].isin([*listed["location"].unique(), *new_machines])]
    new = seen[~pd.MultiIndex.from_frame(seen[SLOT]).isin(pd.MultiIndex.from_frame(listed[SLOT]))]

    locations = network.locations
    before, added = (
        rows.groupby("location").size().reindex(locations["location"], fill_value=0).to_numpy()
        for rows in (listed, new)
    )
    too_few = before + added > locations["towers"]
    still_drafted = locations["assumed"].str.contains("towers") & (locations["towers"] == before)
    crowded = locations.loc[too_few & ~still_drafted, "location"]
    towers = (locations["towers"] + added)[too_few & still_drafted]
    return new[~new["location"].isin(crowded)], towers, crowded.tolist()


def _new_prices(
    network: Network, sightings: Sightings, usual: pd.DataFrame, new_machines: pd.Index
) -> pd.DataFrame:
    """Prices on show that are new. One that the operator has struck out is not brought back."""
    allowed = PRICES.concat([network.prices, usual])
    shown = prices.shown_prices(sightings)
    shown = shown[~is_allowed(shown, allowed)]
    firsts = sightings.rows.dropna(subset="price").drop_duplicates([*PAIR, "price"])
    firsts = firsts.assign(before=firsts.groupby(PAIR)["price"].shift())
    firsts = firsts.merge(shown[[*PAIR, "price"]])
    moved_on = is_allowed(firsts.assign(price=firsts["before"]), allowed)
    is_new = firsts["location"].isin(new_machines) | firsts["item"].isin(usual["item"])
    return firsts[is_new | (moved_on & (firsts["age"] < NEW_PRICE_DAYS))]


def _new_trips(network: Network, machines: pd.DataFrame, price: float) -> pd.DataFrame:
    """Each new machine is served like the others of the route that it joins."""
    depots = network.locations.query("kind == 'depot' and retired.isna()")["location"]
    served = network.trips[network.trips["origin"].isin(depots)]
    served = served[served["destination"].isin(network.machines.index)]
    if machines.empty or depots.empty:
        return TRIPS.of()
    if served.empty:
        cost = prices.guess_cost(price, prices.TRIP_COST_IN_PRICES)
        trips = TRIPS.of((depots.iloc[0], machine, 1, 0, cost) for machine in machines.index)
        return trips.assign(assumed="cost")
    served = served.drop_duplicates("destination").set_index("destination")
    group = served.groupby(["origin", "route"], dropna=False).ngroup()
    fleet = pd.concat([network.machines.loc[served.index, COORDINATES], machines[COORDINATES]])
    joined = join_routes(fleet.assign(work=1), group.reindex(fleet.index))[machines.index]
    typical = served.assign(cost=served["cost"].groupby(group).transform("median").round(2))
    trips = typical.groupby(group).head(1).set_axis(group.drop_duplicates()).loc[joined]
    return TRIPS.conform(trips.assign(destination=machines.index, assumed="cost"))
