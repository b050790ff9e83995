"""tables/ ends up with each date's current plan, whatever happens on the way."""

import itertools
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from planning.domain.plan import Plan
from planning.domain.tables.plan import PLAN_TABLES, SWAPS
from planning.publish import make_current, plan_copies, plan_files, publish, table_folders
from planning.storage import open_store
from planning.storage.folder import FolderStore
from tests.builders import make_network
from tests.publish.releases import DAY, PLAN, at_call, make_release
from tests.workspaces import vendplan

NEXT_DAY = DAY + timedelta(1)
SWAPPING = replace(PLAN, swaps=SWAPS.of([("Lobby", 1, "A1", "Chips", "Cola")]))
NETWORK = make_network()
FILES = len(PLAN_TABLES) + 2  # with alerts and days


def add(store, text, plan=SWAPPING, network=NETWORK, backfill=False, **given):
    files = plan_files(network, plan, None)
    return publish(store, make_release(text, files=lambda _: files, **given), backfill)


def versions(root, table, shelf="plans"):
    rows = pq.read_table(root / "tables" / shelf / table).to_pylist()
    return sorted({(row["plan_date"], row["plan_version"]) for row in rows})


def stamps(store):
    """One for each version that has a file in tables/."""
    entries = store.entries("tables")
    assert len(entries) == FILES
    schemas = (pq.read_schema(pa.BufferReader(store.read(entry.key))) for entry in entries)
    return {schema.metadata[table_folders.STAMP] for schema in schemas}


def test_pyarrow_and_duckdb_read_each_folder_as_one_table(tmp_path):
    store = open_store(tmp_path)
    add(store, "replaced")
    add(store, "current", PLAN)
    add(store, "moved", network=make_network(timezone="Asia/Tokyo", date=NEXT_DAY), day=NEXT_DAY)
    add(store, "after the fact", backfill=True)
    for backfill in False, True:
        plan_copies(store, backfill).refresh()

    for folder in (tmp_path / "tables/plans").iterdir():
        first, second = map(pq.read_schema, folder.glob("*/*.parquet"))
        assert first.equals(second)
        rows = pq.read_table(folder)
        duck = duckdb.read_parquet(f"{folder}/*/*.parquet", hive_partitioning=True)
        assert (duck.columns, duck.count("*").fetchall()) == (rows.schema.names, [(len(rows),)])
    assert versions(tmp_path, "towers") == versions(tmp_path, "days") == [(DAY, 2), (NEXT_DAY, 1)]
    assert versions(tmp_path, "swaps") == [(NEXT_DAY, 1)]
    assert versions(tmp_path, "swaps", "backfills") == [(DAY, 1)]
    starts = pq.read_table(tmp_path / "tables/plans/towers")["starts_at"].to_pylist()
    assert starts[1] == datetime(2024, 3, 4, 15, tzinfo=UTC)  # midnight in Tokyo


def test_a_copy_has_every_published_column():
    plan = Plan(**{table.name: table.of() for table in PLAN_TABLES})
    schemas = plan_copies(open_store("unused")).schemas
    for name, data in plan_files(NETWORK, plan, 1).items():
        copied = [*schemas[name.removesuffix(".parquet")].names, "plan_date", "plan_version"]
        assert pq.read_schema(pa.BufferReader(data)).names == copied


def test_copies_follow_a_version_that_lacks_a_table_a_roll_back_and_a_removal(store):
    def swaps():
        plan_copies(store).refresh()
        return [
            pq.read_table(pa.BufferReader(store.read(entry.key)))["plan_version"].to_pylist()
            for entry in store.entries("tables/plans/swaps")
        ]

    add(store, "first", status="fallback")
    assert swaps() == [[1]]
    add(store, "second", PLAN, status="fallback")
    assert swaps() == [[]]
    make_current(store, DAY, 1)
    assert swaps() == [[1]]
    store.delete(f"plans/date={DAY}")
    assert (swaps(), store.entries("tables")) == ([], [])


class Killed(BaseException):
    pass


def die(*_, **__):
    raise Killed


@pytest.mark.parametrize("written", [0, 1, FILES - 1])
@pytest.mark.parametrize("current", [1, 2], ids=["rolled back", "kept"])
def test_a_copy_that_was_cut_short_shows_and_is_finished(tmp_path, monkeypatch, written, current):
    store = open_store(tmp_path)
    add(store, "first")
    plan_copies(store).refresh()
    add(store, "second")
    write_if, calls = FolderStore.write_if, itertools.count()
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(
            FolderStore,
            "write_if",
            lambda *args, **kw: (die if next(calls) == written else write_if)(*args, **kw),
        )
        plan_copies(store).refresh()
    assert versions(tmp_path, "days") == []
    make_current(store, DAY, current)
    plan_copies(store).refresh()
    assert (versions(tmp_path, "days"), len(stamps(store))) == ([(DAY, current)], 1)


def test_a_writer_who_is_overtaken_does_no_harm_even_if_it_then_dies(store):
    add(store, "first")
    slow = plan_copies(store)

    def overtaken(day):
        first = slow.original(day)
        add(store, "second")
        plan_copies(store).refresh()
        return first

    with pytest.raises(Killed):
        replace(slow, original=at_call(3, at_call(2, slow.original, overtaken), die)).refresh()
    days = pq.read_table(pa.BufferReader(store.read(f"tables/plans/days/date={DAY}/rows.parquet")))
    assert (days["plan_version"].to_pylist(), len(stamps(store))) == ([2], 1)


def test_a_damaged_plan_keeps_only_its_own_date_out(tmp_path, caplog):
    store = open_store(tmp_path)
    add(store, "whole")
    store.write(f"plans/date={NEXT_DAY}/{add(store, 'damaged', day=NEXT_DAY).files[0].path}", b"")
    plan_copies(store).refresh()
    assert versions(tmp_path, "days") == [(DAY, 1)]
    assert "does not match its hash" in caplog.text


def test_copies_are_written_again_only_for_a_new_column(tmp_path):
    store = open_store(tmp_path)
    add(store, "first")
    copies = plan_copies(store)
    copies.refresh()
    before = store.entries("tables")
    copies.refresh()
    assert store.entries("tables") == before
    wider = copies.schemas["towers"].append(pa.field("shelf", pa.int32()))
    replace(copies, schemas={**copies.schemas, "towers": wider}).refresh()
    assert pq.read_table(tmp_path / "tables/plans/towers")["shelf"].to_pylist() == [None]


def test_a_night_copies_a_few_old_dates_and_a_flag_copies_all(tmp_path, monkeypatch):
    monkeypatch.setattr(table_folders, "NEWEST_DATES", 1)
    monkeypatch.setattr(table_folders, "OLDER_DATES", 2)
    store, days = open_store(tmp_path), [DAY + timedelta(n) for n in range(7)]
    for day in days:
        add(store, "first", day=day)
    for copied in 3, 5:
        plan_copies(store).refresh_some(days[-1])
        assert versions(tmp_path, "days") == [(day, 1) for day in days[-copied:]]
    vendplan("plans", tmp_path, "--copy-tables")
    assert versions(tmp_path, "days") == [(day, 1) for day in days]

    for day in days:
        add(store, "second", day=day)
    for night in range(3):
        plan_copies(store).refresh_some(days[-1] + timedelta(night))
    assert versions(tmp_path, "days") == [(day, 2) for day in days]
