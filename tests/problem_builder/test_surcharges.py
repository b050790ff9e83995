import numpy as np
import pandas as pd
import pytest

from planning.domain.history import History
from planning.domain.tables.history import VENDS
from planning.problem_builder import without_surcharges
from tests.builders import make_problem

SALES = 200  # five a day
BY_CARD = np.random.default_rng(0).random(SALES) < 0.6
LATER = np.arange(SALES) >= SALES // 2


def folded(prices, allowed, price_changes="never"):
    days, hours = np.divmod(np.arange(SALES), 5)
    times = pd.Timestamp("2024-01-01 15:00Z") + pd.to_timedelta(days * 24 + hours, "h")
    vends = pd.DataFrame({"timestamp": times, "location": "Lobby", "item": "Cola", "price": prices})
    listed = [("Cola", price) for price in allowed]
    network = make_problem(prices=listed, price_changes=price_changes).network
    return without_surcharges(network, History(vends=VENDS.conform(vends))).vends["price"]


@pytest.mark.parametrize(("allowed", "price"), [([1.5], 1.5), ([1.6], 1.6), ([1.5, 1.6], 1.5)])
def test_cash_and_card_are_one_price(allowed, price):
    assert set(folded(1.5 + 0.1 * BY_CARD, allowed)) == {price}


@pytest.mark.parametrize("dearer", [1.6, 2.0])
def test_a_rise_in_both_prices_is_still_seen(dearer):
    prices = folded(np.where(LATER, dearer, 1.5) + 0.1 * BY_CARD, [1.5, dearer])
    assert (set(prices[:100]), set(prices[110:])) == ({1.5}, {dearer})


def test_real_changes_of_price_are_left_alone():
    every_other_day = np.where(np.arange(SALES) // 5 % 2, 1.6, 1.5)
    assert folded(every_other_day, [1.5, 1.6]).tolist() == every_other_day.tolist()
    hourly = np.where(BY_CARD, 1.6, 1.5)
    assert folded(hourly, [1.5, 1.6], "period").tolist() == hourly.tolist()
