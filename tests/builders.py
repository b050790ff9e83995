"""Small networks and problems for tests. Rows are dicts, or tuples of a table's first columns."""

from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.settings import Settings
from planning.domain.tables.network import DEMAND, NETWORK_TABLES, STOCK

SETTINGS = {
    "timezone": "America/New_York",
    "currency": "USD",
    "period_hours": 24,
    "horizon_days": 7,
    "swap_cost": 1.0,
    "date": "2024-03-04",  # a Monday
    "recovery": {"leftover": 1.0, "removed": 0.9, "unused": 0.98},
}
TABLES = {
    "items": [("Cola", 1.0, 0.001, 10), ("Chips", 0.5, 0.001, 8)],
    "prices": [("Cola", 2.5), ("Chips", 1.5)],
    "locations": [("Depot", "depot", 0), ("Lobby", "machine", 3)],
    "trips": [("Depot", "Lobby", 1, 0, 5.0)],
}


def place(name, kind, latitude, **more):
    towers = 3 if kind == "machine" else 0
    row = {"location": name, "kind": kind, "towers": towers, "latitude": latitude, "longitude": -83}
    return row | more


# One van, a site with two machines, and a machine on its own.
VAN_TABLES = {
    "locations": [
        place("Depot", "depot", 40.0),
        place("Lobby", "machine", 40.08, site="Mall"),
        place("Cafe", "machine", 40.08, site="Mall"),
        place("Gym", "machine", 40.1),
    ],
    "trips": [],
    "vans": [("Van", "Depot", None, "06:00", "14:00", 0.5, 30, 15)],
    "travel": [("Depot", "Mall", 20, 10), ("Mall", "Gym", 10, 5), ("Gym", "Depot", 24, 12)],
}


def numbered(table, rows):
    """A frame indexed as if it came from a file with one header row."""
    frame = table.of(rows)
    return frame.set_axis(range(2, len(frame) + 2))


def make_network(**given):
    """One depot and one machine. Keywords replace a table or a setting."""
    tables = {
        table.name: numbered(table, given.pop(table.name, TABLES.get(table.name, ())))
        for table in NETWORK_TABLES
    }
    return Network(Settings(**SETTINGS | given), **tables)


def make_problem(stock=(), demand=(), **given):
    return Problem(make_network(**given), numbered(STOCK, stock), numbered(DEMAND, demand))


def make_van_network(**given):
    return make_network(**VAN_TABLES | given)


def make_van_problem(stock=(), demand=(), **given):
    return make_problem(stock, demand, **VAN_TABLES | given)
