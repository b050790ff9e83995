import hashlib
import json

import pytest

from planning.cli.main import main
from planning.publish import publish
from planning.storage import open_store
from tests.publish.releases import DAY, make_release, release_of_plan


def export(store, out, *flags):
    return main(["export", store.url(), "--date", str(DAY), "--out", str(out), *flags])


def test_an_exports_hashes_verify_where_it_lies(store, tmp_path):
    publish(store, release_of_plan())
    out = tmp_path / "out"
    assert export(store, out) == 0
    files = json.loads((out / "manifest.json").read_text())["files"]
    assert {"towers.parquet", "outlook/prices.parquet", "report.html"} < {f["path"] for f in files}
    for file in files:
        assert hashlib.sha256((out / file["path"]).read_bytes()).hexdigest() == file["sha256"]


def test_an_export_replaces_the_last_one_and_nothing_else(tmp_path):
    store, out = open_store(tmp_path / "fleet"), open_store(tmp_path / "out")
    publish(store, make_release("first"))
    publish(store, release_of_plan("second"))
    out.write("notes.txt", b"mine")
    assert export(store, out.url()) == export(store, out.url(), "--version", "1") == 0
    names = [entry.key for entry in out.entries()]
    assert names == ["a.txt", "manifest.json", "notes.txt", "outlook/b.txt"]


@pytest.mark.parametrize("out", ["site", f"plans/date={DAY}"])
def test_an_export_does_not_overwrite_another_kind_of_manifest(tmp_path, capsys, out):
    store = open_store(tmp_path)
    publish(store, make_release())
    store.write("site/manifest.json", b'{"name": "My web app"}')
    before = store.entries()
    assert export(store, tmp_path / out) == 2
    assert "cannot export to this folder" in capsys.readouterr().err
    assert store.entries() == before


def test_a_damaged_plan_is_not_exported_in_part(tmp_path, capsys):
    store = open_store(tmp_path)
    manifest = publish(store, make_release())
    store.write(f"plans/date={DAY}/{manifest.files[-1].path}", b"edited")
    assert export(store, tmp_path / "out") == 1
    assert "does not match its hash" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
