from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from planning import ingest
from planning.domain.notices import Cause
from planning.storage import open_store
from planning.storage.folder import FolderStore
from tests.builders import make_network
from tests.ingest.files import cells, lines, local
from tests.storage.s3_server import archive, s3_root, s3_server, store  # noqa: F401

NETWORK = make_network()
AS_OF = local("2024-04-01")


def sale(day, units=1):
    return lines("timestamp,item,quantity", f"2024-{day} 10:00,Cola,{units}")


def units(store, intake=None):  # noqa: F811
    intake = intake or ingest.ingest_telemetry(store, NETWORK)
    return ingest.load_history(store, NETWORK, intake, AS_OF).history.vends["quantity"].tolist()


def test_long_files_that_are_read_side_by_side_keep_their_own_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("planning.ingest.telemetry.intake._LONG_BYTES", 0)
    folder = open_store(tmp_path)
    for day in range(1, 10):
        folder.write(f"telemetry/vends/{day}.csv", sale(f"03-0{day}", day))
    folder.write("telemetry/vends/5.csv", b"no table")
    assert units(folder) == [1, 2, 3, 4, 6, 7, 8, 9]
    assert "vends/5.csv" in ingest.ingest_telemetry(folder, NETWORK).notices[0].text


def test_a_night_reads_only_new_and_changed_files(store, monkeypatch):  # noqa: F811
    for name, day in (("a", "02-01"), ("b", "03-01")):
        store.write(f"telemetry/vends/{name}.csv", sale(day))
    assert units(store) == [1, 1]
    store.write("telemetry/vends/b.csv", sale("03-01", 2))
    store.write("telemetry/vends/2024/late.csv", sale("01-01", 3))
    keys, read = [], type(store).read
    monkeypatch.setattr(type(store), "read", lambda self, key: keys.append(key) or read(self, key))
    assert units(store) == [3, 1, 2]
    assert sorted(key for key in keys if key.startswith("telemetry")) == [
        "telemetry/vends/2024/late.csv",
        "telemetry/vends/b.csv",
    ]
    store.delete("telemetry/vends/a.csv")
    assert units(store) == [3, 2]


def test_the_cache_is_parquet_by_month_with_each_rows_file_and_arrival(workspace):
    sales = sale("02-01") + sale("03-01") + sale("02-02")
    workspace.put("vends/a.csv", sales, arrived="2024-03-02")
    workspace.load()
    (folder,) = workspace.folder.glob("cache/history/*/vends")
    assert cells(pd.read_parquet(folder), "month", "file", "row", "arrived") == [
        ("2024-02", "telemetry/vends/a.csv", 2, local("2024-03-02")),
        ("2024-02", "telemetry/vends/a.csv", 6, local("2024-03-02")),
        ("2024-03", "telemetry/vends/a.csv", 4, local("2024-03-02")),
    ]


@pytest.mark.parametrize("pattern", ["*.json", "*.parquet"])
@pytest.mark.parametrize("damage", [None, lambda data: data[:-9], lambda data: bytes(len(data))])
def test_a_damaged_cache_is_rebuilt_even_between_ingest_and_load(workspace, pattern, damage):
    workspace.put("vends/a.csv", sale("03-01"))
    intake = ingest.ingest_telemetry(workspace.store, NETWORK)
    (path,) = (workspace.folder / "cache").rglob(pattern)
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    assert units(workspace.store, intake) == [1]


def test_archived_files_are_named_together_as_missing_data(s3_root):  # noqa: F811
    bucket = open_store(s3_root)
    for day in range(1, 7):
        bucket.write(f"telemetry/vends/{day}.csv", sale(f"03-0{day}", day))
    past = ingest.ingest_telemetry(bucket, NETWORK).sources
    bucket.delete("cache")
    for day in range(1, 6):
        archive(bucket, f"telemetry/vends/{day}.csv")
    for only in None, past:
        intake = ingest.ingest_telemetry(bucket, NETWORK, only)
        (notice,) = intake.notices
        assert (notice.cause, units(bucket, intake)) == (Cause.MISSING_DATA, [6])
        assert "archived: telemetry/vends/5.csv, " in notice.text
        assert "3.csv and 2 more. Restore" in notice.text


@pytest.mark.parametrize("ending", [".json", ".parquet"])
def test_an_archived_part_of_the_cache_is_rebuilt_and_the_rest_kept(s3_root, ending):  # noqa: F811
    bucket = open_store(s3_root)
    bucket.write("telemetry/vends/a.csv", sale("03-01", 1))
    units(bucket)
    (key,) = (entry.key for entry in bucket.entries("cache") if entry.key.endswith(ending))
    bucket.write("telemetry/vends/b.csv", sale("03-02", 2))
    units(bucket)
    archive(bucket, key)
    archive(bucket, "telemetry/vends/b.csv")
    assert units(bucket) == [1, 2]


def test_a_change_of_reading_settings_reads_the_files_again(workspace):
    workspace.put("vends/a.csv", lines("timestamp,item", "01/02/2024,Cola"))
    assert workspace.load().history.vends.empty
    assert "date_order" in workspace.intake.notices[0].text
    assert len(workspace.load(reading={"date_order": "dmy"}).history.vends) == 1


def test_a_past_nights_list_gives_that_nights_rows_or_says_why_not(workspace):
    workspace.put("vends/a.csv", sale("03-01"))
    workspace.put("vends/b.csv", sale("03-02"))
    saved = ingest.ingest_telemetry(workspace.store, NETWORK).model_dump_json()
    past = ingest.Intake.model_validate_json(saved).sources
    workspace.put("vends/a.csv", sale("03-01", 2))
    workspace.put("vends/late.csv", sale("02-01", 3))
    workspace.store.delete("telemetry/vends/b.csv")
    again = ingest.ingest_telemetry(workspace.store, NETWORK, past)
    assert (again.sources, units(workspace.store, again)) == (past, [1, 1])

    workspace.store.delete("cache")
    again = ingest.ingest_telemetry(workspace.store, NETWORK, past)
    assert units(workspace.store, again) == [2]
    assert ["has changed" in again.notices[0].text, "no longer there" in again.notices[1].text] == [
        True,
        True,
    ]


def test_parallel_runs_that_cache_the_same_files_count_them_once(workspace):
    for day in range(1, 7):
        workspace.put(f"vends/{day}.csv", sale(f"03-0{day}", day))
    sources = ingest.ingest_telemetry(workspace.store, NETWORK).sources
    workspace.store.delete("cache")

    def backfill(count):
        own = FolderStore(workspace.folder)
        return units(own, ingest.ingest_telemetry(own, NETWORK, sources[:count]))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(backfill, [3, 6, 4, 6])) == [
            list(range(1, n + 1)) for n in (3, 6, 4, 6)
        ]
    assert units(workspace.store) == [1, 2, 3, 4, 5, 6]


def test_litter_is_ignored_but_a_misplaced_file_is_named(workspace):
    for key in (
        "vends/.DS_Store",
        "vends/~$a.xlsx",
        "vends/Thumbs.db",
        "vend/a.csv",
        "Vends/b.csv",
    ):
        workspace.put(key, sale("03-01"))
    intake = ingest.ingest_telemetry(workspace.store, NETWORK)
    assert [source.key for source in intake.sources] == ["telemetry/Vends/b.csv"]
    (notice,) = intake.notices
    assert notice.text.startswith("telemetry/vend/a.csv was not read")
    assert notice.text.endswith("Did you mean 'vends'?")


def test_a_file_past_the_size_limit_is_refused_unread(workspace):
    workspace.put("vends/huge.csv", b"")
    with (workspace.folder / "telemetry/vends/huge.csv").open("wb") as sparse:
        sparse.truncate(10**11)
    (notice,) = ingest.ingest_telemetry(workspace.store, NETWORK).notices
    assert "limit of 2,000 MB" in notice.text


def test_a_reader_that_fails_costs_only_its_own_file(workspace, monkeypatch):
    monkeypatch.setattr("planning.ingest.telemetry.kinds.read_dex", lambda *_: 1 / 0)
    workspace.put("dex/a", b"DXS*")
    workspace.put("vends/a.csv", sale("03-01"))
    assert len(workspace.load().history.vends) == 1
    assert "dex/a: reading it failed" in workspace.intake.notices[0].text
