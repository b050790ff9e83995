"""What alerts change in a plan."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from planning import audit, ingest, optimize
from planning.domain.tables.alerts import ALERTS
from planning.pipeline.solving import solve_problem
from planning.storage import open_store
from tests.builders import make_problem, make_van_problem

ITEMS = [("Cola", 1.0, 0.001, 60), ("Chips", 0.5, 0.001, 60), ("Nuts", 0.5, 0.001, 60)]
PRICES = {"Cola": 2.5, "Chips": 1.5, "Nuts": 2.0}
SINCE = pd.Timestamp("2024-03-01 14:00", tz="America/New_York")
LINKED = {
    "locations": [("Depot", "depot", 0), ("Lobby", "machine", 3), ("Gym", "machine", 3)],
    "trips": [("Depot", "Lobby", 1, 0, 5.0), ("Lobby", "Gym", 1, 0, 5.0)],
}


def lobby(rates, make=make_problem, **given):
    """Full of Cola and Chips, so that nothing calls for a visit this week."""
    return make(
        [("Lobby", item, 60, 1, PRICES[item]) for item in ("Cola", "Chips")],
        [
            ("Lobby", item, period, PRICES[item], rate, rate**0.5, "count")
            for item, rate in rates.items()
            for period in range(1, 8)
        ],
        **{"items": ITEMS, "prices": list(PRICES.items()), "price_changes": "never"} | given,
    )


def alerted(problem, *row):
    return replace(problem, alerts=ALERTS.of([("Lobby", *row)]))


def solved(problem, rolling=True):
    return solve_problem(problem, 0, optimize.Options(jobs=1, effort=0.1, rolling=rolling))


def visits(solution):
    return sorted(set(solution.plan.transfers.query("destination == 'Lobby'")["arrival_period"]))


@pytest.mark.parametrize(
    "fleet", [{}, {"make": make_van_problem}, LINKED], ids=["trips", "vans", "linked"]
)
def test_the_loss_counts_towards_a_visit(fleet):
    problem = lobby({"Cola": 4, "Chips": 2}, **fleet)
    assert 1 not in visits(solved(problem))
    solution = solved(alerted(problem, None, "no_sales", SINCE, 8.0))
    assert visits(solution)[0] == 1
    assert "Checks why no sales come" in solution.visit_values["reasons"][0]


def test_a_loss_below_the_trips_cost_waits_and_is_taken_off_the_profit():
    problem = lobby({"Cola": 4, "Chips": 0.5})
    sound, jammed = (
        solved(p, rolling=False)
        for p in (problem, alerted(problem, None, "jam", SINCE, 0.5, "Chips"))
    )
    assert visits(jammed) == []
    assert sound.expected_profit - jammed.expected_profit == approx(7 * 0.5, abs=0.01)


def crowded(**given):
    return lobby(
        {"Cola": 4, "Chips": 0.1, "Nuts": 3},
        locations=[("Depot", "depot", 0), ("Lobby", "machine", 2)],
        **{"slots": [("Lobby", "A1", "Cola"), ("Lobby", "A2", "Chips")]} | given,
    )


def test_a_jammed_coil_keeps_its_item_and_the_audit_insists():
    usual, jammed = solved(crowded()).plan, alerted(crowded(), "A2", "jam", SINCE, 0.1, "Chips")
    assert usual.swaps[["slot", "item_in"]].to_numpy().tolist() == [["A2", "Nuts"]]
    assert "A2" not in set(solved(jammed).plan.swaps["slot"])
    assert audit.find_violations(jammed, usual) == [
        "Lobby: Nuts is swapped into slot A2, which is jammed",
        "Lobby: Chips loses a tower while its coil is jammed",
    ]


def test_a_ban_empties_a_jammed_coil_and_nothing_takes_its_place():
    rules = [("ban", None, "Chips"), ("must_visit", "Lobby")]
    swaps = solved(alerted(crowded(rules=rules), "A2", "jam", SINCE, 0.1, "Chips")).plan.swaps
    assert swaps["slot"].tolist() == ["A2"] and swaps["item_in"].isna().all()


def test_a_jammed_item_does_not_move_over_for_one_that_needs_its_type_of_slot():
    problem = lobby(
        {"Cola": 0.1, "Chips": 1, "Nuts": 3},
        items=[*ITEMS[:2], (*ITEMS[2], "coil")],
        slots=[("Lobby", "A1", "Cola"), ("Lobby", "A2", "Chips", "coil"), ("Lobby", "A3")],
    )
    assert "A2" in set(solved(problem).plan.swaps["slot"])
    jammed = alerted(problem, "A2", "jam", SINCE, 1.0, "Chips")
    assert "A2" not in set(solved(jammed).plan.swaps["slot"])


def test_a_problem_folder_keeps_its_alerts(tmp_path):
    problem, store = alerted(crowded(), "A2", "jam", SINCE, 0.1, "Chips", 0.5), open_store(tmp_path)
    for name, data in ingest.problem_files(problem).items():
        store.write(name, data)
    read = ingest.read_problem(store).alerts.reset_index(drop=True)
    pd.testing.assert_frame_equal(read, problem.alerts)
