"""Commands that need no date, and rules added without opening a file."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from planning import read_plan
from planning.cli import clock
from tests.workspaces import DAY, make_workspace, vendplan


@pytest.fixture
def root(tmp_path, monkeypatch):
    class Evening(datetime):
        """It is already DAY in UTC, but not in New York."""

        @staticmethod
        def now(zone):
            return datetime(2024, 4, 1, 1, 20, tzinfo=ZoneInfo("UTC"))

    monkeypatch.setattr(clock, "datetime", Evening)
    make_workspace(tmp_path / "fleet")
    return tmp_path / "fleet"


def test_without_a_date_commands_take_tomorrow_at_the_fleet(root, tmp_path):
    said = vendplan("rule", root, "van_off", "--location", "Van").out
    assert "max_stops 0 at Van on 2024-04-01" in said
    vendplan("run", root, "--jobs", 1)
    plan = read_plan(root, DAY)
    assert plan.manifest.as_of.isoformat() == "2024-03-31T22:00:00-04:00"
    assert plan.transfers.empty
    assert "Van is off (max_stops, rules row 2)" in vendplan("show", root, "--machine", "Gym").out
    assert str(DAY) in vendplan("export", root, "--out", tmp_path / "out").out
    assert "needs --date" in vendplan("run", root, "--backfill", status=2).err


def test_a_rule_is_added_once_to_a_file_that_lacks_its_columns(root):
    (rules := root / "network/rules.csv").write_text("Rule;Location;Note\nkeep_layout;Gym;new\n")
    words = "rule", root, "price", "--item", "Cola", "--value", 2.75, "--from", DAY
    assert "Added as row 3 of the rules: price 2.75 Cola from 2024-04-01" in vendplan(*words).out
    assert "Already there" in vendplan(*words).out
    assert rules.read_text("utf-8-sig").splitlines() == [
        "Rule;Location;Note;item;value;first_date",
        "keep_layout;Gym;new;;;",
        "price;;;Cola;2.75;2024-04-01",
    ]


def test_a_rule_is_added_to_a_file_that_was_emptied(root):
    (root / "network/rules.csv").write_bytes(b"")
    assert "Added as row 2" in vendplan("rule", root, "ban", "--item", "Cola").out


def test_a_demand_rule_starts_tomorrow_and_the_plan_says_so(root):
    said = vendplan("rule", root, "demand", "--location", "Gym", "--value", 2.5).out
    assert "demand 2.5 at Gym from 2024-04-01" in said
    assert "Demand at Gym is forecast at 2.5 times" in vendplan("run", root, "--jobs", 1).out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("ban", "--item", "Colla"), "Did you mean 'Cola'?"),
        (("no_visits",), "no_visit"),
        (("van_off",), "--location"),
        (("demand", "--value", "2", "--to", "2024-03-20"), "needs --from"),
        (("must_visit", "--location", "Gym", "--date", "2024-06-01"), "no_visit forbids"),
    ],
)
def test_a_wrong_or_contradictory_rule_writes_nothing(root, words, cause):
    vendplan("rule", root, "no_visit", "--weekdays", "sat sun")
    before = (root / "network/rules.csv").read_bytes()
    assert cause in vendplan("rule", root, *words, status=2).err
    assert (root / "network/rules.csv").read_bytes() == before
