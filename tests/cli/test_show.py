import re

import pytest

from tests.workspaces import DAY, make_workspace, vendplan


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A day that was planned, and planned again with a rule that forces a visit."""
    root = tmp_path_factory.mktemp("workspace")
    make_workspace(root, rules=[("no_visit", "Gym")])
    vendplan("run", root, "--date", DAY, "--jobs", 1)
    (root / "network/rules.csv").write_text("rule,location\nmust_visit,Gym\n")
    vendplan("run", root, "--date", DAY, "--jobs", 1)
    return root


def test_it_prints_the_current_version_and_what_a_rule_changed(root):
    printed = vendplan("show", root, "--date", DAY).out
    assert printed.startswith("Plan for Monday 1 April 2024: planned, version 2\n")
    changes = printed.partition("Since version 1")[2]
    assert "Added: must_visit at Gym" in changes
    assert re.search(r"Expected profit [+−][\d.]+ USD", changes)
    assert "Gym: Now visited" in changes


def test_it_prints_one_machine_alone(root):
    printed = vendplan("show", root, "--date", DAY, "--machine", "Gym").out
    assert "From Depot" in printed
    assert "Library" not in printed


def test_an_unknown_machine_is_bad_usage(root):
    ran = vendplan("show", root, "--date", DAY, "--machine", "gym", status=2)
    assert "Did you mean 'Gym'?" in ran.err
    assert not ran.out


def test_run_prints_the_same_whether_or_not_it_made_the_plan(tmp_path):
    make_workspace(tmp_path)
    made, found = (vendplan("run", tmp_path, "--date", DAY, "--jobs", 1) for _ in range(2))
    assert "Nothing has changed" in found.err
    assert made.out == found.out
