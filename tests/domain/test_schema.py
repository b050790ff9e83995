import pandas as pd
import pytest

from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.network import PROBLEM_TABLES
from planning.domain.tables.schema import Column, Table

SHELF = Table(
    "shelf",
    "",
    (Column("item", "text", ""), Column("size", "number", "", required=False, default=1.0)),
)


@pytest.mark.parametrize("table", [*PROBLEM_TABLES, LEVELS, VENDS, VISITS], ids=lambda t: t.name)
def test_an_absent_column_is_the_same_as_a_blank_one(table):
    index = pd.Index([4, 7])
    for column in table.columns:
        if not column.required:
            blanks = column.conform(pd.Series([None, None], index, object))
            pd.testing.assert_series_equal(column.blank(index), blanks)


def test_a_frame_of_the_right_types_still_gets_its_defaults():
    frame = pd.DataFrame({"item": ["Cola", "Nuts"], "size": [2.0, None]})
    assert SHELF.conform(frame)["size"].tolist() == [2, 1]


def test_changing_a_result_changes_nothing_else():
    first, empty = SHELF.of([("Cola", 2)]), SHELF.of()
    again = SHELF.conform(first)
    again.loc[0, "size"] = 3
    empty.loc[0] = "Nuts", 1
    assert first["size"].tolist() == [2]
    assert SHELF.of().empty
