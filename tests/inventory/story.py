"""A short way to tell what happened at the machine called Lobby, in March 2024."""

from datetime import date

import pandas as pd

from planning.domain.history import History
from planning.domain.plan import Plan
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS, TRANSFERS
from planning.inventory import track
from tests.builders import make_network

ITEMS = [("Cola", 1.0, 0.001, 10), ("Chips", 0.5, 0.001, 8), ("Nuts", 0.5, 0.001, 6)]
PRICES = [("Cola", 2.5), ("Chips", 1.5), ("Nuts", 2.0)]
SLOTS = [("Lobby", "A1", "Cola"), ("Lobby", "A2", "Cola"), ("Lobby", "B1", "Chips")]


def at(day, hour=0):
    return pd.Timestamp(2024, 3, day, hour, tz="America/New_York")


class Story:
    def __init__(self, **network):
        self.network = make_network(**{"items": ITEMS, "prices": PRICES} | network)
        self.levels, self.vends, self.visits, self.issued = [], [], [], {}

    def _row(self, when, item, **cells):
        return {"timestamp": when, "location": "Lobby", "item": item} | cells

    def read(self, when, item, quantity, **cells):
        self.levels.append(self._row(when, item, quantity=quantity, **cells))

    def sell(self, when, item, quantity=1, **cells):
        self.vends.append(self._row(when, item, quantity=quantity, **cells))

    def visit(self, when, item=None, **cells):
        self.visits.append(self._row(when, item, **cells))

    def plan(self, day, towers, loads=None, swaps=None, prices=None):
        """`loads` gives each item's quantity and fill_to; `swaps` the slot, item out and in."""
        self.issued[date(2024, 3, day)] = Plan(
            TOWERS.of(("Lobby", item, 1, 1, count) for item, count in towers.items()),
            POSTED_PRICES.of(("Lobby", item, 1, 1, p) for item, p in (prices or {}).items()),
            TRANSFERS.of(("Depot", "Lobby", 1, i, *load) for i, load in (loads or {}).items()),
            None if swaps is None else SWAPS.of(("Lobby", 1, *swap) for swap in swaps),
        )

    def track(self, as_of):
        history = History(
            LEVELS.of(self.levels).sort_values(["location", "item", "timestamp"]),
            VENDS.of(self.vends).sort_values("timestamp", kind="stable"),
            VISITS.of(self.visits).sort_values("timestamp", kind="stable"),
        )
        return track(self.network, history.until(as_of), self.issued, as_of)


def column(inventory, name):
    """A column of the stock table by item, for the items that have towers."""
    stock = inventory.stock[inventory.stock["towers"] > 0]
    return dict(zip(stock["item"], stock[name], strict=True))


def layout(inventory):
    return dict(zip(inventory.slots["slot"], inventory.slots["item"].fillna(""), strict=True))


def outages(inventory):
    return list(inventory.outages[["item", "start", "end"]].itertuples(index=False, name=None))


def says(inventory, words):
    return sum(words in notice.text for notice in inventory.notices)
