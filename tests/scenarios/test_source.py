import numpy as np
import pytest
from scipy import stats

from planning.scenarios import Scenarios, draw_rows, generate
from planning.simulate import Fleet
from tests.builders import make_problem

SCENARIOS = Scenarios(seed=3, search=8, estimate=8)
TWO_MACHINES = [("Depot", "depot", 0), ("Gym", "machine", 3), ("Lobby", "machine", 3)]


def drawn(problem, size, purpose="search", machine=0, scenarios=SCENARIOS):
    return scenarios.draw(Fleet(problem).group([machine]), purpose, size)


def cola(mean, sd, family, period=1, price=2.5, location="Lobby"):
    return location, "Cola", period, price, mean, sd, family


@pytest.mark.parametrize(
    ("mean", "sd", "family", "cdf"),
    [
        (3, 2, "normal", lambda n: stats.norm.cdf(n + 0.5, 3, 2)),
        (0.02, 0.1, "count", stats.poisson(0.02).cdf),
        (4, 2, "count", stats.poisson(4).cdf),
        (2, 2, "count", stats.nbinom(2, 0.5).cdf),
        (0.1, 3, "count", stats.nbinom(0.01 / 8.9, 0.1 / 9).cdf),
        (5000, 0, "count", stats.poisson(5000).cdf),
        (5000, 100, "count", stats.nbinom(5000, 0.5).cdf),
    ],
)
def test_draws_follow_the_family_to_within_a_stratum(mean, sd, family, cdf):
    problem = make_problem(demand=[cola(mean, sd, family)])
    stratified, independent = drawn(problem, 500).demand[0], draw_rows(problem, 0, 4000, "any")[0]
    values = np.arange(stratified.max() + 2)[:, None]
    assert np.abs((stratified <= values).mean(axis=1) - cdf(values[:, 0])).max() <= 1 / 500 + 1e-9
    assert np.abs((independent <= values).mean(axis=1) - cdf(values[:, 0])).max() < 0.03


def test_a_count_with_no_mean_is_zero():
    assert not drawn(make_problem(demand=[cola(0, 1, "count")]), 16).demand.any()


def test_prices_share_a_draw_and_periods_do_not():
    demand = [cola(20, 5, "normal"), cola(10, 5, "count", price=3), cola(20, 5, "normal", period=2)]
    problem = make_problem(demand=demand, prices=[("Cola", 2.5), ("Cola", 3)])
    for cheap, dear, later in drawn(problem, 2000).demand, draw_rows(problem, 0, 2000, "any"):
        assert stats.spearmanr(cheap, dear).statistic > 0.98
        assert abs(np.corrcoef(cheap, later)[0, 1]) < 0.08


def test_a_machines_draws_depend_on_nothing_but_seed_purpose_and_name():
    own = [cola(9, 4, "count")]
    alone = drawn(make_problem(demand=own), 64).demand[0]
    others = [cola(9, 4, "count", location="Gym"), ("Lobby", "Chips", 1, 1.5, 2, 1)]
    fleet = make_problem(demand=others + own, locations=TWO_MACHINES)
    assert (drawn(fleet, 64, machine=1).demand[1] == alone).all()
    assert (drawn(fleet, 64, machine=0).demand[0] != alone).any()
    assert (drawn(fleet, 64, "estimate", machine=1).demand[1] != alone).any()
    reseeded = SCENARIOS.model_copy(update={"seed": 4})
    assert (drawn(fleet, 64, machine=1, scenarios=reseeded).demand[1] != alone).any()


def test_uncertain_stock_varies_within_its_towers():
    stock = [("Lobby", "Cola", 9, 1, None, None, None, 4), ("Lobby", "Chips", 5)]
    chips, cola_stock = drawn(make_problem(stock), 200).opening[:, 0]
    assert set(chips) == {5}
    assert (cola_stock.min(), np.median(cola_stock), cola_stock.max()) == (0, 9, 10)


def test_the_recipe_is_small_and_grows_with_effort():
    usual, thorough = generate(make_problem(), 7), generate(make_problem(), 7, effort=10)
    assert thorough.search == 10 * usual.search
    assert Scenarios.model_validate_json(usual.model_dump_json()) == usual
