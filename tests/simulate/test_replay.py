import pandas as pd
import pytest

from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES, TOWERS, TRANSFERS
from planning.simulate import replay
from tests.builders import make_problem

PLAN = Plan(
    TOWERS.of([("Lobby", "Cola", 1, 7, 1), ("Lobby", "Chips", 2, 7, 1)]),
    POSTED_PRICES.of([("Lobby", "Cola", 1, 7, 3), ("Lobby", "Chips", 2, 7, 1.5)]),
    TRANSFERS.of([("Depot", "Lobby", 2, "Cola", 9, 9), ("Depot", "Lobby", 2, "Chips", 4)]),
)


def carried_out(days, rows, columns=("location", "item", "period", "units")):
    prices = [("Cola", 2.5), ("Cola", 3), ("Chips", 1.5)]
    problem = make_problem([("Lobby", "Cola", 3, 1, 2.5)], prices=prices, horizon_days=days)
    return replay(problem, PLAN, pd.DataFrame(rows, columns=list(columns)))


def test_two_days_worked_by_hand():
    asked = [("Cola", 1, 5), ("Cola", 2, 2), ("Chips", 1, 1), ("Chips", 2, 1)]
    result = carried_out(2, [("Lobby", *row) for row in asked])
    assert result.parts == pytest.approx(
        {
            "revenue": 5 * 3 + 1.5,
            "goods": -9 - 2,
            "holding": -0.001 * (3 + 9 + 4),
            "trips": -5,
            "swaps": -1,
            "stock change": 4 + 1.5,
        }
    )
    assert (result.visits, result.lost_units) == (1, 3)
    assert result.closing.to_numpy().tolist() == [
        ["Lobby", "Chips", 3, 1, 1.5],
        ["Lobby", "Cola", 7, 1, 3.0],
    ]
    assert result.flows.query("item == 'Cola'")["added"].tolist() == [0, 9]


def test_a_longer_plan_is_cut_and_demand_can_depend_on_the_price():
    rows = [("Lobby", "Cola", 1, 3, 2.5), ("Lobby", "Cola", 1, 1, 3)]
    result = carried_out(1, rows, ("location", "item", "period", "units", "price"))
    assert (result.parts["revenue"], result.visits, result.lost_units) == (3, 0, 0)
