"""No table of a plan may be lost on its way. The rows follow from the declarations."""

import pytest
from pandas.testing import assert_frame_equal

from planning.domain.plan import Plan
from planning.domain.tables.plan import PLAN_TABLES
from planning.publish import plan_files, read_plain_plan
from planning.storage import open_store
from tests.builders import make_van_network
from tests.workspaces import write_files

CELLS = {"origin": "Depot", "destination": "Lobby", "van": "Van"}
BY_KIND = {"text": "Lobby", "integer": 3, "number": 2.5, "flag": True, "date": "2024-03-06"}

pytestmark = pytest.mark.parametrize("table", PLAN_TABLES, ids=lambda table: table.name)


def plan_in(*periods):
    """A row of every table in each of these periods."""

    def row(table, period):
        cells = {c.name: CELLS.get(c.name, BY_KIND[c.kind]) for c in table.columns}
        return cells | dict.fromkeys(table.periods, period)

    return Plan(**{t.name: t.of(row(t, period) for period in periods) for t in PLAN_TABLES})


def assert_same(table, plan, expected):
    assert len(getattr(expected, table.name))
    assert_frame_equal(getattr(plan, table.name), getattr(expected, table.name))


def test_it_survives_cutting(table):
    assert_same(table, plan_in(1, 2, 3).until(2), plan_in(1, 2))


def test_it_survives_rolling_on(table):
    assert_same(table, plan_in(1, 2, 3).rolled(elapsed=1, periods=2), plan_in(1, 2))


def test_it_survives_merging(table):
    assert_same(table, Plan.merge([plan_in(2), Plan(), plan_in(1)]), plan_in(1, 2))


def test_it_survives_being_stored(table, tmp_path):
    write_files(tmp_path, plan_files(make_van_network(), plan_in(1, 2), version=1))
    assert_same(table, read_plain_plan(open_store(tmp_path)), plan_in(1, 2))
