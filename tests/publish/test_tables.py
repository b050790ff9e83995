import io
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.rules import Waiver
from planning.domain.solution import Solution
from planning.domain.tables.plan import METHODS, SWAPS, TOWERS, TRANSFERS, VISIT_VALUES
from planning.publish import plan_files, read_solution, solution_files
from planning.storage import open_store
from tests.builders import make_network
from tests.publish.releases import PLAN


def table(files, name):
    return pq.read_table(io.BytesIO(files[f"{name}.parquet"]))


@pytest.mark.parametrize("plan", [PLAN, Plan()], ids=["filled", "empty"])
def test_columns_have_the_promised_types(plan):
    files = plan_files(make_network(), plan, 3)
    assert set(files) == {"towers.parquet", "prices.parquet", "transfers.parquet"}
    assert table(files, "prices").schema.field("price").type == pa.float64()
    assert {field.name: field.type for field in table(files, "transfers").schema} == {
        **dict.fromkeys(["origin", "destination", "item", "route"], pa.string()),
        **dict.fromkeys(["arrival_period", "quantity", "fill_to", "leave"], pa.int32()),
        "arrives_at": pa.timestamp("us", "America/New_York"),
        "plan_date": pa.date32(),
        "plan_version": pa.int32(),
    }


def test_a_transfer_on_any_day_carries_its_trips_route():
    trips = [("Depot", "Lobby", 1, 0, 5.0, "Early"), ("Depot", "Lobby", 2, 0, 5.0)]
    transfers = TRANSFERS.of([("Depot", "Lobby", period, "Cola", 1) for period in (1, 2, 5)])
    files = plan_files(make_network(trips=trips, period_hours=12), Plan(transfers=transfers), 2)
    rows = table(files, "transfers").to_pydict()
    assert rows["route"] == ["Early", None, "Early"]
    assert (rows["plan_date"], rows["plan_version"]) == ([date(2024, 3, 4)] * 3, [2] * 3)


def test_a_day_on_which_the_clocks_change_lasts_23_hours():
    plan = Plan(TOWERS.of([("Lobby", "Cola", 1, 1, 2)]))
    [row] = table(plan_files(make_network(date="2024-03-10"), plan, 1), "towers").to_pylist()
    assert row["starts_at"].isoformat() == "2024-03-10T00:00:00-05:00"
    assert row["ends_at"].isoformat() == "2024-03-11T00:00:00-04:00"


def test_a_plan_without_a_date_has_only_the_declared_columns():
    assert table(plan_files(make_network(date=None), PLAN, None), "towers").column_names == (
        TOWERS.names
    )


def test_the_top_tables_stop_at_the_end_of_the_day():
    files = solution_files(make_network(), Solution(PLAN), 1)
    assert table(files, "towers")["last_period"].to_pylist() == [1]
    assert table(files, "transfers")["arrival_period"].to_pylist() == [1]
    assert table(files, "outlook/transfers")["arrival_period"].to_pylist() == [1, 4]


def test_a_solution_comes_back_as_it_was(tmp_path):
    solution = Solution(
        replace(PLAN, swaps=SWAPS.of([("Lobby", 1, "010", None, "Cola")])),
        np.array([0.1 + 0.2, -7.0]),
        VISIT_VALUES.of([("Lobby", 1, None, "NA")]),
        METHODS.of([("Lobby", "Lobby", "par", True)]),
        waivers=frozenset({Waiver(2, "Lobby")}),
        notices=(Notice(level="hold", text="Stale", location="Lobby"),),
    )
    store = open_store(tmp_path)
    for name, data in solution_files(make_network(), solution, None).items():
        store.write(name, data)
    read = read_solution(store)
    for given, found in [(solution, read), (solution.plan, read.plan)]:
        for name, value in vars(given).items():
            if isinstance(value, pd.DataFrame):
                assert_frame_equal(getattr(found, name), value)
    assert read.profits.tolist() == solution.profits.tolist()
    assert (read.waivers, read.notices) == (solution.waivers, solution.notices)
