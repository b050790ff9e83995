import pandas as pd
import pytest

from planning.backtest import Trial
from planning.backtest.world import World
from planning.domain.history import History
from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES, TOWERS, TRANSFERS
from tests.workspaces import DAY, true_problem


def history_after_a_day(is_told_all, **mishaps):
    """Gym has 5 Cola in a tower of 10, is to be filled up, and is asked for 20."""
    problem = true_problem(date=DAY)
    stock = problem.opening
    all_day = stock.assign(first_period=1, last_period=1)
    transfers = TRANSFERS.of([("Depot", "Gym", 1, "Cola", 10, 10)])
    plan = Plan(TOWERS.conform(all_day), POSTED_PRICES.conform(all_day), transfers)
    world = World(problem, History(), {}, Trial(DAY, DAY, **mishaps), is_told_all)
    demand = pd.DataFrame({"location": ["Gym"], "item": "Cola", "period": 1, "units": 20})
    world.play(problem.network, DAY, plan, stock, demand)
    return world.history


@pytest.mark.parametrize("is_told_all", [False, True])
def test_a_short_fill_puts_in_half_and_only_some_policies_get_the_count(is_told_all):
    assert history_after_a_day(is_told_all).vends["quantity"].sum() == 10
    short = history_after_a_day(is_told_all, short_fills=1)
    assert short.vends["quantity"].sum() == 7
    assert short.visits["added"].sum() == 2 * is_told_all


@pytest.mark.parametrize("mishap", ["lost_files", "silent_machines"])
def test_sales_can_be_lost_while_visit_records_arrive(mishap):
    lost, told = (history_after_a_day(is_told_all, **{mishap: 1}) for is_told_all in (False, True))
    assert (len(lost.vends), len(lost.visits), len(told.vends)) == (0, 1, 1)
