import numpy as np
from pytest import approx

from planning.demand.assortment import SPARE_CANDIDATES
from tests.builders import make_network
from tests.demand.fleet import DAYS, daily, fit, fleet, next_week, poisson, readings

PEERS = ["A", "B", "C", "D"]
MACHINES = [*PEERS, "Lobby"]
ELSEWHERE = [
    readings(poisson(4, seed=10 * m + n), item, machine)
    for m, machine in enumerate(PEERS)
    for n, item in enumerate(["Cola", "Chips"])
]
CHIPS = readings(poisson(4), "Chips")


def test_a_new_machine_starts_a_little_below_its_peers_and_less_sure():
    stocked = [(machine, "Cola") for machine in MACHINES]
    model = fit(fleet(MACHINES), levels=ELSEWHERE, stocked=stocked)
    assert 2.5 < daily(model) < 3.7
    cola = next_week(model).query("item == 'Cola'")
    dispersion = (cola["sd"] ** 2 / cola["mean"]).groupby(cola["location"]).mean()
    assert dispersion["Lobby"] > 1.2 * dispersion["A"]
    assert [notice.location for notice in model.notices] == ["Lobby"]


def test_an_empty_new_machine_has_enough_demand_to_be_filled():
    assert 2.5 < daily(fit(fleet(MACHINES), levels=ELSEWHERE)) < 3.7


def test_an_item_never_stocked_there_gets_a_fraction_of_its_peers_demand():
    assert 0.2 < daily(fit(fleet(MACHINES), levels=[*ELSEWHERE, CHIPS])) < 1.6


def test_an_untried_item_cannot_displace_what_a_machine_sells_well():
    slow = readings(poisson(0.2), "Chips")
    model = fit(fleet(MACHINES), levels=[*ELSEWHERE, slow])
    assert 0 < daily(model) <= daily(model, "Chips") * 1.001


def test_an_item_that_left_keeps_its_estimate():
    earlier = readings(poisson(4, seed=7)).iloc[: DAYS - 14]
    model = fit(fleet(MACHINES), levels=[*ELSEWHERE, CHIPS, earlier], stocked=[("Lobby", "Chips")])
    assert daily(model) == approx(4, rel=0.15)


def test_an_item_that_failed_there_is_not_revived_by_its_peers():
    failed = readings(np.zeros(DAYS, dtype=int)).iloc[:28]
    model = fit(fleet(MACHINES), levels=[*ELSEWHERE, CHIPS, failed], stocked=[("Lobby", "Chips")])
    assert daily(model) < 0.2


def test_a_large_catalogue_gives_few_candidates_but_every_required_one():
    items = ["Chips", *(f"Item {n}" for n in range(500))]
    network = fleet(items=items, towers=3, rules=[("must_stock", "Lobby", "Item 499")])
    listed = set(next_week(fit(network, levels=[CHIPS]))["item"])
    assert len(listed) == 2 + 2 + SPARE_CANDIDATES
    assert {"Chips", "Item 499"} <= listed


def test_candidates_leave_out_what_cannot_go_in():
    items = [
        {"item": name, "unit_cost": 1, "holding_cost": 0, "tower_capacity": 10} | extra
        for name, extra in {
            "Chips": {},
            "Fine": {},
            "Banned": {},
            "Unpriced": {},
            "Retired": {"retired": "2024-01-01"},
            "Bottle": {"tower_type": "wide"},
        }.items()
    ]
    prices = [(row["item"], 2.0) for row in items if row["item"] != "Unpriced"]
    network = make_network(items=items, prices=prices, rules=[("ban", None, "Banned")])
    model = fit(network, levels=[CHIPS], slots=[("Lobby", "1", "Chips", "narrow")])
    assert set(next_week(model)["item"]) == {"Chips", "Fine"}
