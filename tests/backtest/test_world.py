import pandas as pd
import pytest

from planning.backtest import Trial
from planning.backtest.world import World
from planning.domain.history import History
from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS, TRANSFERS
from tests.workspaces import DAY, RATES, true_problem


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


@pytest.mark.parametrize(("ignored_swaps", "sold"), [(0, [8, 25, 3]), (1, [8, 5, 5])])
def test_the_world_holds_what_its_real_slots_do(ignored_swaps, sold):
    """Cola is to get the larger of Nuts' slots, and everything is asked for without end."""
    coils = [("A", "Cola", 5), ("B", "Chips", None), ("C", "Nuts", 20), ("D", "Nuts", 3)]
    problem = true_problem(date=DAY, slots=[("Gym", s, i, None, None, n) for s, i, n in coils])
    stock = problem.opening.assign(first_period=1, last_period=1)
    swapped = stock["item"].map({"Cola": 2, "Chips": 1, "Nuts": 1})
    towers = stock.assign(towers=swapped.where(stock["location"] == "Gym", stock["towers"]))
    loads = TRANSFERS.of([("Depot", "Gym", 1, "Cola", 25, 25), ("Depot", "Gym", 1, "Chips", 8, 8)])
    swaps = SWAPS.of([("Gym", 1, "C", "Nuts", "Cola")])
    plan = Plan(TOWERS.conform(towers), POSTED_PRICES.conform(stock), loads, swaps)
    world = World(problem, History(), {}, Trial(DAY, DAY, ignored_swaps=ignored_swaps), False)
    demand = pd.DataFrame({"location": "Gym", "item": list(RATES), "period": 1, "units": 99})
    world.play(problem.network, DAY, plan, problem.opening, demand)
    vends = world.history.vends.astype({"item": "str"})
    assert vends.groupby("item")["quantity"].sum().tolist() == sold
