from datetime import date

import pandas as pd

from planning.backtest.customers import at_each_price, recorded_demand
from planning.domain.calendar import Calendar
from planning.domain.history import History
from planning.domain.tables.history import GAPS, LEVELS, VENDS
from planning.domain.tables.network import DEMAND

CALENDAR = Calendar(date(2024, 3, 4), 3, 24, "UTC")


def test_sales_between_readings_are_shared_between_their_days():
    levels = LEVELS.of(
        [("2024-03-04", "Lobby", "Cola", 2), ("2024-03-07", "Lobby", "Cola", 3, 2.5, 8)]
    )
    demand = recorded_demand(History(levels), CALENDAR)
    assert demand[["period", "units"]].to_numpy().tolist() == [[1, 2], [2, 3], [3, 2]]


def test_test_vends_are_not_demand():
    sale = {"timestamp": "2024-03-05 12:00", "location": "Lobby", "item": "Cola"}
    vends = VENDS.of([sale, sale | {"paid": False}])
    assert recorded_demand(History(vends=vends), CALENDAR)["units"].tolist() == [1]


def test_sales_follow_the_fitted_response_to_other_prices():
    sales = pd.DataFrame(
        [{"location": "Lobby", "item": "Cola", "period": 1, "units": 6, "paid": 2.0}]
    )
    fitted = DEMAND.of([("Lobby", "Cola", 1, 2.0, 4, 1), ("Lobby", "Cola", 1, 3.0, 2, 1)])
    assert at_each_price(sales, fitted, 0).set_index("price")["units"].to_dict() == {2: 6, 3: 3}


def test_the_nearest_whole_week_stands_in_for_a_gap():
    days = {"2024-02-20": 9, "2024-02-27": 4, "2024-03-04": 1, "2024-03-06": 2}
    vends = VENDS.of((f"{day} 12:00", "Lobby", "Cola", units) for day, units in days.items())
    gaps = GAPS.of([("Lobby", "2024-03-05", "2024-03-06", "fleet", 1.0, 5.0)])
    demand = recorded_demand(History(vends=vends), CALENDAR, gaps).sort_values("period")
    assert demand["units"].tolist() == [1, 4, 2]
