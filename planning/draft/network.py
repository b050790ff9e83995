"""A whole network from telemetry and the few things that the operator has said."""

from dataclasses import dataclass, field
from typing import Final

import pandas as pd

from planning.domain.calendar import WEEKDAYS
from planning.domain.network import Network
from planning.domain.places import COORDINATES
from planning.domain.rules import RuleKind
from planning.domain.settings import ColumnSettings, Reading, Recovery, Settings
from planning.domain.tables.network import ITEMS, LOCATIONS, RULES, TRIPS
from planning.draft import layout, prices
from planning.draft.cycles import choose_horizon, refill_cycles
from planning.draft.routes import assign_routes
from planning.draft.sightings import Sightings
from planning.draft.tower_types import guess_tower_types, typed
from planning.draft.vans import van_names, with_vans

PERIOD_HOURS: Final = 24
SWAPS_A_VISIT = 3
RECOVERY = Recovery(leftover=1, removed=0.9, unused=0.98)
DEFAULT_TIMEZONE = "UTC"
DEFAULT_CURRENCY = "USD"
DEPOT = "Depot"


@dataclass(frozen=True, eq=False)
class Choices:
    """What the operator has said. Whatever is None is guessed or left unlimited."""

    timezone: str | None = None
    currency: str | None = None
    default_price: float | None = None
    routes: int | None = None
    stops_per_day: int | None = None
    working_days: tuple[str, ...] = WEEKDAYS
    columns: ColumnSettings = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    vans: int | None = None
    country: str | None = None
    region: str | None = None

    @property
    def stops_a_week(self) -> int | None:
        return self.stops_per_day and self.stops_per_day * (self.routes or self.vans or 1) * len(
            self.working_days
        )


def draft_network(sightings: Sightings, choices: Choices, coordinates: pd.DataFrame) -> Network:
    """`coordinates` has latitude, longitude and site, indexed by the locations that have them."""
    usual = prices.usual_prices(sightings, choices.default_price)
    price = prices.typical_price(sightings, choices.default_price)
    slots = layout.draft_slots(sightings, choices.timezone or DEFAULT_TIMEZONE)
    capacity = layout.guess_capacities(sightings)
    types = guess_tower_types(sightings)
    cycles = refill_cycles(sightings, layout.item_towers(sightings, slots, capacity), capacity)
    machines = draft_machines(sightings, slots, capacity, coordinates).assign(work=1 / cycles)

    depot = DEPOT
    while depot.casefold() in machines.index.str.casefold():
        depot = f"Main {depot.lower()}"
    routes = assign_routes(machines, choices.routes) if choices.routes else None
    trips = pd.DataFrame({"destination": machines.index, "route": routes}, machines.index).assign(
        origin=depot,
        arrival_period=1,
        travel_periods=0,
        cost=prices.guess_cost(price, prices.TRIP_COST_IN_PRICES),
        assumed="cost",
    )
    fleets = van_names(choices.vans or 0) or ([depot] if routes is None else sorted(set(routes)))
    network = Network(
        _settings(choices, price, choose_horizon(cycles, choices.stops_a_week)),
        items=typed(draft_items(usual, capacity, PERIOD_HOURS), types),
        prices=prices.draft_prices(sightings, usual),
        locations=LOCATIONS.concat([LOCATIONS.of([(depot, "depot", 0)]), machines.reset_index()]),
        trips=TRIPS.conform(trips.reset_index(drop=True)),
        slots=typed(slots, types),
        rules=_rules(choices, fleets),
    )
    return with_vans(network, choices.vans, coordinates) if choices.vans else network


def draft_items(usual: pd.DataFrame, capacity: pd.Series, period_hours: int) -> pd.DataFrame:
    items = prices.item_costs(usual, period_hours).join(
        capacity.rename("tower_capacity"), on="item"
    )
    return ITEMS.conform(items.assign(assumed="unit_cost holding_cost tower_capacity"))


def draft_machines(
    sightings: Sightings, slots: pd.DataFrame, capacity: pd.Series, coordinates: pd.DataFrame
) -> pd.DataFrame:
    """Rows for locations.csv, indexed by name."""
    machines = coordinates[COORDINATES].reindex(sightings.machines)
    towers = layout.count_towers(sightings, slots, capacity)
    return machines.assign(kind="machine", towers=towers, assumed="towers")


def _settings(choices: Choices, price: float, horizon_days: int) -> Settings:
    unsaid = [name for name in ("timezone", "currency") if getattr(choices, name) is None]
    return Settings(
        timezone=choices.timezone or DEFAULT_TIMEZONE,
        currency=choices.currency or DEFAULT_CURRENCY,
        period_hours=PERIOD_HOURS,
        horizon_days=horizon_days,
        swap_cost=prices.guess_cost(price, prices.SWAP_COST_IN_PRICES),
        price_changes="never",
        remote_prices=False,
        country=choices.country,
        region=choices.region,
        assumed=(*unsaid, "swap_cost", "recovery"),
        recovery=RECOVERY,
        columns=choices.columns,
        reading=choices.reading,
    )


def _rules(choices: Choices, fleets: list[str]) -> pd.DataFrame:
    rules: list[dict[str, object]] = [{"rule": RuleKind.MAX_SWAPS, "value": SWAPS_A_VISIT}]
    if days_off := [day for day in WEEKDAYS if day not in choices.working_days]:
        rules.append({"rule": RuleKind.NO_VISIT, "weekdays": " ".join(days_off)})
    if stops := choices.stops_per_day:
        rules += [{"rule": RuleKind.MAX_STOPS, "location": name, "value": stops} for name in fleets]
    table = RULES.of(rules)
    return table.set_axis(table.index + 2)  # as in a file with one header row
