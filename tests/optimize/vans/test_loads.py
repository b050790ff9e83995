import numpy as np

from planning.optimize.vans.loads import LoadBudget, LoadFitting
from planning.simulate import Decisions, play
from tests.optimize.helpers import task_of
from tests.optimize.vans.towns import town


def test_stock_brought_ahead_is_not_turned_away_by_a_later_visits_level():
    task = task_of(town([10], horizon_days=3))
    just_in_time = Decisions.idle(task.group)
    just_in_time.used[:], just_in_time.quantity[:], just_in_time.fill_to[:] = True, 10, 10
    budget = LoadBudget(np.array([15, 10, 5]), stock_ahead=True)
    plan = LoadFitting(task, just_in_time).within(budget)
    assert plan.quantity.tolist() == [[15, 10, 5]]
    assert play(task.group, plan, task.draws).sold.sum() == 30
