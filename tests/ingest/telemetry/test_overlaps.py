import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from tests.ingest.files import Workspace, audit, cells, lines, local

DAY = "2024-03-01"


def sold(workspace):
    return workspace.load().history.vends["quantity"].sum()


@examples(max_examples=8)
@given(
    st.lists(
        st.tuples(st.integers(1, 5), st.sampled_from(["Cola", "Chips"]), st.integers(1, 2)),
        min_size=1,
    ),
    st.lists(st.tuples(st.integers(1, 5), st.integers(1, 5)), max_size=3),
)
def test_exports_that_overlap_count_each_sale_once(tmp_path_factory, sales, spans):
    workspace = Workspace(tmp_path_factory.mktemp("workspace"))
    for number, (first, last) in enumerate([(1, 3), (3, 5), *spans]):
        rows = [f"2024-03-0{day},{item},{id_}" for day, item, id_ in sales if first <= day <= last]
        workspace.put(f"vends/{number}.csv", lines("date,item,id", *rows))
    assert sold(workspace) == len(sales)


def test_different_ids_tell_like_sales_in_two_files_apart(workspace):
    workspace.put("vends/a.csv", lines("date,item,id", f"{DAY},Cola,1"))
    workspace.put("vends/b.csv", lines("date,item,id", f"{DAY},Cola,2"))
    assert sold(workspace) == 2


def test_the_same_sales_exported_with_fewer_columns_count_once_and_keep_their_details(workspace):
    workspace.put("vends/a.csv", lines("date,item", *[f"{DAY},Cola"] * 3))
    workspace.put("vends/b.csv", lines("date,item,id,price", f"{DAY},Cola,1,2", f"{DAY},cola,2,2"))
    assert cells(workspace.load().history.vends, "price") == [(2,), (2,), (None,)]


def test_a_sale_that_a_later_export_shows_as_refunded_is_no_sale(workspace):
    header = "date,item,id,status"
    workspace.put("vends/b.csv", lines(header, f"{DAY},Cola,1,ok", f"{DAY},Chips,1,ok"))
    workspace.put("vends/a.csv", lines(header, f"{DAY},Cola,1,refunded", f"{DAY},Chips,1,ok"))
    assert workspace.load().history.vends["item"].tolist() == ["Chips"]


def test_towers_add_up_within_a_file_but_not_across_files(workspace):
    header = "timestamp,item,quantity,added,price"
    towers = [f"{DAY} 06:00,Cola,4,1,2.5", f"{DAY} 06:00,Cola,4,,2.5"]
    workspace.put("levels/a.csv", lines(header, f"{DAY} 05:00,Cola,9,,", *towers))
    workspace.put("levels/b.csv", lines(header, *towers, f"{DAY} 07:00,Cola,7,,"))
    workspace.put("levels/cut.csv", lines(header, towers[0]))
    assert cells(workspace.load().history.levels, "quantity", "added", "price", "towers") == [
        (9, None, None, None),
        (8, 1, 2.5, None),
        (7, None, None, None),
    ]


def test_a_later_file_corrects_a_reading_or_a_visit(workspace):
    for name, units in (("b", 4), ("a", 5)):
        for kind in ("levels", "visits"):
            workspace.put(
                f"{kind}/{name}.csv", lines("timestamp,item,quantity", f"{DAY},Cola,{units}")
            )
    history = workspace.load().history
    assert (history.levels["quantity"].tolist(), history.visits["added"].tolist()) == ([5], [5])


def test_slots_add_up_once_each_even_when_they_report_moments_apart(workspace):
    rows = ["06:00:01,A1,Cola,4", "06:00:01,A1,Cola,4", "06:00:03,A2,Cola,3"]
    rows += [f"07:0{minute},{slot},Cola,2" for minute in (0, 1) for slot in ("A1", "A2")]
    workspace.put(
        "levels/a.csv", lines("timestamp,slot,item,quantity", *(f"{DAY} {r}" for r in rows))
    )
    assert cells(workspace.load().history.levels, "timestamp", "quantity", "towers") == [
        (local(f"{DAY} 06:00:03"), 7, 2),
        (local(f"{DAY} 07:00"), 4, 2),
        (local(f"{DAY} 07:01"), 4, 2),
    ]


def test_dex_adds_only_the_sales_that_a_log_lacks(workspace):
    workspace.put("dex/a", audit("20240301 0600", {1: 10, 2: 10}, "Lobby"))
    workspace.put("dex/b", audit("20240302 0600", {1: 12, 2: 13}, "Lobby"))
    card_sales = [f"{DAY} {time},Cola" for time in ("05:00", "09:00", "10:00", "11:00")]
    workspace.put("vends/cards.csv", lines("timestamp,item", *card_sales))
    vends = workspace.load(slots=[("Lobby", "1", "Cola"), ("Lobby", "2", "Cola")]).history.vends
    assert vends["quantity"].tolist() == [1, 1, 1, 1, 2]


def test_an_export_without_fractions_of_a_second_repeats_one_with_them(workspace):
    workspace.put("vends/a.csv", lines("timestamp,item", f"{DAY} 10:15:50.520,Cola"))
    workspace.put("vends/b.csv", lines("timestamp,item", f"{DAY} 10:15:50,Cola"))
    assert sold(workspace) == 1


def loaded_levels(workspace, readings, header="timestamp,item,quantity"):
    """`readings` holds each hour's rows."""
    rows = [f"{DAY} 0{hour}:00,{row}" for hour, its in enumerate(readings) for row in its]
    workspace.put("levels/a.csv", lines(header, *rows))
    return workspace.load().history.levels


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ([[9], [7, 7], [5, 5], [4], [3, 3, 3]], [9, 7, 5, 4, 3]),  # one row a reading
        ([[9, 8], [7, 7], [6, 4, 6, 4], [3, 3, 3, 3]], [17, 14, 10, 6]),  # one row a tower
        ([[9], [9, 9], [9, 7]], [9, 18, 16]),  # it gained a tower
        ([[9, 9], [7, 7]], [18, 14]),  # nothing says that these are not towers
        ([[15, 15], [7, 7]], [15, 7]),  # no tower holds 15
        ([[5] * 4], [5]),  # the machine has three towers
    ],
)
def test_a_reading_repeated_in_one_file_is_told_from_equal_towers(workspace, readings, expected):
    rows = [[f"Cola,{units}" for units in reading] for reading in readings]
    assert loaded_levels(workspace, rows)["quantity"].tolist() == expected


def test_a_repeated_row_that_counts_its_towers_counts_once(workspace):
    levels = loaded_levels(workspace, [["Cola,6,3,2"] * 2], "timestamp,item,quantity,added,towers")
    assert cells(levels, "quantity", "added", "towers") == [(6, 3, 2)]


def test_other_items_leave_no_tower_for_a_repeated_row(workspace):
    levels = loaded_levels(workspace, [["Cola,6", "Cola,6", "Chips,4", "Chips,2"]])
    assert sorted(levels["quantity"]) == [6, 6]
