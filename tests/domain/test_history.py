import pandas as pd

from planning.domain.history import History
from planning.domain.tables.history import LEVELS


def test_stock_that_leaves_with_its_tower_is_not_sold():
    days = pd.date_range("2024-04-01", periods=3, tz="UTC")
    rows = {"timestamp": days, "quantity": [20, 17, 0], "towers": [1, None, 0]}
    levels = LEVELS.conform(pd.DataFrame(rows).assign(location="Gym", item="Gum"))
    assert list(History(levels).reading_spans(days[0])["sold"]) == [3, 0]
