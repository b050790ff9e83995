import pytest

from tests.builders import make_problem


@pytest.fixture
def relay():
    """A day of four periods on which the Gym's goods can only come through the Lobby."""

    def build(**given):
        problem = {
            "period_hours": 6,
            "horizon_days": 1,
            "swap_cost": 0.5,
            "recovery": {"leftover": 0, "removed": 0, "unused": 1},
            "locations": [("Depot", "depot", 0), ("Lobby", "machine", 2), ("Gym", "machine", 1)],
            "trips": [("Depot", "Lobby", 1, 0, 1.0), ("Lobby", "Gym", 2, 0, 1.0)],
            "demand": [("Lobby", "Chips", 3, 1.5, 5, 0), ("Gym", "Cola", 3, 2.5, 6, 0)],
        }
        return make_problem(**problem | given)

    return build
