import hashlib
import json

import pytest

from planning.domain.errors import VendplanError
from planning.publish import DamagedPlan, NoPlan, make_current, publish, published_dates
from tests.publish.releases import DAY, current_text, make_release


def test_the_manifest_names_files_relative_to_itself(store):
    publish(store, make_release(status="partial", warnings=["Lobby: stale"]))
    folder = store.child("plans/date=2024-03-04")
    manifest = json.loads(folder.read("manifest.json"))
    promised = {
        "format_version": 1,
        "date": "2024-03-04",
        "status": "partial",
        "warnings": ["Lobby: stale"],
        "version": 1,
        "as_of": "2024-03-03T22:00:00Z",
        "inputs": {"telemetry": "first"},
    }
    assert promised.items() <= manifest.items()
    assert [file["role"] for file in manifest["files"]] == ["a", "outlook/b"]
    for file in manifest["files"]:
        assert hashlib.sha256(folder.read(file["path"])).hexdigest() == file["sha256"]


@pytest.mark.parametrize("status", ["planned", "partial"])
def test_a_rerun_on_the_same_inputs_writes_nothing(store, status):
    first = publish(store, make_release(status=status))
    before = store.entries()
    assert publish(store, make_release(status=status)) == first
    assert store.entries() == before


@pytest.mark.parametrize("flaw", [{"status": "fallback"}, {"cut_short": True}])
def test_a_rerun_replaces_a_plan_that_could_be_better(store, flaw):
    publish(store, make_release(**flaw))
    assert publish(store, make_release()).is_final
    assert current_text(store) == "first 2"


def test_a_rerun_replaces_a_damaged_plan(store):
    manifest = publish(store, make_release())
    store.delete(f"plans/date={DAY}/{manifest.files[0].path}")
    publish(store, make_release())
    assert current_text(store) == "first 2"


def test_a_replan_keeps_the_earlier_version(store):
    publish(store, make_release("first"))
    publish(store, make_release("second"))
    assert (current_text(store), current_text(store, version=1)) == ("second 2", "first 1")


@pytest.mark.parametrize("good", [{}, {"status": "partial"}, {"cut_short": True}])
def test_a_fallback_never_replaces_a_plan(store, good):
    first = publish(store, make_release(**good))
    assert publish(store, make_release("newer", status="fallback")) == first
    assert current_text(store) == "first 1"


def test_a_backfill_leaves_issued_plans_alone(store):
    publish(store, make_release("late"), backfill=True)
    assert (published_dates(store), published_dates(store, backfill=True)) == ([], [DAY])
    assert current_text(store, backfill=True) == "late 1"


def test_a_roll_back_holds_until_the_inputs_change(store):
    publish(store, make_release("first"))
    publish(store, make_release("second"))
    make_current(store, DAY, 1)
    publish(store, make_release("second"))
    assert current_text(store) == "first 1"
    publish(store, make_release("third"))
    assert current_text(store) == "third 3"
    make_current(store, DAY, 2)
    assert current_text(store) == "second 2"


def test_a_roll_back_refuses_a_fallback_a_damaged_version_and_an_unknown_one(store):
    publish(store, make_release("first", status="fallback"))
    second = publish(store, make_release("second"))
    publish(store, make_release("third"))
    store.write(f"plans/date={DAY}/{second.files[0].path}", b"edited")
    with pytest.raises(VendplanError, match="is a fallback"):
        make_current(store, DAY, 1)
    with pytest.raises(DamagedPlan):
        make_current(store, DAY, 2)
    with pytest.raises(NoPlan, match="no version 4"):
        make_current(store, DAY, 4)
    assert current_text(store) == "third 3"
