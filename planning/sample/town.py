"""An invented town with two vans, and the readings that its machines would have sent."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.calendar import first_instants
from planning.domain.network import Network
from planning.domain.settings import Recovery, Settings
from planning.domain.tables.network import ITEMS, LOCATIONS, PRICES, RULES, SLOTS, TRIPS, VANS

CENTRE = np.array([52.24, -0.90])
DEGREES_IN_A_KM = np.array([0.009, 0.0147])
SLOTS_IN_A_MACHINE = 20


class TownItem(NamedTuple):
    cost: float
    price: float
    capacity: int
    size: float  # litres
    appeal: float


class Trade(NamedTuple):
    """A kind of site."""

    opens: str | None
    closes: str | None
    daily_units: float  # of one machine, on a weekday
    weekend: float  # the share of that on a Saturday or a Sunday
    sites: dict[str, int]  # with their machines


PRODUCTS = {
    "Cola": TownItem(0.55, 1.8, 14, 0.6, 10),
    "Diet cola": TownItem(0.55, 1.8, 14, 0.6, 8),
    "Still water": TownItem(0.25, 1.3, 14, 0.6, 9),
    "Orange juice": TownItem(0.7, 2.0, 12, 0.5, 3),
    "Energy drink": TownItem(0.9, 2.4, 14, 0.4, 5),
    "Iced tea": TownItem(0.6, 1.9, 14, 0.6, 2),
    "Salted crisps": TownItem(0.35, 1.3, 12, 0.9, 7),
    "Cheese crisps": TownItem(0.35, 1.3, 12, 0.9, 5),
    "Chocolate bar": TownItem(0.45, 1.4, 20, 0.15, 9),
    "Caramel wafer": TownItem(0.35, 1.2, 20, 0.15, 4),
    "Flapjack": TownItem(0.5, 1.6, 18, 0.2, 3),
    "Peanuts": TownItem(0.4, 1.3, 18, 0.2, 2),
    "Fruit gums": TownItem(0.4, 1.4, 18, 0.25, 3),
    "Mints": TownItem(0.3, 1.0, 24, 0.1, 1),
}
TRADES = {
    "Offices": Trade(
        "08:00", "17:00", 15, 0.05,
        {"Town Hall": 2, "Mill House": 3, "Canal Wharf": 2, "Science Park": 3, "Law Courts": 1},
    ),
    "Colleges": Trade(
        "07:30", "15:00", 22, 0.15, {"City College": 4, "Art School": 1, "Library": 1}
    ),
    "Works": Trade(
        "06:00", "22:00", 19, 0.5,
        {"Brewery": 2, "Parcel Hub": 3, "Shoe Factory": 2, "Quarry": 1, "Dairy": 1},
    ),
    "Leisure": Trade(
        "09:00", "22:00", 16, 1.4,
        {"Swimming Pool": 2, "Ice Rink": 2, "Cinema": 1, "Climbing Wall": 1, "Marina": 1},
    ),
    "Always open": Trade(
        None, None, 26, 0.8,
        {"Hospital": 5, "Station": 3, "Bus Terminal": 2, "Motel": 1, "Services": 2},
    ),
}  # fmt: skip


class Town:
    """The same for a seed, whatever the date."""

    def __init__(self, seed: int = 0) -> None:
        self.seed, rng = seed, np.random.default_rng(seed)
        machines = []
        for group, trade in TRADES.items():
            for site, count in trade.sites.items():
                north, east = (CENTRE + DEGREES_IN_A_KM * rng.normal(0, [3.5, 5])).round(5)
                shared = {"latitude": north, "longitude": east, "group": group}
                shared |= {"opens": trade.opens, "closes": trade.closes, "weekend": trade.weekend}
                shared |= {"site": site if count > 1 else None, "first_call": rng.integers(5)}
                for k in range(1, count + 1):
                    units = trade.daily_units * rng.lognormal(0, 0.35)
                    name = f"{site} {k}" if count > 1 else site
                    machines.append(shared | {"location": name, "daily_units": units})
        self.machines = pd.DataFrame(machines).assign(kind="machine", towers=SLOTS_IN_A_MACHINE)

        products = pd.DataFrame(PRODUCTS.values(), list(PRODUCTS)).rename_axis("item")
        pairs = self.machines.merge(products.reset_index(), "cross")
        taste = pairs["appeal"] * rng.lognormal(0, 0.4, len(pairs))
        share = taste / taste.groupby(pairs["location"]).transform("sum")
        # The operator gives a second slot to what sells best across the town.
        doubled = products["appeal"].nlargest(SLOTS_IN_A_MACHINE - len(products)).index
        towers = 1 + pairs["item"].isin(doubled)
        self.pairs = pairs.assign(rate=share * pairs["daily_units"], towers=towers)

    @property
    def network(self) -> Network:
        settings = Settings(
            timezone="Europe/London",
            currency="GBP",
            period_hours=24,
            horizon_days=14,
            swap_cost=1.5,
            price_changes="never",
            recovery=Recovery(leftover=1, removed=0.9, unused=0.98),
        )
        items = [
            {"item": name, "unit_cost": p.cost, "holding_cost": 0.001}
            | {"tower_capacity": p.capacity, "size": p.size}
            for name, p in PRODUCTS.items()
        ]
        depot = LOCATIONS.of([("Depot", "depot", 0, *(CENTRE - 2 * DEGREES_IN_A_KM).round(5))])
        slots = self.pairs.loc[self.pairs.index.repeat(self.pairs["towers"]), ["location", "item"]]
        labels = [f"{'ABCD'[k // 5]}{k % 5 + 1}" for k in slots.groupby("location").cumcount()]
        rules = RULES.of(
            [
                {"rule": "max_swaps", "value": 2},
                {"rule": "no_visit", "location": "Offices", "weekdays": "sat sun"},
                {"rule": "no_visit", "location": "Colleges", "weekdays": "sat sun"},
                {"rule": "max_stops", "location": "Large van", "value": 0, "weekdays": "sun"},
                {"rule": "max_days_between_visits", "location": "Hospital", "value": 7},
            ]
        )
        return Network(
            settings,
            ITEMS.of(items),
            PRICES.of((name, product.price) for name, product in PRODUCTS.items()),
            LOCATIONS.concat([depot, self.machines]),
            TRIPS.of(),
            SLOTS.conform(slots.assign(slot=labels)),
            rules.set_axis(rules.index + 2),
            vans=VANS.of(
                [
                    ("Large van", "Depot", 1200, "06:30", "12:30", 0.4, 18, 8),
                    ("Small van", "Depot", 600, "08:00", "13:00", 0.25, 18, 4),
                ]
            ),
        )

    def levels(self, first_day: date, last_day: date) -> pd.DataFrame:
        """A reading of every item at the start of each of these days.

        The operator fills each site on its own weekday. A day's sales depend on its date alone, so
        readings made later follow on from those made earlier.
        """
        pairs, timezone = self.pairs, self.network.settings.timezone
        full = (pairs["towers"] * pairs["capacity"]).to_numpy()
        stock, readings = full, []
        for day in pd.date_range(first_day - timedelta(days=8), last_day - timedelta(days=1)):
            added = np.where(pairs["first_call"] == day.weekday(), full - stock, 0)
            rate = pairs["rate"] * (pairs["weekend"] if day.weekday() >= 5 else 1)
            asked = np.random.default_rng([self.seed, day.toordinal()]).poisson(rate)
            stock = np.maximum(stock + added - asked, 0)
            if (morning := day + timedelta(days=1)).date() >= first_day:
                timestamp = first_instants(pd.DatetimeIndex([morning]), timezone)[0]
                shown = pairs[["location", "item", "price", "towers"]]
                readings.append(shown.assign(timestamp=timestamp, quantity=stock, added=added))
        return pd.concat(readings, ignore_index=True)
