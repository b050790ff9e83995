"""What the operator really earned, as far as level readings show it."""

import numpy as np
import pandas as pd

from planning.backtest.customers import period_of
from planning.backtest.par_rule import cheapest_trips
from planning.domain.calendar import TICK, Calendar
from planning.domain.history import History
from planning.domain.problem import Problem
from planning.domain.tables.schema import PAIR


def operator_days(opening: Problem, history: History, calendar: Calendar) -> pd.DataFrame | None:
    """A row for each day, costed like the policies; None unless every machine has readings.

    A refill is charged the machine's cheapest trip, or a van's usual stop.
     Readings do not show lost sales.
    """
    network, recovery = opening.network, opening.settings.recovery
    spans = history.reading_spans(calendar.starts([1])[0])
    spans = spans[spans["location"].isin(network.machines.index)].join(network.catalogue, on="item")
    if not network.machines.index.isin(spans["location"].unique()).all():
        return None
    before = opening.opening.set_index(PAIR).reindex(pd.MultiIndex.from_frame(spans[PAIR]))
    before = before.set_axis(spans.index)
    price = spans["price"].fillna(before["price"])
    price = price.fillna(spans["item"].map(network.prices.groupby("item")["price"].min())).fillna(0)
    towers = spans["towers"].astype(float)

    def change(values: pd.Series, first: pd.Series) -> pd.Series:
        return values - values.groupby([spans[name] for name in PAIR]).shift().fillna(first)

    swaps = change(towers, before["towers"].fillna(0)).clip(lower=0).fillna(0)
    periods = (spans["timestamp"] - spans["since"]) / pd.Timedelta(hours=calendar.period_hours)
    bought = np.where(spans["added"] > 0, 1, recovery.removed) * spans["added"]
    refilled = spans["added"] != 0
    visit = refilled & ~spans[refilled].duplicated(["location", "timestamp"]).reindex(
        spans.index, fill_value=True
    )
    trip_cost = spans["location"].map(cheapest_trips(network)["cost"]).fillna(0)
    profit = (
        spans["sold"] * price
        - spans["unit_cost"] * (bought - recovery.leftover * (spans["added"] - spans["sold"]))
        - spans["holding_cost"] * (spans["quantity"] + spans["sold"]) * periods
        - opening.settings.swap_cost * swaps
        - visit * trip_cost
    )
    rows = pd.DataFrame(
        {
            "profit": profit,
            "visits": visit.astype(int),
            "lost_units": 0,
            "swaps": swaps.astype(int),
            "price_changes": (change(price, before["price"]).abs() > 0).astype(int),
        }
    )
    day = (period_of(spans["timestamp"] - TICK, calendar) - 1) // calendar.periods_per_day
    return rows.groupby(day).sum().reindex(range(calendar.days), fill_value=0)
