"""docker/compose.yaml, checked by Docker Compose and then run with native programs."""

import json
import subprocess
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pandas as pd
import psutil
import pytest

import planning
from planning import ingest
from planning.publish import publish
from planning.storage import StorageError, open_store
from tests.builders import make_network
from tests.dags.servers import (
    Processes,
    write_fleet,
)
from tests.docker.native import NIGHT, WORKERS, Deployment, compose_config, new_secrets
from tests.publish.releases import current_text, make_release, race

pytestmark = pytest.mark.deployment

# This many linked pairs are work for two shards, and are solved in child processes, which show.
MACHINES = 14
LINKS = [(f"Hall {number}", f"Hall {number + 1}") for number in range(1, MACHINES, 2)]


def test_every_secret_is_random_and_has_no_default():
    secrets, others = new_secrets(), new_secrets()
    assert [name for name in secrets if secrets[name] == others[name]] == ["VENDPLAN_TIMEZONE"]
    for name in secrets:
        refusal = compose_config(secrets | {name: ""})
        assert refusal.returncode != 0
        assert name in refusal.stderr


def test_services_have_health_checks_and_ports_on_loopback():
    services = json.loads(compose_config(new_secrets()).stdout)["services"]
    assert [name for name in services if "healthcheck" not in services[name]] == ["prepare"]
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert [port["host_ip"] for port in ports] == ["127.0.0.1"] * 2
    build = services["worker"]["build"]  # Compose itself does not look for the file
    assert Path(build["context"], build["dockerfile"]).is_file()


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployment")
    with (
        tempfile.TemporaryDirectory() as database,  # pytest's folders are closed to other users
        Processes(folder) as processes,
        pytest.MonkeyPatch.context() as patch,
    ):
        deployment = Deployment(folder, processes)
        deployment.start_postgres(Path(database))
        deployment.start_redis()
        deployment.start_s3()
        deployment.start_airflow()
        settings = deployment.services["worker"]["environment"]
        for name in ("AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            patch.setenv(name, settings[name])
        deployment.root = settings["AIRFLOW__VENDPLAN__WORKSPACE"]
        write_fleet(open_store(deployment.root), NIGHT, MACHINES, LINKS, horizon_days=2)
        deployment.airflow.unpause()
        [deployment.scheduled_run] = deployment.airflow.finished_runs("scheduled")
        yield deployment


def test_two_workers_plan_a_night_between_them(deployment):
    assert deployment.scheduled_run["state"] == "success"
    assert all(deployment.task_logs(worker) for worker in WORKERS)
    plan = planning.read_plan(deployment.root, NIGHT + timedelta(days=1))
    assert (plan.manifest.status, plan.towers["location"].nunique()) == ("planned", MACHINES)


def test_a_worker_reports_the_missed_deadline(deployment):
    assert "The deadline has passed" in (deployment.folder / "alerts").read_text()


@pytest.mark.parametrize("service", ["api-server", "scheduler", "dag-processor", "worker"])
def test_the_health_checks_pass(deployment, service):
    kind, *command = deployment.services[service]["healthcheck"]["test"]
    if kind == "CMD-SHELL":
        command = ["sh", "-c", command[0].replace("$(hostname)", WORKERS[0])]
    assert subprocess.call(command, **deployment.container(service, "health")) == 0


def test_seaweedfs_lets_one_publisher_win_each_race(deployment):
    store = open_store("s3://vendplan/races")
    publish(store, make_release())
    manifests = race(store, {"text": "a"}, {"text": "b"})
    assert sorted(manifest.version for manifest in manifests) == [2, 3]
    assert current_text(store, version=manifests[0].version) == f"a {manifests[0].version}"


def test_more_than_a_thousand_telemetry_objects_are_all_read(deployment):
    store, network = open_store("s3://vendplan/many"), make_network()
    cut_off = pd.Timestamp("2024-03-04", tz="UTC")
    for number in range(1, 1006):
        sale = f"timestamp,location,item\n{cut_off - pd.Timedelta(minutes=number)},Lobby,Cola\n"
        store.write(f"telemetry/vends/{number}.csv", sale.encode())
    intake = ingest.ingest_telemetry(store, network)
    assert len(ingest.load_history(store, network, intake, cut_off).history.vends) == 1005


def test_seaweedfs_refusals_are_explained(deployment, monkeypatch):
    with pytest.raises(StorageError, match="'absent' does not exist"):
        planning.read_plan("s3://absent/fleet", NIGHT)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "mistyped")
    with pytest.raises(StorageError, match="refused the credentials"):
        planning.read_plan(deployment.root, NIGHT)


def test_a_night_finishes_when_a_worker_is_killed_in_mid_solve(deployment):
    airflow, processes, day = deployment.airflow, deployment.processes, NIGHT.date()
    run = airflow.trigger(day)

    def worker_in_the_solver():
        assert not any(deployment.task_logs(worker, "fallback") for worker in WORKERS)
        for worker in WORKERS:
            with suppress(psutil.NoSuchProcess):
                if any("planning.highs" in str(p.cmdline()) for p in processes.family(worker)):
                    return worker
        return None

    processes.kill(processes.wait_for("a solve", worker_in_the_solver, pause=0.1))
    assert airflow.finished_runs("manual")[0]["state"] == "success"
    tries = [task["try_number"] for task in airflow.tasks(run) if task["task_id"] == "solve"]
    assert sorted(tries) == [1, 2]
    plan = planning.read_plan(deployment.root, day)
    assert (plan.manifest.status, plan.manifest.version) == ("planned", 1)
    assert plan.towers["location"].nunique() == MACHINES
