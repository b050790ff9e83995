import pytest

from tests.builders import make_problem
from tests.optimize.helpers import cola_fleet, solved, steady


def test_a_visits_gain_is_what_the_plan_loses_without_it():
    solution = solved(cola_fleet([2]))
    (visit,) = solution.visit_values.itertuples()
    assert visit.gain == pytest.approx(solution.expected_profit, abs=0.01)
    assert visit.reasons == "Cola is sold out; the visit saves about 14 sales"


def test_reasons_name_the_rule_what_runs_out_and_the_swaps():
    problem = make_problem(
        [("Lobby", "Cola", 4, 3, 2.5)],
        [*steady("Lobby", "Cola", 2.5, 2), *steady("Lobby", "Chips", 1.5, 1)],
        rules=[("must_visit", None, None, None, None, None, "mon")],
    )
    assert solved(problem).visit_values["reasons"].item().splitlines() == [
        "A visit is due under row 2 of rules.csv",
        "Cola is likely to run out within 3 days; the visit saves about 10 sales",
        "Gives 1 tower to Chips, in place of Cola",
    ]


@pytest.mark.parametrize(("sold_dearer", "advice"), [(2, [[2.5, 3.0, 7.0]]), (1, [])])
def test_a_price_that_may_never_change_gets_advice_instead(sold_dearer, advice):
    problem = make_problem(
        [("Lobby", "Cola", 20, 2, 2.5)],
        [*steady("Lobby", "Cola", 2.5, 2), *steady("Lobby", "Cola", 3, sold_dearer)],
        prices=[("Cola", 2.5), ("Cola", 3)],
        price_changes="never",
    )
    solution = solved(problem)
    assert set(solution.plan.prices["price"]) == {2.5}
    assert solution.price_advice[["price", "better_price", "gain"]].to_numpy().tolist() == advice


def test_no_advice_is_given_for_an_item_that_the_machine_does_not_hold_yet():
    problem = make_problem(
        [("Lobby", "Chips", 8, 1, 1.5), ("Lobby", "Cola", 0, 0, 2.5)],
        [*steady("Lobby", "Cola", 2.5, 2), *steady("Lobby", "Cola", 3, 2)],
        prices=[("Cola", 2.5), ("Cola", 3), ("Chips", 1.5)],
        price_changes="never",
    )
    solution = solved(problem)
    assert "Cola" in set(solution.plan.prices["item"])
    assert solution.price_advice.empty
