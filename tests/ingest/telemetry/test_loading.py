from pandas.testing import assert_frame_equal

from planning.domain.history import History
from tests.ingest.files import audit, cells, lines, local

HEADER = "timestamp,location,item,quantity"


def test_the_cut_off_takes_readings_up_to_it_and_sales_and_visits_before_it(workspace):
    rows = [
        f"{time},Lobby,Cola,1" for time in ("2024-03-02 00:00", "2024-03-01 09:00", "2024-03-02")
    ]
    for kind in ("levels", "vends", "visits"):
        workspace.put(f"{kind}/a.csv", lines(HEADER, *rows))
    history = workspace.load("2024-03-02").history
    assert history.levels["timestamp"].tolist() == [local("2024-03-01 09:00"), local("2024-03-02")]
    assert (len(history.vends), len(history.visits)) == (1, 1)


def test_nothing_after_the_cut_off_changes_what_is_loaded(workspace):
    early = [
        "2024-03-01 09:00,Lobby,Cola,1",
        "2024-03-01 10:00,Lobby,Cola,1.5",
        "2024-03-01 11:00,New,Cola,1",
    ]
    late = [
        "2024-03-05 09:00,Lobby,Chips,1",
        "2024-03-05 10:00,Lobby,Cola,x",
        "2024-03-05 11:00,Next,Tea,1",
    ]
    workspace.put("vends/a.csv", lines(HEADER, *early))
    before = workspace.load("2024-03-02")
    workspace.put("vends/a.csv", lines(HEADER, *early, *late))
    workspace.put("levels/b.csv", lines(HEADER, *late))
    workspace.put("dex/c", audit("20240305 0600", {1: 1}, "Lobby")[:-40])
    after = workspace.load("2024-03-02")
    assert (after.digest, after.notices) == (before.digest, before.notices)
    assert_frame_equal(after.history.vends, before.history.vends)
    assert_frame_equal(after.set_aside, before.set_aside)
    assert workspace.load("2024-03-06").digest != before.digest


def test_the_digest_follows_the_rows_and_not_the_files(workspace):
    rows = ["2024-03-01 09:00,Lobby,Cola,1", "2024-03-01 09:00,Lobby,Chips,2"]
    workspace.put("vends/a.csv", lines(HEADER, *rows))
    digest = workspace.load().digest
    workspace.put("vends/a.csv", lines(HEADER, rows[1]))
    assert workspace.load().digest != digest
    workspace.put("vends/late.csv", lines(HEADER, rows[0]).replace(b",", b";"))
    assert workspace.load().digest == digest


def test_a_bad_file_or_row_is_set_aside_once_and_stops_nothing_else(workspace):
    data = lines(HEADER, "2024-03-01 09:00,lobby,Cola,1", "2024-03-01 10:00,lobby,Cola,1.5")
    workspace.put("levels/a.csv", data)
    workspace.put("levels/again.csv", data)
    workspace.put("vends/bad.csv", b"")
    loaded = workspace.load()
    assert len(loaded.history.levels) == 1
    assert cells(loaded.set_aside, "file", "row", "location", "kind", "timestamp") == [
        ("telemetry/levels/a.csv", 3, "Lobby", "levels", local("2024-03-01 10:00")),
        ("telemetry/vends/bad.csv", None, None, "vends", None),
    ]
    assert [notice.text for notice in (*workspace.intake.notices, *loaded.notices)] == [
        "Set aside telemetry/vends/bad.csv: the file is empty.",
        "Set aside telemetry/levels/a.csv, row 3: quantity '1.5' is not a whole number.",
    ]


def test_many_bad_files_make_few_warnings(workspace):
    for day in range(10, 25):
        workspace.put(f"levels/{day}.csv", lines(HEADER, f"2024-03-{day},Lobby,Cola,x"))
    texts = [notice.text for notice in workspace.load().notices]
    assert "24.csv" in texts[0]
    assert texts[10:] == ["There are 5 more files with rows set aside."]


def test_telemetry_older_than_history_days_is_left_out_and_said_to_be(workspace):
    workspace.put("vends/a.csv", lines(HEADER, "2024-03-01 09:00,Lobby,Cola,1"))
    loaded = workspace.load(nightly={"history_days": 20})
    assert loaded.history.vends.empty
    assert "history_days" in loaded.notices[0].text


def test_an_empty_workspace_has_an_empty_history_in_the_declared_shape(workspace):
    history = workspace.load().history
    for kind in ("levels", "vends", "visits"):
        assert_frame_equal(
            getattr(history, kind), getattr(History(), kind), check_categorical=False
        )


def test_the_order_of_a_files_rows_changes_nothing(workspace):
    rows = [f"2024-03-01,Cola,{slot}" for slot in ("B", "A", "C")]
    digests = set()
    for order in (rows, rows[::-1]):
        workspace.put("vends/a.csv", lines("date,item,slot", *order))
        digests.add(workspace.load().digest)
    assert len(digests) == 1


def test_an_old_bad_row_is_a_warning_once_and_then_a_note(workspace):
    old, recent, late = (f"2024-03-{day} 09:00,Lobby,Cola,x" for day in ("01", "30", "02"))
    workspace.put("vends/a.csv", lines(HEADER, old, recent))
    first = workspace.load()
    assert [notice.level for notice in first.notices] == ["warning"]

    workspace.put("vends/a.csv", lines(HEADER, late, old, recent))
    again = workspace.load(reported=first.set_aside)
    assert [notice.level for notice in again.notices] == ["warning", "note"]
    assert "2 rows, such as row 2" in again.notices[0].text
    later = workspace.load("2024-04-10", reported=again.set_aside)
    assert [(notice.level, notice.text) for notice in later.notices] == [
        ("note", "Older rows that are still set aside: 3. `vendplan check` lists them.")
    ]
