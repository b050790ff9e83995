from datetime import date

from planning.report.digest import Digest
from tests.report.nights import hourly, lobby


def test_each_day_counts_its_visits_units_and_routes():
    days = Digest(lobby()).days
    assert [(day.visits, day.units) for day in days[:4]] == [(1, 28), (0, 0), (0, 0), (1, 9)]
    assert (days[3].date, days[3].routes) == (date(2024, 3, 7), {"Van 1": 1})


def test_a_return_to_a_depot_is_not_a_visit():
    assert Digest(hourly()).days[0].machines == ["Mall", "Park"]


def test_a_machine_stands_on_its_weakest_stock_figure():
    assert Digest(lobby()).standings == [("Lobby", 11 / 28, 0, ("estimated", 72), date(2024, 3, 7))]
