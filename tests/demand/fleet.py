"""Small fleets with known demand, and the telemetry that they would send."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from planning.demand import fit_demand
from planning.domain.calendar import start_of_day
from planning.domain.history import History, Inventory
from planning.domain.tables.history import LEVELS, OUTAGES, VENDS, VISITS
from planning.domain.tables.network import SLOTS, STOCK
from tests.builders import SETTINGS, make_network

ZONE = SETTINGS["timezone"]
DAY = date(2024, 4, 1)  # a Monday; the clocks changed three weeks before
AS_OF = start_of_day(DAY, ZONE)
DAYS = 84
PRICE = 2.0


def fleet(machines=("Lobby",), items=("Cola", "Chips"), towers=10, **given):
    tables = {
        "items": [(item, 1.0, 0.001, 10) for item in items],
        "prices": [(item, PRICE) for item in items],
        "locations": [("Depot", "depot", 0), *((name, "machine", towers) for name in machines)],
        "trips": [("Depot", name, 1, 0, 5.0) for name in machines],
    }
    return make_network(**tables | given)


def clock(steps, hours=24):
    """The instants that bound so many steps of the local clock, up to the cut-off."""
    times = pd.date_range(end=DAY, periods=steps + 1, freq=f"{hours}h")
    return times.tz_localize(ZONE, nonexistent="shift_forward").tz_convert("UTC")


def poisson(mean, steps=DAYS, seed=0):
    return np.random.default_rng(seed).poisson(mean, steps)


def readings(asked, item="Cola", location="Lobby", *, hours=24, load=1000, every=1, price=PRICE):
    """Levels after each step's demand, with a refill to `load` at every so many steps."""
    quantity, added = [0], [0]
    for step, units in enumerate(asked):
        added.append(load - quantity[-1] if step % every == 0 else 0)
        quantity.append(max(quantity[-1] + added[-1] - units, 0))
    table = pd.DataFrame({"timestamp": clock(len(asked), hours), "quantity": quantity})
    prices = np.append(np.nan, np.broadcast_to(price, len(asked)))
    table = table.assign(location=location, item=item, added=added, price=prices)
    return LEVELS.conform(table.drop_duplicates("timestamp", keep="last"))


def sales(sold, item="Cola", location="Lobby", *, hours=24, timed=False, price=PRICE, slot=None):
    """One row for each step with sales: a time within it, or else the step as an interval."""
    edges = clock(len(sold), hours)
    table = pd.DataFrame(
        {
            "timestamp": edges[:-1] + timedelta(minutes=20)
            if timed
            else edges[1:] - pd.Timedelta(1, "us"),
            "since": pd.NaT if timed else edges[:-1],
            "quantity": sold,
        }
    )
    table = table.assign(location=location, item=item, price=price, slot=slot)
    return VENDS.conform(table[table["quantity"] > 0])


def known(levels=(), vends=(), visits=(), stocked=None, outages=(), slots=()):
    """History and inventory. By default, whatever has telemetry has a tower."""
    vends = VENDS.concat(vends).sort_values(["location", "timestamp"])
    history = History(LEVELS.merge(levels), vends, VISITS.of(visits))
    if stocked is None:
        tables = (history.levels, history.vends)
        stocked = {pair for t in tables for pair in zip(t["location"], t["item"], strict=True)}
    stock = STOCK.of(
        (where, item, 5, 1, *(price or [PRICE])) for where, item, *price in sorted(stocked)
    )
    return history, Inventory(AS_OF, stock, pd.Series(), SLOTS.of(slots), OUTAGES.of(outages))


def fit(network=None, **telemetry):
    return fit_demand(network or fleet(), *known(**telemetry), AS_OF)


def next_week(model):
    table = model.forecast(replace(model.network.calendar, first_date=DAY, days=7))
    return table.astype({"location": "str", "item": "str"})


def rows_for(model, item="Cola", location="Lobby", price=PRICE):
    table = next_week(model).set_index("period")
    return table[
        (table["location"] == location) & (table["item"] == item) & (table["price"] == price)
    ]


def daily(model, item="Cola", location="Lobby", price=PRICE):
    """Next week's forecast, in units a day."""
    return rows_for(model, item, location, price)["mean"].sum() / 7
