import pytest

from tests.ingest.files import audit, cells, local

SLOTS = [("Lobby", "1", "Cola")]


def put(workspace, name, clock, sold, arrived=None):
    workspace.put(f"dex/{name}", audit(clock, {1: sold}, "Lobby"), arrived)


def spans(loaded):
    return cells(loaded.history.vends, "since", "quantity")


@pytest.mark.parametrize(
    "clocks", [("20100101 0000", "20100101 0000"), ("20370101 0000", "20370102 0000"), ("0 0", "")]
)
def test_a_wrong_clock_gives_way_to_the_files_arrival(workspace, clocks):
    put(workspace, "a", clocks[0], 10, arrived="2024-03-01 06:00")
    put(workspace, "b", clocks[1], 14, arrived="2024-03-02 06:00")
    assert spans(workspace.load(slots=SLOTS)) == [(local("2024-03-01 06:00"), 4)]


def test_a_good_clock_outranks_a_late_arrival(workspace):
    put(workspace, "b", "20240302 0600", 14, arrived="2024-03-02 07:00")
    put(workspace, "a", "20240301 0600", 10, arrived="2024-03-20 06:00")
    assert spans(workspace.load(slots=SLOTS)) == [(local("2024-03-01 06:00"), 4)]


def test_old_audits_that_are_copied_in_together_keep_their_clocks(workspace):
    for name, clock, sold in (("a", "20230601 0600", 10), ("b", "20230602 0600", 14)):
        put(workspace, name, clock, sold, arrived="2024-03-20 06:00")
    assert spans(workspace.load(slots=SLOTS)) == [(local("2023-06-01 06:00"), 4)]


def test_wrong_clocks_that_come_together_need_a_date_in_the_files_name(workspace):
    for name, clock, sold in (("a", "20100101 0600", 10), ("b", "20100102 0600", 14)):
        put(workspace, name, clock, sold, arrived="2024-03-20 06:00")
    loaded = workspace.load(slots=SLOTS)
    assert (spans(loaded), len(loaded.set_aside)) == ([], 2)
    assert "date of the read in its name" in loaded.notices[0].text
    for old, new in (("a", "lobby_2024-03-01T0600.dex"), ("b", "lobby_20240302.dex")):
        (workspace.folder / "telemetry/dex" / old).rename(workspace.folder / "telemetry/dex" / new)
    assert spans(workspace.load(slots=SLOTS)) == [(local("2024-03-01 06:00"), 4)]


def test_an_audit_whose_clock_puts_it_out_of_order_is_not_taken_for_a_reset(workspace):
    for day, sold in ((1, 10), (2, 90), (3, 20), (4, 30)):
        put(workspace, day, f"2024030{day} 0600", sold)
    loaded = workspace.load(slots=SLOTS)
    assert [units for _, units in spans(loaded)] == [10, 10]
    assert loaded.set_aside["file"].tolist() == ["telemetry/dex/2"]


def test_a_damaged_audit_is_reported_whatever_its_clock_says(workspace):
    workspace.put("dex/a", audit("20100101 0600", {1: 5}).replace(b"PA2*5", b"PA2*6"), "2024-03-02")
    assert cells(workspace.load().set_aside, "timestamp") == [(local("2024-03-02"),)]


def test_a_clock_that_stands_still_is_reported(workspace):
    put(workspace, "a", "20240301 0600", 10, arrived="2024-03-01 07:00")
    put(workspace, "b", "20240301 0600", 14, arrived="2024-03-02 07:00")
    ((file, reason),) = cells(workspace.load(slots=SLOTS).set_aside, "file", "reason")
    assert file == "telemetry/dex/a"
    assert "same time and other counters" in reason
