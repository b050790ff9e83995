from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planning import ingest, sample
from planning.demand import fit_demand
from planning.domain.calendar import start_of_day
from planning.domain.history import History, Inventory
from planning.domain.tables.network import DEMAND
from planning.storage import open_store
from tests.demand.fleet import (
    AS_OF,
    DAY,
    DAYS,
    daily,
    fit,
    fleet,
    known,
    next_week,
    poisson,
    readings,
    rows_for,
    sales,
)


def test_ankara_is_recovered_from_censored_readings(ankara):
    truth = ingest.read_problem(open_store(str(ankara)))
    levels = sample.simulate_levels(truth, DAY - timedelta(DAYS), DAYS, seed=5, cover=1.1)
    assert (levels.loc[levels["towers"] > 0, "quantity"] == 0).mean() > 0.2
    as_of = start_of_day(DAY, truth.settings.timezone)
    model = fit_demand(
        truth.network, History(levels), Inventory(as_of, truth.opening, pd.Series()), as_of
    )
    fitted, true = (
        table.astype({"location": "str", "item": "str"}).set_index(list(DEMAND.key))
        for table in (model.forecast(replace(truth.calendar, first_date=DAY)), truth.demand)
    )
    inside, total = fitted.reindex(true.index), true["mean"].sum()
    assert inside["mean"].sum() == approx(total, rel=0.02)
    assert (inside["mean"].fillna(0) - true["mean"]).abs().sum() < 0.06 * total
    assert fitted["mean"].sum() - inside["mean"].sum() < 0.005 * total
    assert inside["sd"].mean() == approx(true["sd"].mean(), rel=0.12)
    assert (inside["family"] == "normal").mean() > 0.9


def test_slow_sellers_are_counts_with_their_own_dispersion():
    items = [f"Item {n}" for n in range(30)]
    rng = np.random.default_rng(0)
    levels = [readings(rng.negative_binomial(0.5, 0.5, DAYS), item) for item in items]
    table = next_week(fit(fleet(items=items), levels=levels))
    assert set(table["family"]) == {"count"}
    assert (table["sd"] ** 2).sum() / table["mean"].sum() == approx(2, rel=0.12)


def test_a_short_history_widens_the_sd():
    long, short = (rows_for(fit(levels=[readings(poisson(8, days))])) for days in (DAYS, 2))
    assert (short["sd"] ** 2 / short["mean"]).mean() > 1.2 * (long["sd"] ** 2 / long["mean"]).mean()


def test_an_item_with_towers_has_rows_at_its_price_even_if_it_never_sold_or_is_not_listed():
    levels = [readings(np.zeros(DAYS, dtype=int), price=1.75), readings(poisson(5), "Chips")]
    model = fit(levels=levels, stocked=[("Lobby", "Cola", 1.75), ("Lobby", "Chips")])
    assert len(rows_for(model, price=1.75)) == 7
    assert 0 < daily(model, price=1.75) < 0.05


def test_closed_days_have_no_rows():
    network = fleet(
        ["Lobby", "Gym"], rules=[{"rule": "closed", "location": "Gym", "weekdays": "sun"}]
    )
    model = fit(network, levels=[readings(poisson(5), location=name) for name in ("Lobby", "Gym")])
    assert list(rows_for(model, location="Gym").index) == [1, 2, 3, 4, 5, 6]
    assert len(rows_for(model)) == 7


def test_any_calendar_gets_the_weekdays_of_its_dates():
    model = fit(levels=[readings(poisson(np.tile([30, 5, 5, 5, 5, 5, 5], DAYS // 7)))])
    table = model.forecast(replace(model.network.calendar, first_date=DAY + timedelta(11), days=5))
    assert table.loc[table["mean"].idxmax(), "period"] == 4


def test_telemetry_after_the_cut_off_changes_nothing():
    history, inventory = known(levels=[readings(poisson(5))], vends=[sales(poisson(5), "Chips")])
    as_of = AS_OF - timedelta(days=10, hours=5)
    whole, cut = (fit_demand(fleet(), h, inventory, as_of) for h in (history, history.until(as_of)))
    pd.testing.assert_frame_equal(next_week(whole), next_week(cut))


@pytest.mark.parametrize(
    "telemetry",
    [
        {},
        {"stocked": [("Lobby", "Cola")]},
        {"levels": [readings([3]).iloc[1:]]},
        {"levels": [readings([0, 0], load=0)]},
        {"vends": [sales([1], hours=1, timed=True, price=np.nan)]},
        {"vends": [sales([4], price=0.0)]},
        {"levels": [readings([10**6] * 9, load=10**6)]},
    ],
    ids=["nothing", "stock", "one reading", "empty", "one vend", "free", "huge"],
)
@pytest.mark.parametrize("period_hours", [1, 24])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_next_to_no_data_still_gives_a_valid_table(telemetry, period_hours):
    table = next_week(fit(fleet(period_hours=period_hours), **telemetry))
    assert len(table)
    assert not table.duplicated(list(DEMAND.key)).any()
    assert table[["mean", "sd"]].stack().between(0, DEMAND["mean"].maximum).all()


def test_a_network_with_nothing_to_sell_has_no_demand():
    model = fit(fleet(prices=[]))
    assert next_week(model).empty
    assert [notice.level for notice in model.notices] == ["warning"]
