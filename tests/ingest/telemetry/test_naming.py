from tests.ingest.files import cells, lines

WHEN = "2024-03-01 10:00"
TWO_MACHINES = [
    {"location": "Lobby", "kind": "machine", "towers": 3, "serial": "0042"},
    {"location": "Hall", "kind": "machine", "towers": 3},
]


def test_unknown_names_are_reported_and_kept_and_count_once_the_network_has_them(workspace):
    rows = [
        f"{WHEN},{at},{item}" for at, item in (("Loby", "Cola"), ("42", "Coke"), ("HALL", "cola"))
    ]
    workspace.put("vends/a.csv", lines("timestamp,machine,item", *rows))
    loaded = workspace.load(locations=TWO_MACHINES)
    assert cells(loaded.history.vends, "location", "item") == [("Hall", "Cola")]
    assert cells(loaded.unknown.vends, "location", "item") == [("Lobby", "Coke"), ("Loby", "Cola")]
    machine, item = (notice.text for notice in loaded.notices)
    assert "machine 'Loby'" in machine
    assert machine.endswith("Did you mean 'Lobby'?")
    assert "item 'Coke'" in item

    aliases = [("machine", "Loby", "Lobby"), ("item", "Coke", "Cola")]
    loaded = workspace.load(locations=TWO_MACHINES, aliases=aliases)
    assert (len(loaded.history.vends), loaded.notices) == (3, ())


def test_a_log_without_machines_is_the_only_machines_or_the_settings(workspace):
    workspace.put("vends/a.csv", lines("timestamp,item", f"{WHEN},Cola"))
    assert workspace.load().history.vends["location"].tolist() == ["Lobby"]
    named = workspace.load(locations=TWO_MACHINES, reading={"machine": "hall"})
    assert named.history.vends["location"].tolist() == ["Hall"]
    unclear = workspace.load(locations=TWO_MACHINES)
    assert unclear.history.vends.empty
    assert "set `machine` under [reading]" in unclear.notices[0].text


def test_a_slot_stands_in_for_the_item_that_it_held_on_that_local_day(workspace):
    slots = [
        ("Lobby", "01", "Chips", None, "2024-03-02"),
        ("Lobby", "01", "Cola"),
        ("Lobby", "2", None),
    ]
    rows = ["2024-03-01 23:00,,1", "2024-03-02 01:00,Unknown,1", "2024-03-02 02:00,Cola,1"]
    rows += ["2024-03-02 03:00,,2", "2024-03-02 04:00,,9"]
    workspace.put("vends/a.csv", lines("timestamp,item,slot", *rows))
    loaded = workspace.load(slots=slots)
    assert cells(loaded.history.vends, "item", "slot") == [
        ("Cola", "01"),
        ("Chips", "01"),
        ("Cola", "01"),
    ]
    assert loaded.set_aside["row"].tolist() == [5, 6]


def test_an_item_of_the_network_is_never_a_placeholder(workspace):
    workspace.put("vends/a.csv", lines("timestamp,item,slot", f"{WHEN},Item 1,1"))
    loaded = workspace.load(
        items=[("Item 1", 1, 0, 5), ("Cola", 1, 0, 5)], slots=[("Lobby", "1", "Cola")]
    )
    assert loaded.history.vends["item"].tolist() == ["Item 1"]


def test_the_level_of_an_empty_slot_is_no_fault(workspace):
    workspace.put("levels/a.csv", lines("timestamp,slot,quantity", f"{WHEN},1,0"))
    loaded = workspace.load(slots=[("Lobby", "1", None)])
    assert loaded.history.levels.empty
    assert loaded.set_aside.empty
