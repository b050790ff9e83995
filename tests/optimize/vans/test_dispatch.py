import itertools
from datetime import date

import pytest

from planning import optimize, simulate
from planning.audit import find_violations
from planning.domain.solution import Solution
from planning.optimize.vans import territory
from tests.builders import make_van_problem, place
from tests.optimize.helpers import SCENARIOS, solved, steady
from tests.optimize.random_problems import random_van_problem
from tests.optimize.vans.towns import VAN, rounds, town

MONDAY = date(2024, 3, 4)
RED_IS_OFF = ("max_stops", "Red", None, 0, MONDAY, MONDAY)


def texts(solution):
    return " ".join(map(str, solution.notices))


@pytest.mark.parametrize("seed", range(24))
def test_any_fleet_gets_a_plan_and_a_par_plan_that_pass_the_check(seed):
    problem = random_van_problem(seed, linked=seed % 6 == 0)
    solution = solved(problem, effort=0.05, rolling=seed % 2)
    assert "failed" not in texts(solution)
    par = optimize.par_solution(problem)
    assert find_violations(problem, par.plan, par.waivers) == []


@pytest.mark.parametrize(("rates", "km"), [((6, 9, 3), (9, 10, 11)), ((12, 2, 7), (2, 25, 26))])
def test_visits_and_rounds_are_as_good_as_brute_force(rates, km):
    def profit(visits):
        sold = sum(
            min(20, rate * (b - a))
            for rate, theirs in zip(rates, visits, strict=True)
            for a, b in itertools.pairwise([*itertools.compress(range(4), theirs), 4])
        )
        driven = [list(itertools.compress(km, today)) for today in zip(*visits, strict=True)]
        minutes = sum(4 * max(stops) + 18 * len(stops) for stops in driven if stops)
        return 1.5 * sold - sum(max(stops) for stops in driven if stops) - 0.2 * minutes

    best = max(map(profit, itertools.product(itertools.product([0, 1], repeat=4), repeat=3)))
    solution = solved(town(rates, km=km, horizon_days=4))
    assert solution.expected_profit == pytest.approx(best, abs=0.3)  # all but holding


def test_machines_too_far_to_serve_alone_are_served_together():
    assert not len(solved(town([3], km=[25])).plan.routes)
    assert len(solved(town([3] * 4, km=[25] * 4)).plan.routes) == 4


def test_the_simulator_charges_the_rounds_that_the_planner_counted():
    problem = town([5, 8, 2])
    solution, asked = solved(problem), problem.demand.rename(columns={"mean": "units"})
    replayed = simulate.replay(problem, solution.plan, asked)
    assert replayed.profit == pytest.approx(solution.expected_profit, abs=0.01)


def test_opening_hours_set_the_order_and_may_cross_midnight():
    hours = {"M0": {"opens": "11:00"}, "M1": {"opens": "22:00", "closes": "06:30"}}
    plan = solved(town([20, 20], places=hours, van=(*VAN[:5], 0, 0), horizon_days=1)).plan
    assert rounds(plan) == {(1, "Red"): ["M1", "M0"]}


def test_a_full_van_brings_less_and_stocks_up_ahead():
    """Both sell 10 a day, the van carries 20, and it is off on the third day."""
    rules = [("no_visit", None, None, None, None, None, "wed")]
    problem = town([10, 10], 10, van=("Depot", 20, *VAN[2:]), horizon_days=3, rules=rules)
    loads = solved(problem).plan.transfers
    assert loads.groupby("arrival_period")["quantity"].sum().tolist() == [20, 20]


def test_scarce_room_goes_to_what_earns_most_for_its_size():
    problem = make_van_problem(
        [("Gym", "Cola", 0, 1), ("Gym", "Chips", 0, 1)],
        [*steady("Gym", "Cola", 2.5, 10, 1), *steady("Gym", "Chips", 1.5, 8, 1)],
        items=[
            {"item": item, "unit_cost": 0.5, "holding_cost": 0, "tower_capacity": 10, "size": size}
            for item, size in (("Cola", 3), ("Chips", 1))
        ],
        vans=[("Van", "Depot", 14)],
        rules=[("keep_layout",)],
        horizon_days=1,
    )
    loads = solved(problem).plan.transfers
    assert dict(zip(loads["item"], loads["quantity"], strict=True)) == {"Chips": 8, "Cola": 2}


def test_another_van_covers_what_is_worth_it_and_the_rest_is_said_to_wait():
    rules = [("van", None, "Red"), RED_IS_OFF, ("max_stops", "Blue", None, 1)]
    solution = solved(town([10, 20, 10], vans=("Red", "Blue"), rules=rules, horizon_days=2))
    assert rounds(solution.plan)[1, "Blue"] == ["M1"]
    assert (2, "Blue") not in rounds(solution.plan)
    assert "While Red is off, these wait for another day: M0, M2. That costs" in texts(solution)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"places": {"M1": {"opens": "16:00"}}}, "within its opening hours"),
        ({"km": [1, 800]}, "no van can drive there"),
        ({"rules": [RED_IS_OFF]}, "every van that could come is off"),
    ],
)
def test_a_required_visit_that_no_van_can_make_is_named_and_the_rest_is_planned(given, reason):
    rules = [("must_visit", "M1", None, None, MONDAY, MONDAY), *given.get("rules", ())]
    solution = solved(town([10, 10], **given | {"rules": rules}))
    said = next(str(notice) for notice in solution.notices if "must_visit" in notice.text)
    assert said.startswith("M1")
    assert reason in said
    assert "M0" in set(solution.plan.routes["location"])


def test_rounds_do_not_change_on_noise():
    rates = [3 + n % 5 for n in range(12)]
    before = solved(town(rates, 12, ("Red", "Blue")), rolling=True).plan
    noisy = [rate * (1 + 0.01 * (-1) ** n) for n, rate in enumerate(rates)]
    problem, other_seed = town(noisy, 12, ("Red", "Blue")), SCENARIOS.model_copy(update={"seed": 5})
    after = optimize.solve(problem, other_seed, optimize.Options(rolling=True, previous=before))
    assert rounds(after.plan.until(4)) == rounds(before.until(4))


def test_a_replan_keeps_what_is_done_and_packed_and_moves_only_the_rest():
    vans, limit = ("Red", "Blue"), [("max_stops", "Red", None, 2), ("max_stops", "Blue", None, 3)]
    issued = solved(
        town(
            [15, 15, 15, 15, 4],
            (0, 0, 0, 0, 20),
            vans,
            rules=[("max_stops", van, None, 2) for van in vans],
        ),
        rolling=True,
    ).plan
    red, blue = (rounds(issued)[1, van] for van in vans)

    morning = town([9, 9, 9, 9, 30], (5, 5, 5, 5, 0), vans, rules=[*limit, RED_IS_OFF])
    plan = solved(morning, rolling=True, previous=issued, made_visits=frozenset(red[:1])).plan
    assert rounds(plan)[1, "Red"] == red[:1]
    assert [m for m in rounds(plan)[1, "Blue"] if m != red[1]] == blue
    assert plan.until(1).transfers.equals(issued.until(1).transfers)


def test_a_large_fleet_is_split_by_depot_and_shards_give_the_same_plan(monkeypatch):
    monkeypatch.setattr(territory, "MOST_UNDIVIDED", 2)
    spots = {"A": 40.01, "B": 40.02, "C": 41.01, "D": 41.02}
    problem = make_van_problem(
        demand=[row for name in spots for row in steady(name, "Cola", 2.5, 9)],
        locations=[place("South", "depot", 40), place("North", "depot", 41)]
        + [place(name, "machine", latitude) for name, latitude in spots.items()],
        vans=[("Red", "South", None, None, None, 0.3), ("Blue", "North", None, None, None, 0.3)],
        travel=[],
    )
    parts = [optimize.solve(problem, SCENARIOS, optimize.Options(jobs=1), n, 2) for n in range(2)]
    assert sorted(sorted(set(part.plan.routes["van"])) for part in parts) == [["Blue"], ["Red"]]
    assert Solution.merge(parts).plan.routes.equals(solved(problem).plan.routes)


def test_a_nightly_plan_lets_a_load_sell_before_it_comes_again():
    plan = solved(town([3, 3], stock=20, km=[5, 6], horizon_days=14), rolling=True).plan
    days = sorted(set(plan.routes["period"]))
    assert days and min(b - a for a, b in itertools.pairwise([1, *days])) >= 5
