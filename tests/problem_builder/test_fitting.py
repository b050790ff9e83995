from planning import problem_builder
from planning.domain.history import History
from planning.domain.tables.history import LEVELS
from tests.builders import make_network
from tests.workspaces import DAY, midnight


def test_stock_runs_down_after_the_cut_off_at_a_price_that_is_not_listed():
    levels = LEVELS.of(
        (midnight(-day), "Lobby", "Cola", 15, 2.55, 5, 2) for day in range(14, 0, -1)
    )
    problem, notices = problem_builder.make_problem(
        make_network(), History(levels=levels), {}, DAY, midnight(-1)
    )
    assert 8 <= problem.stock.set_index("item").loc["Cola", "quantity"] <= 12
    assert sum("Cola sells at 2.55" in notice.text for notice in notices) == 1
