from planning.study.instance import Cell, Offer
from planning.study.recurrent import modal_first_stage
from tests.study.problems import solved, tiny_instance


def test_the_majority_sets_the_price_even_where_the_minority_would_earn_more():
    instance = tiny_instance(
        {("A", "Cola", 4, 10): [5, 5, 5], ("A", "Cola", 4, 20): [1, 1, 10]},
        prices=[("Cola", 10), ("Cola", 20)],
        trips=[("Depot", "A", 4, 0, 0)],
    )
    assert solved("most-recurrent", instance).profit == 5 * (10 - 4 - 0.5)
    assert solved("exact", instance).profit == (1 + 1 + 10) / 3 * (20 - 4 - 0.5)


def test_a_tower_that_one_scenario_cannot_empty_is_kept():
    instance = tiny_instance({("A", "Cola", 3, 10): [5, 5, 2]}, stock=[("A", "Cola", 5)])
    wanted = modal_first_stage(instance, solved("wait-and-see", instance).operations)
    assert wanted.on_sale == {Offer(Cell("A", "Cola", 3), 10)}
    assert wanted.towers == {("A", "Cola", 1): 1, ("A", "Cola", 4): 0}

    # With the tower kept in period 4, the busy scenarios must hold their last unit back.
    busy, quiet = 4 * 10 - 0.5 * (3 * 5 + 1), 2 * 10 - 0.5 * (3 * 5 + 3)
    assert solved("most-recurrent", instance).profit == (2 * busy + quiet) / 3
