import pandas as pd
import pytest

from tests.ingest.files import audit, cells, local

NETWORK = {
    "locations": [{"location": "Lobby", "kind": "machine", "towers": 3, "serial": "SN1"}],
    "slots": [("Lobby", "1", "Cola"), ("Lobby", "2", "Chips"), ("Lobby", "3", "Chips")],
}


def load_reads(workspace, *reads, as_of="2024-04-01"):
    for day, counts in enumerate(reads, 1):
        workspace.put(f"dex/{day}", audit(f"2024030{day} 0600", dict(enumerate(counts, 1))))
    return workspace.load(as_of, **NETWORK)


@pytest.mark.parametrize(
    ("before", "after", "sales"),
    [
        ([10, 20, 5], [13, 20, 6], {"1": 3, "3": 1}),
        ([9998, 65530, 5], [3, 2, 6], {"1": 5, "2": 8, "3": 1}),  # wraps
        ([999_999], [1], {"1": 2}),
        ([9998, 400, 1], [3, 0, 2], {"1": 3, "3": 2}),  # a reset of the machine
        ([300, 400, 500], [2, 401, 500], {"1": 2, "2": 1}),  # a reset of one selection
    ],
)
def test_sales_are_the_rise_in_the_counters(workspace, before, after, sales):
    loaded = load_reads(workspace, before, after)
    assert dict(cells(loaded.history.vends, "slot", "quantity")) == sales
    assert loaded.set_aside.empty


@pytest.mark.parametrize("after", [298, 90_000])
def test_a_counter_that_makes_no_sense_is_set_aside_and_the_next_read_counts_on(workspace, after):
    loaded = load_reads(
        workspace, [300, 400, 5], [after, 411, 5], [after + 2, 411, 5], as_of="2024-03-02 12:00"
    )
    assert cells(loaded.history.vends, "slot", "quantity") == [("2", 11)]
    assert f"went from 300 to {after}" in loaded.set_aside["reason"].item()
    assert ("1", 2) in cells(workspace.load(**NETWORK).history.vends, "slot", "quantity")


def test_sales_span_two_reads_and_a_read_at_the_cut_off_counts(workspace):
    vends = load_reads(workspace, [1], [3], [9], as_of="2024-03-02 06:00").history.vends
    just_before = local("2024-03-02 06:00") - pd.Timedelta(microseconds=1)
    assert cells(vends, "since", "timestamp", "item", "quantity", "price") == [
        (local("2024-03-01 06:00"), just_before, "Cola", 2, 2.5)
    ]


def test_test_and_free_vends_are_not_paid(workspace):
    reads = [[["PA1*1*250", f"PA2*{n}*0", f"PA3*{2 * n}", f"PA4*{3 * n}"]] for n in (1, 2)]
    vends = load_reads(workspace, *reads).history.vends
    assert cells(vends, "quantity", "paid") == [(2, False), (3, False), (1, True)]


def test_takings_tell_whether_sales_were_before_a_price_change(workspace):
    states = [(200, 0, 0), (250, 2, 400), (300, 3, 700)]
    reads = [[[f"PA1*1*{price}", f"PA2*{sold}*{takings}"]] for price, sold, takings in states]
    assert load_reads(workspace, *reads).history.vends["price"].tolist() == [2, 3]


def test_sales_lost_with_a_damaged_or_cut_off_audit_come_with_the_next(workspace):
    second, third = (audit(f"2024030{day} 0600", {1: 10 * day, 2: 10 * day}) for day in (2, 3))
    workspace.put("dex/1", audit("20240301 0600", {1: 10, 2: 10}))
    workspace.put("dex/2", second.replace(b"PA2*20", b"PA2*29"))
    workspace.put("dex/3", third[: third.index(b"PA1*2")])
    workspace.put("dex/4", audit("20240304 0600", {1: 40, 2: 40}))
    workspace.put("dex/4 again", b"\r\n" + audit("20240304 0600", {1: 40, 2: 40}))
    loaded = workspace.load(**NETWORK)
    assert cells(loaded.history.vends, "item", "quantity") == [
        ("Cola", 20),
        ("Chips", 30),
        ("Cola", 10),
    ]
    assert cells(loaded.set_aside, "location", "kind") == [("Lobby", "dex")] * 2


def test_slots_outrank_the_machines_own_names_which_serve_where_there_are_none(workspace):
    reads = [[[f"PA1*{slot}*250*CHIPS", f"PA2*{n}*0"] for slot in (1, 9)] for n in (1, 2)]
    assert cells(load_reads(workspace, *reads).history.vends, "slot", "item") == [
        ("9", "Chips"),
        ("1", "Cola"),
    ]


def test_levels_are_read_where_the_machine_keeps_them(workspace):
    def selections(*levels):
        return [
            [f"PA1*{slot}*250**10****{level}", "PA2*0*0"] for slot, level in enumerate(levels, 1)
        ]

    levels = load_reads(workspace, selections(0, 4, 3), selections(0, 0, 0)).history.levels
    assert cells(levels, "item", "quantity", "towers") == [("Chips", 7, 2), ("Cola", 0, 1)]


def test_an_unknown_serial_is_reported_and_kept(workspace):
    load_reads(workspace, [1], [3])
    loaded = workspace.load()
    assert cells(loaded.unknown.vends, "location", "quantity") == [("SN1", 2)]
    assert "'SN1'" in loaded.notices[0].text
