from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from planning.domain.history import History
from planning.domain.tables.trials import TRIALS
from planning.review.daily_profit import DailyProfit
from planning.review.effects import EffectMeter, Treated
from planning.review.trials import trial_results
from tests.trials.fleet import (
    CAPACITY,
    DAY,
    MACHINES,
    PRICE,
    TRIED,
    as_sales,
    midnight,
    network,
    readings,
    trial_rows,
)

START = DAY - timedelta(14)


def results(history, trials=None, **given):
    rows = TRIALS.of() if trials is None else trials
    days = DAY - timedelta(7), DAY - timedelta(1)
    return [r.summary() for r in trial_results(network(**given), history, rows, *days, midnight())]


@pytest.mark.parametrize("seen", [lambda history: history, as_sales], ids=["readings", "sales"])
def test_a_trial_and_a_rule_are_credited_with_what_the_new_item_adds(seen):
    history, truth = seen(readings(tried_rate=3, days_tried=14)), 3 * 1.5 * (3 - 0.3)
    (trial,) = results(history, trial_rows("sold", days=14, replaces="Gum"))
    (rule,) = results(history, rules=[("must_stock", name, "Hit", 1, START) for name in TRIED])
    for found in trial, rule:
        assert (found["item"], found["machines"]) == ("Hit", TRIED)
        assert truth / 2 < found["low"] < truth < found["high"] < truth * 1.5
    assert rule["effect"] == pytest.approx(trial["effect"], abs=0.3)


@pytest.mark.parametrize("machines", [TRIED, [None]], ids=["a few", "all"])
def test_a_price_rule_that_costs_no_sales_earns_its_rise(machines):
    history = readings()
    unpriced = replace(history, levels=history.levels.assign(price=np.nan))
    (found,) = results(unpriced, rules=[("price", name, "Cola", 4.5, START) for name in machines])
    assert 0 < found["low"] < 2 * 2.0 * len(found["machines"]) < found["high"]


def test_an_effect_that_nothing_can_show_is_null_and_other_rules_are_left_out():
    rules = [
        ("price", "M03", "Cola", 3, DAY - timedelta(60)),  # older than the telemetry
        ("price", "M04", "Cola", 3),
        ("price", "M05", "Cola", 3, DAY),
    ]
    (found,) = results(readings(), rules=rules)
    assert (found["rule"], found["effect"], found["low"], found["high"]) == (2, None, None, None)


def test_with_no_effect_the_interval_holds_zero_though_the_fleet_drifts():
    rng, machines, items, held = np.random.default_rng(0), 15, 8, []
    machine, item = np.divmod(np.arange(machines * items), items)
    pairs = pd.DataFrame({"machine": machine, "item": item, "unit_margin": 1.0})
    during = np.arange(77) >= 56
    for _ in range(100):
        shift = 1.3 * rng.lognormal(0, 0.15, machines)[machine] * rng.lognormal(0, 0.2, items)[item]
        mean = rng.lognormal(0, 0.7, (len(item), 1)) * np.where(during, shift[:, None], 1)
        sold = rng.negative_binomial(mean / 0.5, 1 / 1.5).astype(float)
        table = DailyProfit(pairs, sold, sold, np.ones((machines, 77)))
        treated = [Treated(m, np.array([m * items]), during, ~during, str(m)) for m in range(4)]
        _, low, high = EffectMeter(table, np.zeros(sold.shape, bool)).measure(treated)
        held.append(low < 0 < high)
    assert 0.9 <= np.mean(held) < 1


@pytest.mark.parametrize(("kind", "value"), [("price", PRICE), ("must_stock", 1)])
def test_a_rule_is_not_credited_with_an_item_that_came_shortly_before_it(kind, value):
    history = readings(tried_rate=3, days_tried=21)
    (found,) = results(history, rules=[(kind, name, "Hit", value, START) for name in TRIED])
    assert found["low"] < 0 < found["high"]


def test_machines_whose_price_also_changed_are_no_yardstick():
    """Cola's dearer price halves its sales, and soon after the trial began it went everywhere."""
    levels = readings().levels
    is_dearer = (levels["item"] == "Cola") & (levels["timestamp"] > midnight(-14))
    sold = CAPACITY - levels["quantity"]
    sold = sold.mask(is_dearer, np.random.default_rng(0).binomial(sold.to_numpy(int), 0.5))
    levels = levels.assign(
        quantity=CAPACITY - sold,
        added=sold.groupby([levels["location"], levels["item"]]).shift(),
        price=levels["price"].mask(is_dearer, 3.0),
    )
    trial = trial_rows("running", "price", "Cola", days=14, machines=MACHINES[:6], price=3.0)
    (found,) = results(History(levels), trial)
    assert found["low"] < 6 * (1.0 * 2.0 - 2.0 * 1.5) < found["high"] < 0


def test_two_days_of_an_item_before_a_rule_are_too_few_whatever_their_weekdays():
    rules = [("must_stock", name, "Hit", 1, DAY - timedelta(4)) for name in TRIED]
    (found,) = results(readings(tried_rate=3, days_tried=6), rules=rules)
    assert found["effect"] is None
