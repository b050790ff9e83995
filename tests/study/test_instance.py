from planning.study.instance import Trip
from tests.study.problems import DEPOT, PERIODS, solved, tiny_instance


def test_the_timetable_repeats_each_day():
    instance = tiny_instance({}, horizon_days=2, trips=[("Depot", "A", 3, 1, 5)])
    assert instance.trips == [
        Trip("Depot", "A", 2, 3, 5),
        Trip("Depot", "A", 2 + PERIODS, 3 + PERIODS, 5),
    ]


def test_a_depot_does_not_link_its_machines():
    instance = tiny_instance(
        {(machine, "Cola", 1, 10): [k] for k, machine in enumerate("ABC")},
        locations=[DEPOT, *((machine, "machine", 1) for machine in "ABC")],
        trips=[("Depot", "A", 1, 0, 1), ("Depot", "B", 1, 0, 1), ("C", "A", 2, 0, 1)],
    )
    groups = [(list(g.towers), len(g.trips), g.demand.ravel().tolist()) for g in instance.groups()]
    assert groups == [(["A", "C"], 2, [0, 2]), (["B"], 1, [1])]


def test_a_price_listed_for_one_machine_is_not_offered_at_another():
    instance = tiny_instance(
        {(machine, "Cola", 4, price): [1] for machine in "AB" for price in (10, 20)},
        prices=[("Cola", 10), ("Cola", 20, "B")],
        locations=[("A", "machine", 1), ("B", "machine", 1)],
        stock=[("A", "Cola", 1), ("B", "Cola", 1)],
    )
    for method in ("literal", "exact"):
        assert solved(method, instance).profit == 10 + 20 - 2 * PERIODS * 0.5
