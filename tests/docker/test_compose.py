"""docker/compose.yaml, checked by Docker Compose and then run with native programs."""

import importlib
import json
import pkgutil
import subprocess
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pandas as pd
import psutil
import pytest
from numba.core.dispatcher import Dispatcher

import planning
from planning import ingest
from planning.publish import publish
from planning.storage import StorageError, open_store
from tests.builders import make_network
from tests.dags.mail import MailServer
from tests.dags.servers import NIGHTLY, Processes, path_of, write_fleet
from tests.docker.native import NIGHT, SERVERS, WORKERS, Deployment, compose_config, new_secrets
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


def test_the_scheduler_hands_out_as_many_tasks_as_the_workers_have_slots():
    worker = json.loads(compose_config(new_secrets()).stdout)["services"]["worker"]
    settings = worker["environment"]
    slots = worker["deploy"]["replicas"] * int(settings["AIRFLOW__CELERY__WORKER_CONCURRENCY"])
    assert int(settings["AIRFLOW__CORE__PARALLELISM"]) == slots


def first_tasks_of_a_backfill(airflow):
    """Their states once the scheduler has dealt with them. The backfill is then given up."""
    nights = {
        "from_date": str(NIGHT - timedelta(days=4)),
        "to_date": str(NIGHT - timedelta(days=1)),
    }
    airflow.api("backfills", "POST", dag_id=NIGHTLY, max_active_runs=4, **nights)
    runs = airflow.api(f"dags/{NIGHTLY}/dagRuns?run_type=backfill")["dag_runs"]

    def states():
        found = [airflow.states(run)["ingest"] for run in runs]
        return all(found) and "queued" in found and sorted(found)

    found = airflow.processes.wait_for("the backfill's first tasks", states)
    for run in runs:
        airflow.api(path_of(run), "PATCH", state="failed")
    return found


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployment")
    with (
        tempfile.TemporaryDirectory() as database,  # pytest's folders are closed to other users
        MailServer() as mail,
        Processes(folder) as processes,
        pytest.MonkeyPatch.context() as patch,
    ):
        deployment = Deployment(folder, processes)
        deployment.compile_as_the_image_does()
        deployment.in_the_image = deployment.compiled_files()
        deployment.start_postgres(Path(database))
        deployment.start_redis()
        deployment.start_s3()
        deployment.start_airflow()
        settings = deployment.services["worker"]["environment"]
        for name in ("AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            patch.setenv(name, settings[name])
        deployment.root = settings["AIRFLOW__VENDPLAN__WORKSPACE"]
        write_fleet(open_store(deployment.root), NIGHT, MACHINES, LINKS, horizon_days=2)
        mail.add_connection(deployment.airflow)
        deployment.airflow.unpause()
        deployment.mail = mail
        processes.wait_for("a mail, with no worker running", lambda: mail.texts)
        deployment.backfill_states = first_tasks_of_a_backfill(deployment.airflow)
        deployment.start_workers()
        [deployment.scheduled_run] = deployment.airflow.finished_runs("scheduled")
        yield deployment


def test_two_workers_plan_a_night_between_them(deployment):
    assert deployment.scheduled_run["state"] == "success"
    assert all(deployment.task_logs(worker) for worker in WORKERS)
    plan = planning.read_plan(deployment.root, NIGHT + timedelta(days=1))
    assert (plan.manifest.status, plan.towers["location"].nunique()) == ("planned", MACHINES)


def test_the_triggerer_reports_the_missed_deadline_and_no_step_repeats_it(deployment):
    late = "The deadline has passed with no plan."
    assert deployment.mail.about(deployment.scheduled_run) == [late]


def test_tasks_beyond_the_workers_slots_stay_out_of_the_queue_that_times_out(deployment):
    """Of two slots, the night's own run has one."""
    assert deployment.backfill_states == ["queued", "scheduled", "scheduled", "scheduled"]


def cached_kernels():
    """As Numba names their files. One that is always inlined has no file of its own."""
    modules = pkgutil.walk_packages(planning.__path__, "planning.")
    names = [module.name for module in modules if not module.name.endswith("__main__")]
    return {
        f"{Path(kernel.__code__.co_filename).stem}.{kernel.__qualname__}".replace(
            "<locals>", "locals"
        )
        for name in names
        for kernel in vars(importlib.import_module(name)).values()
        if isinstance(kernel, Dispatcher)
        and kernel.stats.cache_path
        and kernel.targetoptions.get("inline") != "always"
    }


def test_the_image_holds_every_kernel_and_a_night_compiles_nothing(deployment):
    assert {name.partition("-")[0] for name in deployment.in_the_image} == cached_kernels()
    assert deployment.compiled_files() == deployment.in_the_image


@pytest.mark.parametrize("service", [*SERVERS, "worker"])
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
