from tests.workspaces import make_workspace, vendplan


def test_a_sound_workspace_has_no_problems(tmp_path):
    make_workspace(tmp_path)
    assert vendplan("check", tmp_path).out == "Errors: 0. Warnings: 0.\n"
    assert not (tmp_path / "plans").exists()


def test_every_fault_is_reported_at_once_with_a_suggestion(tmp_path):
    make_workspace(tmp_path)
    settings = tmp_path / "network/settings.toml"
    settings.write_text('price_change = "day"\n' + settings.read_text())
    (tmp_path / "network/rules.csv").write_text("rule,location\nno_vist,Gym\nclosed,Loby\n")
    (tmp_path / "telemetry/levels/bad.csv").write_text(
        "timestamp,location,item,quantity\n2024-03-30 01:00,Gym,Cola,3\n"
        "2024-03-30 02:00,Gym,Cola,-300\n"
    )
    report = vendplan("check", tmp_path, status=2).out
    for expected in (
        "'price_changes'?",
        "rules.csv, row 2",
        "'no_visit'?",
        "'Lobby'?",
        "bad.csv, row 3",
    ):
        assert expected in report


def test_contradicting_rules_are_errors(tmp_path):
    make_workspace(tmp_path, rules=[("ban", None, "Cola"), ("must_stock", "Gym", "Cola")])
    report = vendplan("check", tmp_path, status=2).out
    assert "rules.csv: rows 2, 3" in report
    assert "must_stock" in report
