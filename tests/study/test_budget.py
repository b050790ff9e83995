import time

import pytest

from planning.study import Budget, run_method
from planning.study.budget import Unsolved
from planning.study.methods import MOST_VARIABLES, group_by_group
from tests.study.problems import tiny_instance


@pytest.mark.parametrize("method", MOST_VARIABLES)
def test_running_out_of_time_says_so(method):
    instance = tiny_instance({("A", "Cola", 1, 10): [1, 2]}, trips=[("Depot", "A", 1, 0, 1)])
    with pytest.raises(Unsolved, match="Raise --time-limit"):
        run_method(method, instance, Budget.of(0, seconds=0))


def test_a_run_that_cannot_finish_stops_after_its_first_group(monkeypatch):
    machines, clock, solved_groups = "ABCD", [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])

    def slow(group, _):
        clock[0] += 50
        solved_groups.append(group)

    instance = tiny_instance(
        {(machine, "Cola", 1, 10): [1] for machine in machines},
        locations=[(machine, "machine", 1) for machine in machines],
    )
    with pytest.raises(Unsolved, match="would take about 150 s"):
        group_by_group(slow, instance, Budget.of(0, seconds=100))
    assert len(solved_groups) == 1
