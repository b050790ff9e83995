"""The services of docker/compose.yaml as native programs.

Airflow's get the file's own commands and settings; only the addresses change. Each has a home
folder of its own, so the workers share nothing but the servers.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import requests
from vendplan_dags.install import install_dags
from vendplan_dags.local import private_environment

from tests.dags.mail import SMTP_NOTIFIER
from tests.dags.servers import (
    TEST_SETTINGS,
    ZONE,
    Airflow,
    free_ports,
    last_night,
)

DOCKER = Path(__file__).parents[2] / "docker"
PROGRAMS = DOCKER.parent / ".services/bin"
WORKERS = ("worker-1", "worker-2")
SERVERS = ("api-server", "dag-processor", "scheduler", "triggerer")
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
            **SMTP_NOTIFIER,
            "HOME": str(home),
            "TMPDIR": str(home),
            "NUMBA_CACHE_DIR": str(self.folder / "kernels"),
            "AIRFLOW__API__PORT": str(self.ports[8080]),
            "AIRFLOW__CELERY__WORKER_CONCURRENCY": "1",  # so that both workers get tasks
            "AIRFLOW__CORE__PARALLELISM": str(len(WORKERS)),
            "AIRFLOW__VENDPLAN__HOUR": str(NIGHT.hour),
            "AIRFLOW__VENDPLAN__SHARDS": "2",
            "AIRFLOW__VENDPLAN__DEADLINE_MINUTES": "1",
        }
        return {"env": environment, "cwd": home}

    def compile_as_the_image_does(self):
        [command] = re.findall(r"^RUN (vendplan .*)", (DOCKER / "Dockerfile").read_text(), re.M)
        self.processes.run("image", command.split(), **self.container("worker", "image"))

    def compiled_files(self):
        return {path.name for path in (self.folder / "kernels").rglob("*.nb[ic]")}

    def start_airflow(self):
        """All but the workers."""
        self.processes.run(
            "prepare", self.services["prepare"]["command"], **self.container("prepare")
        )
        for name in SERVERS:
            self.processes.start(name, self.services[name]["command"], **self.container(name))
        url = f"http://127.0.0.1:{self.ports[8080]}"
        self.airflow = Airflow(url, self.secrets["ADMIN_PASSWORD"], self.processes)

    def start_workers(self):
        for name in WORKERS:
            command = [*self.services["worker"]["command"], "--celery-hostname", name]
            self.processes.start(name, command, **self.container("worker", name))

    def task_logs(self, worker, task="*"):
        return list((self.folder / worker / "logs").glob(f"dag_id=*/*/task_id={task}/**/*.log"))
