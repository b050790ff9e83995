from datetime import timedelta

import pytest

from planning import problem_builder
from planning.domain.history import History
from planning.domain.tables.history import VENDS
from tests.builders import make_network
from tests.workspaces import DAY, midnight

LISTED = [("Cola", 1.5), ("Cola", 2.0), ("Cola", 2.5), ("Chips", 1.5)]


def opening(paid, first=-3, last=-1):
    """Cola's opening price, prices with demand, and notices, after a rule that priced it at 1.5."""
    dates = [str(DAY + timedelta(days)) for days in (first, last)]
    network = make_network(
        prices=LISTED, price_changes="never", rules=[("price", None, "Cola", 1.5, *dates)]
    )
    vends = VENDS.of(
        {"timestamp": midnight(day) + timedelta(hours=12), "location": "Lobby"}
        | {"item": "Cola", "price": price}
        for day, price in enumerate(paid, -len(paid))
    )
    problem, notices = problem_builder.make_problem(
        network, History(vends=vends), {}, DAY, midnight()
    )
    price = problem.stock.set_index("item").loc["Cola", "price"]
    assert price in set(problem.demand.query("item == 'Cola'")["price"])
    return price, [str(notice) for notice in notices if "rule has ended" in notice.text]


def test_the_old_price_comes_back_when_a_rule_ends():
    told = "Lobby: A price rule has ended. Change the price back: Cola from 1.5 to 2.5."
    assert opening([2.0, 2.5, 1.5, 1.5, 1.5]) == (2.5, [told])


def test_a_listed_price_comes_back_if_no_other_was_seen():
    assert opening([1.5, 1.5, 1.5])[0] == 2.0


@pytest.mark.parametrize(
    ("paid", "last"),
    [
        ([2.5, 1.5, 1.5, 1.5], 0),  # the rule still holds
        ([1.5, 1.5, 1.5, 1.5], -1),  # it was the price before
        ([2.5, 1.5, 1.5, 1.5], -2),  # the operator has kept it since
    ],
)
def test_otherwise_the_price_stays(paid, last):
    assert opening(paid, last=last) == (1.5, [])
