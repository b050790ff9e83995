from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planning.demand import fit_demand
from tests.demand.fleet import AS_OF, DAY, DAYS, clock, daily, fit, fleet, known, poisson, sales

DAY_NUMBER = np.arange(DAYS)
CHIPS = sales(poisson(6, seed=1), "Chips")


@pytest.mark.parametrize(("hours", "timed"), [(1, True), (24, False), (72, False)])
def test_times_dates_and_counters_give_the_same_rate(hours, timed):
    sold = poisson(hours / 8, DAYS * 24 // hours)
    model = fit(vends=[sales(sold, hours=hours, timed=timed)])
    assert daily(model) == approx(sold.sum() / DAYS, rel=0.05)


def test_days_without_a_sale_count_for_a_slow_seller():
    sold = poisson(0.3)
    assert daily(fit(vends=[sales(sold), CHIPS])) == approx(sold.mean(), rel=0.2)


def test_test_vends_are_not_demand():
    paid = sales(poisson(3))
    assert daily(fit(vends=[paid, paid.assign(paid=False)])) == daily(fit(vends=[paid]))


@pytest.mark.parametrize(
    "on_sale",
    [DAY_NUMBER > 60, (DAY_NUMBER < 20) | (DAY_NUMBER > 60), DAY_NUMBER < 70],
    ids=["came late", "was away", "is sold out"],
)
def test_a_long_silence_of_a_best_seller_is_not_zero_demand(on_sale):
    assert daily(fit(vends=[sales(poisson(6) * on_sale), CHIPS])) == approx(6, rel=0.15)


def test_a_slot_that_changed_hands_splits_its_time():
    first, second = np.tile([1, 0, 0, 0, 0, 0], DAYS // 6), np.tile([0, 0, 1, 0, 0, 0], DAYS // 6)
    late = DAY_NUMBER >= 66
    vends = [sales(first * ~late, "Gum", slot="1"), sales(second * late, slot="1"), CHIPS]
    network = fleet(items=["Cola", "Chips", "Gum"])
    with_slots = daily(fit(network, vends=vends))
    assert with_slots == approx(1 / 6, rel=0.35)


def test_estimated_outages_are_left_out():
    weekend = DAY_NUMBER % 7 >= 5
    edges = clock(DAYS)
    outages = [("Lobby", "Cola", edges[d], edges[d + 2]) for d in range(5, DAYS, 7)]
    vends = [sales(2 * ~weekend), CHIPS]
    assert daily(fit(vends=vends)) < 1.7
    assert daily(fit(vends=vends, outages=outages)) == approx(2, rel=0.05)


@pytest.mark.parametrize("timed", [True, False])
def test_the_day_of_a_sell_out_is_a_lower_bound(timed):
    sold = sales(np.minimum(poisson(8), 8), timed=timed)
    sold["timestamp"] = sold["timestamp"].dt.floor("h") if timed else sold["timestamp"]
    emptied = sold.loc[sold["quantity"] == 8, "timestamp"]
    outages = [("Lobby", "Cola", instant, instant + pd.Timedelta(hours=2)) for instant in emptied]
    assert daily(fit(vends=[sold], outages=outages)) > 1.1 * daily(fit(vends=[sold]))


def test_outages_between_all_sales_are_not_believed():
    sold = (DAY_NUMBER % 6 == 0).astype(int)
    edges = clock(DAYS)
    outages = [("Lobby", "Cola", edges[d + 1], edges[d + 6]) for d in range(0, DAYS, 6)]
    assert daily(fit(vends=[sales(sold), CHIPS], outages=outages)) < 0.3


def test_an_item_that_never_sold_is_judged_by_its_time_in_the_machine():
    stocked = [("Lobby", "Cola"), ("Lobby", "Chips")]
    since_yesterday = [("Lobby", "1", "Cola", None, pd.Timestamp(DAY) - pd.Timedelta(days=1))]
    long_there = daily(fit(vends=[CHIPS], stocked=stocked))
    assert 0 < long_there < 0.1
    assert daily(fit(vends=[CHIPS], stocked=stocked, slots=since_yesterday)) > 5 * long_there


def test_counters_say_nothing_after_their_last_read():
    sold = np.append(np.full(11, 3), 0)
    assert daily(fit(vends=[sales(sold, hours=36)])) == approx(2, rel=0.02)


def test_the_sale_that_shows_an_item_has_arrived_is_no_evidence_of_its_rate():
    def forecast(first_sale):
        cola = sales(np.select([DAY_NUMBER == 70, DAY_NUMBER == 78], [first_sale, 1]))
        away = [("Lobby", "Cola", clock(DAYS)[0], cola["timestamp"].iloc[0])]
        return daily(fit(vends=[cola, CHIPS], outages=away))

    assert forecast(1) == forecast(5)


def test_a_sell_out_that_rests_on_a_guess_does_not_excuse_a_short_silence():
    outages = [("Lobby", "Cola", *clock(DAYS)[[-8, -1]])]
    history, held = known(vends=[sales(1 * (DAY_NUMBER < DAYS - 7)), CHIPS], outages=outages)
    counted, guessed = (
        daily(fit_demand(fleet(), history, replace(held, uncounted=frozenset(machines)), AS_OF))
        for machines in ([], ["Lobby"])
    )
    assert guessed < 0.95 * counted
