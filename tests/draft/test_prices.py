from tests.draft.sightings import drafted, rows


def test_a_machine_keeps_its_own_price_and_those_that_it_has_tried():
    vends = [(0, "Gym", "Cola", 1, 0.5), (1, "Gym", "Cola", 30, 1.75), (2, "Gym", "Cola", 1, 2.5)]
    vends += [(1, "Lab", "Cola", 1, 2.0), (1, "Hall", "Cola", 1, 2.0)]
    assert rows(drafted(vends).prices, "location", "price") == [
        ("", 2),
        ("Gym", 1.75),
        ("Gym", 2.5),
    ]


def test_a_missing_price_is_guessed_and_marked():
    vends = [(0, "Gym", "Cola", 1, 3.0), (0, "Gym", "Nuts")]
    assert rows(drafted(vends).prices, "price", "assumed") == [(3, ""), (3, "price")]
    assert rows(drafted(vends, default_price=1.25).prices, "price")[1] == (1.25,)


def test_costs_follow_the_currency():
    dollars, yen = (drafted([(0, "Gym", "Cola", 1, price)]) for price in (2, 200))
    assert yen.items["unit_cost"][0] == 100 * dollars.items["unit_cost"][0] == 100
    assert yen.trips["cost"][0] == 100 * dollars.trips["cost"][0]
    assert yen.settings.swap_cost == 100 * dollars.settings.swap_cost
