import pytest

from planning.domain.solution import Solution
from planning.report.digest import Digest
from tests.builders import make_problem
from tests.report.nights import hourly, lobby, make_plan, make_report_data


def cola_digest(shown, allowed, **settings):
    """Cola is posted at 3.00 on the day of a visit."""
    problem = make_problem(
        prices=[("Cola", price) for price in allowed],
        stock=[("Lobby", "Cola", 5, 1, shown)],
        **settings,
    )
    plan = make_plan(
        towers=[("Lobby", "Cola", 1, 7, 1)],
        prices=[("Lobby", "Cola", 1, 1, 3.0), ("Lobby", "Cola", 2, 7, allowed[0])],
        transfers=[("Depot", "Lobby", 1, "Cola", 5)],
    )
    return Digest(make_report_data(problem, Solution(plan)))


def test_changes_run_from_the_opening_price_and_include_going_off_sale():
    assert Digest(hourly()).price_changes == {"Mall": {"Cola": [(10, 2.5, 3.0), (19, 3.0, None)]}}


def test_a_swap_is_not_a_price_change_but_the_new_item_needs_its_price():
    digest = Digest(lobby())
    assert digest.price_changes == {}
    assert digest.stops[0].new_prices == {"Gum": 0.75}


@pytest.mark.parametrize(
    ("shown", "allowed", "count"),
    [(None, [3.0], 0), (None, [2.5, 3.0], 1), (3.0000001, [2.5, 3.0], 0), (2.5, [2.5, 3.0], 1)],
)
def test_a_price_is_listed_only_if_someone_may_have_to_set_it(shown, allowed, count):
    assert cola_digest(shown, allowed).price_change_count == count


@pytest.mark.parametrize(("mode", "to_set"), [("visit", {"Cola": 3.0}), ("day", {})])
def test_the_driver_sets_prices_only_where_they_cannot_be_set_from_afar(mode, to_set):
    assert cola_digest(2.5, [2.5, 3.0], price_changes=mode).stops[0].new_prices == to_set
