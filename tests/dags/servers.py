"""Real Airflow servers on loopback, and a small fleet for them to plan."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import psutil
import requests

from planning.ingest import network_files
from tests.builders import make_network

NIGHTLY = "vendplan_nightly"
ZONE = ZoneInfo("Pacific/Honolulu")  # far from UTC, and no clock change can disturb a test
PATIENCE = 1200  # seconds, so that a busy machine is slow and not red
# Loopback only, with Airflow's own time-outs lengthened for the same reason.
TEST_SETTINGS = {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "AIRFLOW__API__HOST": "127.0.0.1",
    "AIRFLOW__CELERY__OPERATION_TIMEOUT": "60",
    "AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT": "600",
    "AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT": "600",
    "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "3600",
    "AIRFLOW__TRIGGERER__RUNNER_HEALTH_CHECK_THRESHOLD": "600",
    "AIRFLOW__TRIGGERER__TRIGGERER_HEALTH_CHECK_THRESHOLD": "600",
    "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "120",
}


def last_night():
    """A scheduled time that has passed, and is hours away from the next."""
    return (datetime.now(ZONE) - timedelta(hours=2)).replace(minute=0, second=0, microsecond=0)


def write_fleet(store, until, machines=2, links=(), **settings):
    """Machines fed from one depot, with four weeks of sales and one refill.

    `links` are pairs of machines with a trip from the first to the second.
    """
    names = [f"Hall {number}" for number in range(1, machines + 1)]
    network = make_network(
        timezone=ZONE.key,
        date=None,
        price_changes="never",
        locations=[("Depot", "depot", 0), *((name, "machine", 3) for name in names)],
        trips=[(*ends, 1, 0, 5.0) for ends in [*(("Depot", name) for name in names), *links]],
        **settings,
    )
    for name, data in network_files(network).items():
        store.write(f"network/{name}", data)
    for name in names:
        sales = [
            f"{until - timedelta(hours=hours):%Y-%m-%d %H:%M},{name},{item},{price}\n"
            for item, price, gap in [("Cola", 2.5, 5), ("Chips", 1.5, 11)]
            for hours in range(1, 28 * 24, gap)
        ]
        log = "".join(["timestamp,location,item,price\n", *sales])
        store.write(f"telemetry/vends/{name}.csv", log.encode())
        refill = f"timestamp,location\n{until - timedelta(days=3):%Y-%m-%d %H:%M},{name}\n"
        store.write(f"telemetry/visits/{name}.csv", refill.encode())


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [listener.getsockname()[1] for listener in sockets]


class Processes:
    """The programs that a test has started, each with a log. All are killed at the end."""

    def __init__(self, logs):
        self.logs = logs
        self.running = {}

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for name in reversed(list(self.running)):
            self.kill(name)

    def start(self, name, command, **options):
        with (self.logs / f"{name}.log").open("a") as log:
            self.running[name] = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options
            )

    def run(self, name, command, **options):
        self.start(name, command, **options)
        status = self.running[name].wait(PATIENCE)
        del self.running[name]
        assert status == 0, self.tail(name)

    def family(self, name):
        parent = psutil.Process(self.running[name].pid)
        return [parent, *parent.children(recursive=True)]

    def suspend(self, name):
        """Stop a program and its children, each before it can start another, and list them."""
        family = [psutil.Process(self.running[name].pid)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
                family += process.children()
        return family

    @contextmanager
    def paused(self):
        """None of the programs that run now goes on until the block ends."""
        suspended = [process for name in self.running for process in self.suspend(name)]
        try:
            yield
        finally:
            for process in suspended:
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    def kill(self, name):
        """End a program and all its children at once, as a power cut would."""
        if self.running[name].poll() is None:
            for process in self.suspend(name):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.running.pop(name).wait()

    def wait_for(self, what, find, pause=1.0):
        """The first true value that `find` returns."""
        give_up = time.monotonic() + PATIENCE
        while time.monotonic() < give_up:
            for name, process in self.running.items():
                assert process.poll() is None, f"{name} has stopped:\n{self.tail(name)}"
            with suppress(requests.ConnectionError):
                if found := find():
                    return found
            time.sleep(pause)
        raise TimeoutError(f"Gave up waiting for {what}. The logs are in {self.logs}")

    def tail(self, name):
        return (self.logs / f"{name}.log").read_text(errors="replace")[-4000:]


def path_of(run):
    return f"dags/{run['dag_id']}/dagRuns/{quote(run['dag_run_id'])}"


class Airflow:
    """A running Airflow, through its REST API."""

    def __init__(self, url, password, processes):
        self.url, self.password, self.processes = url, password, processes
        self.web = requests.Session()
        self.web.trust_env = False
        self.web.headers["Connection"] = "close"
        login = {"username": "admin", "password": password}
        reply = processes.wait_for(
            "the API server", lambda: self.web.post(f"{url}/auth/token", json=login)
        )
        self.web.headers["Authorization"] = f"Bearer {reply.json()['access_token']}"
        processes.wait_for("the DAGs", lambda: self.api("dags")["total_entries"] == 2)

    def api(self, path, method="GET", **body):
        reply = self.web.request(method, f"{self.url}/api/v2/{path}", json=body or None)
        assert reply.ok, reply.text
        return reply.content and reply.json()

    def unpause(self, dag_id=NIGHTLY):
        self.api(f"dags/{dag_id}", "PATCH", is_paused=False)

    def trigger(self, day, dag_id=NIGHTLY):
        """Start a run as the UI's button does, with no logical date."""
        body = {"logical_date": None, "conf": {"date": day.isoformat()}}
        return self.api(f"dags/{dag_id}/dagRuns", "POST", **body)

    def run(self, day, dag_id=NIGHTLY):
        """Trigger a run, and give the state in which it ends."""
        return self.reaches(self.trigger(day, dag_id), "success", "failed")

    def reaches(self, run, *states):
        """Wait until the run is in one of these states, and say which."""

        def state():
            return (found := self.api(path_of(run))["state"]) in states and found

        return self.processes.wait_for(f"{run['dag_run_id']} to reach {states}", state)

    def finished_runs(self, run_type, count=1, dag_id=NIGHTLY):
        def finished():
            runs = self.api(f"dags/{dag_id}/dagRuns?run_type={run_type}")["dag_runs"]
            ended = [run for run in runs if run["state"] in ("success", "failed")]
            return len(ended) == count and ended

        return self.processes.wait_for(f"{count} {run_type} runs of {dag_id}", finished, pause=2)

    def tasks(self, run):
        return self.api(f"{path_of(run)}/taskInstances")["task_instances"]

    def states(self, run):
        return {task["task_id"]: task["state"] for task in self.tasks(run)}
