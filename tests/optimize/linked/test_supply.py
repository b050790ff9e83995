from planning.optimize.linked.solve import solve_linked
from planning.simulate import play
from tests.optimize.linked.tasks import Case

UNWANTED = [("must_stock", "Gym", "Chips", 1), ("must_visit", "Gym")]


def closing_chips(problem):
    case = Case(problem, effort=1)
    plan = list(solve_linked(case.task))[-1].decisions
    assert case.violations(plan) == []
    stock = play(case.group, plan, case.task.draws).stock
    return stock[case.group.items.index("Chips"), case.group.machines.index("Gym"), -1]


def test_an_item_that_earns_nothing_still_reaches_a_machine_that_no_depot_serves(relay):
    assert closing_chips(relay(rules=UNWANTED, demand=[])) == 1


def test_the_sender_does_not_sell_the_units_first(relay):
    assert closing_chips(relay(rules=UNWANTED, demand=[("Lobby", "Chips", 1, 1.5, 5, 0)])) == 1


def test_every_machine_of_a_chain_passes_it_on(relay):
    machines = [(name, "machine", 1) for name in ("Lobby", "Hall", "Gym")]
    trips = [
        ("Depot", "Lobby", 1, 0, 1.0),
        ("Lobby", "Hall", 2, 0, 1.0),
        ("Hall", "Gym", 3, 0, 1.0),
    ]
    locations = [("Depot", "depot", 0), *machines]
    assert closing_chips(relay(rules=UNWANTED, demand=[], locations=locations, trips=trips)) == 1


def test_a_sender_that_cannot_hold_it_is_reported(relay, caplog):
    assert closing_chips(relay(rules=[*UNWANTED, ("keep_layout", "Lobby")])) == 0
    assert "Gym: must_stock asks for Chips" in caplog.text
