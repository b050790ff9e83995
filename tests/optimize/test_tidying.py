from dataclasses import replace

import numpy as np
import pytest

from planning.optimize.tidying import with_tidy_loads
from planning.optimize.waiting import without_losing_visits
from planning.simulate import Decisions, play
from tests.builders import make_problem
from tests.optimize.helpers import steady
from tests.optimize.linked.tasks import Case


def trip(group, origin, day):
    return np.flatnonzero((group.trips.origin_name == origin) & (group.trips.arrival == day))[0]


def test_loads_are_cut_to_their_use_at_no_loss():
    case = Case(
        make_problem(
            [
                ("Lobby", "Cola", 10, 1, 2.5),
                ("Gym", "Cola", 0, 1, 2.5),
                ("Gym", "Chips", 0, 1, 1.5),
            ],
            [*steady("Lobby", "Cola", 2.5, 1), *steady("Gym", "Cola", 2.5, 1)],
            locations=[("Depot", "depot", 0), ("Lobby", "machine", 1), ("Gym", "machine", 2)],
            trips=[("Depot", "Lobby", 1, 0, 1), ("Lobby", "Gym", 1, 0, 1)],
        )
    )
    group, plan = case.group, Decisions.idle(case.group)
    cola, chips = group.items.index("Cola"), group.items.index("Chips")
    refill, relay, idle = trip(group, "Depot", 2), trip(group, "Lobby", 3), trip(group, "Lobby", 4)
    plan.used[[refill, relay, idle]] = True
    plan.quantity[cola, [refill, relay, idle]], plan.quantity[chips, relay] = 10, 5
    plan.leave[cola, [relay, idle]] = 4, 29

    tidy = with_tidy_loads(case.task, plan)
    assert tidy.quantity[cola, [refill, relay, idle]].tolist() == [2, 5, 0]
    assert (tidy.quantity[chips].sum(), tidy.leave.max()) == (0, 4)
    before, after = (play(group, loads, case.task.draws).profit for loads in (plan, tidy))
    assert after >= before
    assert case.violations(tidy) == []


@pytest.mark.parametrize(("rules", "visits"), [([], [3]), ([("must_visit",)], [0, 3])])
def test_a_visit_that_throws_away_what_would_sell_waits_unless_a_rule_wants_it(rules, visits):
    problem = make_problem(
        [("Lobby", "Cola", 9, 1, 2.5)],
        steady("Lobby", "Cola", 2.5, 3),
        rules=[(*rule, None, None, None, None, None, "mon") for rule in rules],
    )
    task = replace(Case(problem).task, rolling=True)
    plan = Decisions.idle(task.group)
    plan.used[[0, 3]], plan.towers[:], plan.price[:] = True, 0, -1
    assert np.flatnonzero(without_losing_visits(task, plan).used).tolist() == visits
