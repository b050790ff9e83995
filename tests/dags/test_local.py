from datetime import date, datetime

import pytest
from vendplan_dags.local import run_once

from planning import VendplanError, read_plan
from planning.storage import open_store
from tests.dags.servers import write_fleet

DAY = date(2024, 3, 4)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("airflow")


def test_a_night_runs_in_an_airflow_of_its_own(tmp_path, home, monkeypatch):
    others = tmp_path / "others.db"
    monkeypatch.setenv("AIRFLOW__DATABASE__SQL_ALCHEMY_CONN", f"sqlite:///{others}")
    write_fleet(open_store(tmp_path), datetime(2024, 3, 4))
    run_once(str(tmp_path), DAY, home)
    assert read_plan(tmp_path, DAY).manifest.status == "planned"
    assert not others.exists()


def test_an_empty_workspace_fails_with_its_cause_and_publishes_nothing(tmp_path, home):
    with pytest.raises(VendplanError, match=r"No fallback could be .* ingest failed: .*network"):
        run_once(str(tmp_path), DAY, home)
    assert not (tmp_path / "plans").exists()
