"""docker/compose.yaml, checked by Docker Compose and then run with native programs.

The Airflow services get the file's own commands and settings; only the addresses change. Each has
a home folder of its own, so the workers share nothing but the servers.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import pytest
import requests
from vendplan_dags.install import install_dags
from vendplan_dags.local import private_environment

import planning
from planning.publish import publish
from planning.storage import StorageError, open_store
from tests.dags.servers import (
    TEST_SETTINGS,
    ZONE,
    Airflow,
    Processes,
    free_ports,
    last_night,
    write_fleet,
)
from tests.publish.releases import current_text, make_release
from tests.publish.test_faults import race

pytestmark = pytest.mark.deployment

DOCKER = Path(__file__).parents[2] / "docker"
PROGRAMS = DOCKER.parent / ".services/bin"
WORKERS = ("worker-1", "worker-2")
NIGHT = last_night()


def new_secrets():
    printed = subprocess.check_output([sys.executable, DOCKER / "make_env.py"], text=True)
    return dict(line.split("=", 1) for line in printed.splitlines()) | {
        "VENDPLAN_TIMEZONE": ZONE.key
    }


def compose_config(secrets):
    command = [PROGRAMS / "docker-compose", "--file", DOCKER / "compose.yaml"]
    command += ["--env-file", os.devnull, "config", "--format", "json"]
    return subprocess.run(command, env=secrets, capture_output=True, text=True)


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


class Deployment:
    def __init__(self, folder, processes):
        self.folder, self.processes, self.secrets = folder, processes, new_secrets()
        self.ports = dict(zip((5432, 6379, 8333, 8080), free_ports(4), strict=True))
        text = compose_config(self.secrets).stdout.replace("$$", "$")
        for host, port in [("postgres", 5432), ("redis", 6379), ("s3", 8333), ("api-server", 8080)]:
            for name in (host, "localhost", "127.0.0.1"):
                text = text.replace(f"{name}:{port}", f"127.0.0.1:{self.ports[port]}")
        self.services = json.loads(text)["services"]

    def start_postgres(self, data):
        options = {"cwd": data}
        (data / "password").write_text(self.secrets["POSTGRES_PASSWORD"])
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            options["user"] = "nobody"
            shutil.chown(data, "nobody")
        login = ["--username=airflow", "--pwfile=password", "--auth=scram-sha-256"]
        self.processes.run("initdb", [PROGRAMS / "initdb", *login, "--no-sync", "db"], **options)
        address = ["-h", "127.0.0.1", "-p", str(self.ports[5432])]
        server = [PROGRAMS / "postgres", "-D", "db", "-k", "", *address]
        self.processes.start("postgres", server, **options)
        create = [PROGRAMS / "createdb", *address, "-U", "airflow", "airflow"]
        password = {"PGPASSWORD": self.secrets["POSTGRES_PASSWORD"]}
        self.processes.wait_for("PostgreSQL", lambda: subprocess.call(create, env=password) == 0)

    def start_redis(self):
        program, *arguments = self.services["redis"]["command"]
        address = ["--bind", "127.0.0.1", "--port", str(self.ports[6379])]
        self.processes.start("redis", [PROGRAMS / program, *arguments, *address], cwd=self.folder)

    def start_s3(self):
        (data := self.folder / "s3").mkdir()
        inner = [
            f"{part}.port{kind}" for part in ("master", "volume", "filer") for kind in ("", ".grpc")
        ]
        ports = zip([*inner, "s3.port.grpc"], free_ports(7), strict=True)
        overrides = [f"-dir={data}", "-s3.ip.bind=127.0.0.1", f"-s3.port={self.ports[8333]}"]
        overrides += [f"-{flag}={port}" for flag, port in ports]
        service = self.services["s3"]
        command = [PROGRAMS / "weed", *service["command"], *overrides]
        self.processes.start("s3", command, env=service["environment"], cwd=data)
        health = service["healthcheck"]["test"][-1]
        self.processes.wait_for("SeaweedFS", lambda: requests.get(health, timeout=30).ok)

    def container(self, service, name=None):
        """The folder and the environment that stand in for a service's container."""
        home = self.folder / (name or service)
        install_dags(home / "dags")
        shutil.copy(DOCKER / "prepare.py", home)
        environment = private_environment(home) | self.services[service]["environment"]
        environment |= {
            **TEST_SETTINGS,
            "HOME": str(home),
            "TMPDIR": str(home),
            "AIRFLOW__API__PORT": str(self.ports[8080]),
            "AIRFLOW__CELERY__WORKER_CONCURRENCY": "1",  # so that both workers get tasks
            "AIRFLOW__VENDPLAN__HOUR": str(NIGHT.hour),
            "AIRFLOW__VENDPLAN__SHARDS": "2",
            "AIRFLOW__VENDPLAN__DEADLINE_MINUTES": "60",
            "AIRFLOW__VENDPLAN__NOTIFIER": "vendplan_dags.local.append_to_file",
            "AIRFLOW__VENDPLAN__NOTIFIER_KWARGS": json.dumps({"path": str(self.folder / "alerts")}),
        }
        return {"env": environment, "cwd": home}

    def start_airflow(self):
        self.processes.run(
            "prepare", self.services["prepare"]["command"], **self.container("prepare")
        )
        for name in ("api-server", "dag-processor", "scheduler"):
            self.processes.start(name, self.services[name]["command"], **self.container(name))
        for name in WORKERS:
            command = [*self.services["worker"]["command"], "--celery-hostname", name]
            self.processes.start(name, command, **self.container("worker", name))
        url = f"http://127.0.0.1:{self.ports[8080]}"
        self.airflow = Airflow(url, self.secrets["ADMIN_PASSWORD"], self.processes)

    def task_logs(self, worker, task="*"):
        return list((self.folder / worker / "logs").glob(f"dag_id=*/*/task_id={task}/**/*.log"))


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
        write_fleet(open_store(deployment.root), NIGHT, machines=8)
        deployment.airflow.unpause()
        [deployment.scheduled_run] = deployment.airflow.finished_runs("scheduled")
        yield deployment


def test_two_workers_plan_a_night_between_them(deployment):
    assert deployment.scheduled_run["state"] == "success"
    assert all(deployment.task_logs(worker) for worker in WORKERS)
    plan = planning.read_plan(deployment.root, NIGHT + timedelta(days=1))
    assert (plan.manifest.status, plan.towers["location"].nunique()) == ("planned", 8)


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


def test_seaweedfs_refusals_are_explained(deployment, monkeypatch):
    with pytest.raises(StorageError, match="'absent' does not exist"):
        planning.read_plan("s3://absent/fleet", NIGHT)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "mistyped")
    with pytest.raises(StorageError, match="refused the credentials"):
        planning.read_plan(deployment.root, NIGHT)


def test_a_night_finishes_when_a_worker_is_killed_in_mid_solve(deployment):
    airflow, processes, day = deployment.airflow, deployment.processes, NIGHT.date()
    earlier = {log for worker in WORKERS for log in deployment.task_logs(worker, "solve")}
    run = airflow.trigger(day)

    def worker_in_the_solver():
        for worker in WORKERS:
            for log in set(deployment.task_logs(worker, "solve")) - earlier:
                if '"logger":"planning.optimize' in log.read_text():
                    return worker
        return None

    processes.kill(processes.wait_for("a solve", worker_in_the_solver, pause=0.02))
    assert airflow.finished_runs("manual")[0]["state"] == "success"
    tries = [task["try_number"] for task in airflow.tasks(run) if task["task_id"] == "solve"]
    assert sorted(tries) == [1, 2]
    plan = planning.read_plan(deployment.root, day)
    assert (plan.manifest.status, plan.manifest.version) == ("planned", 1)
    assert plan.towers["location"].nunique() == 8
