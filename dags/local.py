"""One night through the real DAG, in an Airflow of its own on SQLite, with no server."""

import json
import logging
import os
import re
import subprocess
import sys
from datetime import date
from importlib.util import find_spec
from pathlib import Path

from vendplan_dags.install import install_dags

from planning.domain.errors import VendplanError

log = logging.getLogger("planning.airflow")  # the command line shows this family of loggers

TASK_STARTS = re.compile(r"\[DAG TEST\] starting task_id=(\w+)")


def run_once(root: str, day: date, airflow_home: Path) -> None:
    """Plan `day` for the workspace at `root`. Airflow's output goes to airflow.log in its home."""
    if find_spec("airflow") is None:
        raise VendplanError("Airflow is not installed. Install vendplan with its `airflow` extra.")
    home = airflow_home.resolve()
    install_dags(home / "dags")
    log_file, alert_file = home / "airflow.log", home / "alert.txt"
    log_file.unlink(missing_ok=True)
    alert_file.unlink(missing_ok=True)
    environment = private_environment(home) | {
        "AIRFLOW__VENDPLAN__WORKSPACE": root,
        "AIRFLOW__VENDPLAN__RETRIES": "0",
        "AIRFLOW__VENDPLAN__SHARDS": "1",  # tasks run in turn here, so one shard gets every core
        "AIRFLOW__VENDPLAN__NOTIFIER": f"{__name__}.{append_to_file.__name__}",
        "AIRFLOW__VENDPLAN__NOTIFIER_KWARGS": json.dumps({"path": str(alert_file)}),
    }
    night = ["dags", "test", "vendplan_nightly", "--conf", json.dumps({"date": day.isoformat()})]
    log.info("Starting Airflow; its log is %s", log_file)
    for arguments in (["db", "migrate"], night):
        if _airflow(arguments, environment, log_file) != 0:
            cause = alert_file.read_text("utf-8") if alert_file.exists() else "Airflow failed.\n"
            raise VendplanError(f"{cause}Airflow's log is {log_file}")


def private_environment(home: Path) -> dict[str, str]:
    """This process's environment, without the settings of any other Airflow."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("AIRFLOW")}
    return kept | {
        "AIRFLOW_HOME": str(home),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__LOGGING__COLORED_CONSOLE_LOG": "false",
    }


def append_to_file(message: str, path: str) -> None:
    """The simplest notifier."""
    with Path(path).open("a", encoding="utf-8") as file:
        print(message, file=file)


def _airflow(arguments: list[str], environment: dict[str, str], log_file: Path) -> int:
    with (
        log_file.open("a", encoding="utf-8", buffering=1) as output,
        subprocess.Popen(
            [sys.executable, "-m", "airflow", *arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        for line in process.stdout or ():
            output.write(line)
            if started := TASK_STARTS.search(line):
                log.info("Airflow task: %s", started[1])
    return process.returncode
