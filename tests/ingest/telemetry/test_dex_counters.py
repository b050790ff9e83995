"""Machines that fill in an audit in ways of their own."""

import pytest

from planning import ingest
from planning.ingest.telemetry.dex_file import checksum
from tests.ingest.files import audit, cells, lines

NETWORK = {
    "locations": [{"location": "Lobby", "kind": "machine", "towers": 3, "serial": "SN1"}],
    "slots": [("Lobby", "1", "Cola"), ("Lobby", "2", "Chips")],
}


def load(workspace, *audits, serial="SN1", network=NETWORK):
    for day, segments in enumerate(audits, 1):
        data = audit(f"2024030{day} 0600", {}, serial, segments.split())
        workspace.put(f"dex/{serial}-{day}", data)
    return workspace.load(**network)


def sold(loaded):
    return loaded.history.vends["quantity"].tolist()


@pytest.mark.parametrize(
    "form",
    [
        "PA1*1*200 PA2*0*0*{n}*{value}",
        "PA1**1*200 PA2***{n}*{value}",
        "PA7*1*CA*0*200*{n}*{value}",
        "PA1*1*200 PA2*0*0 PA7*01*DA*0*200***{n}*{value}",
        "LA1*0*1*200*1*{n} LA1*1*1*150*0*0",
        "PA1*1*200 LA1*0*1*200*{n}",
        "PA1*1*200 PA2*{n}*{value} LA1*0*1*200*{n}*{n} LA1*0*101*200*{n}*{n}",
    ],
)
def test_any_kind_of_counter_gives_the_same_sales(workspace, form):
    loaded = load(workspace, *(form.format(n=n, value=200 * n) for n in (10, 14, 21)))
    assert cells(loaded.history.vends, "item", "quantity", "price") == [
        ("Cola", 4, 2),
        ("Cola", 7, 2),
    ]
    assert loaded.notices == () and loaded.unknown.is_empty


@pytest.mark.parametrize(
    ("counts", "totals", "sales"),
    [
        ([6, 6, 7, 0, 2], [50, 56, 63, 63, 65], [6, 7, 2]),  # reset at every read
        ([6, 9, 9, 2], [50, 53, 53, 55], [3, 2]),  # reset by hand
        ([6, 4, 9, 8, 8], [0] * 5, [4, 9, 8, 8]),  # with no total to tell
    ],
)
def test_counters_since_the_last_reset(workspace, counts, totals, sales):
    audits = (f"VA1*0*{t} PA1*1*200 PA2*0*0*{n}*0" for n, t in zip(counts, totals, strict=True))
    loaded = load(workspace, *audits)
    assert (sold(loaded), loaded.notices) == (sales, ())


def test_a_checksum_may_leave_out_the_last_line_end():
    head, _, tail = audit("20240301 0600", {1: 7}).partition(b"\r\nG85*")
    data = head + b"\r\nG85*%04X" % checksum(head[head.index(b"ST*") :]) + tail[4:]
    assert len(ingest.read_any("a", data, "dex", ingest.default_settings()).rows) == 1


def test_a_cup_button_is_no_sale_and_hot_water_is_no_demand(workspace):
    form = "VA1*0*{0} PA1*1*50 PA2*{0}*{1} PA1*2*0 PA2*{0}*0 PA1*3*0*OWN_CUP PA2*{0}*0"
    loaded = load(workspace, form.format(10, 500), form.format(30, 1500))
    assert cells(loaded.history.vends, "item", "paid") == [("Chips", False), ("Cola", True)]
    assert loaded.unknown.is_empty and loaded.notices == ()


def test_a_machine_without_any_price_still_has_demand(workspace):
    loaded = load(workspace, "PA1*1*0 PA2*1*0", "PA1*1*0 PA2*5*0")
    assert cells(loaded.history.vends, "quantity", "paid") == [(4, True)]


def test_a_total_that_moves_otherwise_than_the_selections_is_reported(workspace):
    (notice,) = load(workspace, "VA1*0*90 PA1*1*50 PA2*9*0", "VA1*0*130 PA1*1*50 PA2*11*0").notices
    assert notice.location == "Lobby"
    assert "rose by 40 vends over its last 2 audits, but its selections by 2" in notice.text


def test_asset_numbers_tell_apart_machines_with_a_stand_in_serial(workspace):
    locations = [{"location": "Lobby", "kind": "machine", "towers": 3, "serial": "XYZ00000"}]
    network = NETWORK | {"locations": locations}
    audits = ("PA1*1*50*Cola PA2*1*50", "PA1*1*50*Cola PA2*4*200")
    assert sold(load(workspace, *audits, serial="XYZ00000*****A7", network=network)) == [3]
    loaded = load(workspace, *audits, serial="XYZ00000*****B8", network=network)
    assert cells(loaded.unknown.vends, "location", "quantity") == [("A7", 3), ("B8", 3)]


def test_cash_is_told_by_selection_and_a_log_of_card_sales_leaves_it(workspace):
    form = "PA1*1*200 PA2*{}*0 PA7*1*CA*0*200*{}*0 PA7*1*DA*0*200*{}*0"
    loaded = load(workspace, form.format(2, 1, 1), form.format(9, 3, 6))
    assert cells(loaded.history.vends, "quantity", "cash") == [(2, True), (5, False)]
    workspace.put("vends/1", lines("timestamp,item,qty,payment", "2024-03-01 12:00,Cola,5,card"))
    vends = workspace.load(**NETWORK).history.vends
    assert cells(vends, "quantity", "cash") == [(5, False), (2, True)]


def test_the_machines_cash_total_tells_only_if_all_or_none_were_for_cash(workspace):
    form = "VA1*0*{0} CA2*0*{1} PA1*1*200 PA2*{0}*0"
    loaded = load(workspace, *(form.format(*n) for n in ((5, 1), (8, 4), (10, 4), (14, 5))))
    assert cells(loaded.history.vends, "cash") == [(True,), (False,), (None,)]
