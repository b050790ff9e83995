from planning.optimize.linked.relays import kept_fresh
from tests.optimize.linked.tasks import Case


def fresh_loads(relay, bought, passed):
    demand = [("Lobby", "Cola", 3, 2.5, 2, 0), ("Gym", "Cola", 3, 2.5, 6, 0)]
    case = Case(relay(items=[("Cola", 1.0, 0, 10, None, 1)], prices=[("Cola", 2.5)], demand=demand))
    plan = case.task.start.copy()
    plan.used[:], plan.quantity[0] = True, (bought, passed)
    return kept_fresh(case.group, case.task.rules, plan).quantity[0].tolist()


def test_demand_further_along_counts_towards_a_load(relay):
    assert fresh_loads(relay, 10, 10) == [8, 6]


def test_it_does_not_count_when_nothing_is_passed_on(relay):
    assert fresh_loads(relay, 10, 0) == [2, 0]
