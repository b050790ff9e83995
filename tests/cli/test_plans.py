import json
from datetime import date

import pytest

from planning.cli.main import main
from planning.publish import publish
from planning.storage import open_store
from tests.publish.releases import DAY, current_text, make_release


@pytest.fixture
def root(tmp_path):
    store = open_store(tmp_path)
    publish(store, make_release("first"))
    publish(store, make_release("second", status="partial", warnings=["Lobby: stale"]))
    publish(store, make_release(day=date(2024, 3, 5), status="fallback"))
    return str(tmp_path)


def test_lists_each_days_current_plan(root, capsys):
    assert main(["plans", root]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [(row[0], row[1], row[3], row[-1]) for row in rows] == [
        ("2024-03-04", "2", "partial", "1"),
        ("2024-03-05", "1", "fallback", "0"),
    ]


def test_makes_an_earlier_version_current(root, capsys):
    assert main(["plans", root, "--date", str(DAY), "--make-current", "1", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert [(row["version"], row["current"]) for row in listed] == [(1, True), (2, False)]
    assert current_text(open_store(root)) == "first 1"


def test_a_roll_back_needs_its_date(root, capsys):
    assert main(["plans", root, "--make-current", "1"]) == 2
    assert "--date" in capsys.readouterr().err
