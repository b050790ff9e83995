"""Telling people that a run has failed or is late, through the notifier that they configured."""

import logging
from pkgutil import resolve_name
from typing import Any

from airflow.sdk import DAG, conf
from vendplan_dags.config import SECTION

log = logging.getLogger(__name__)


class DagWithDeadline(DAG):
    """In Airflow 3.3, `dags test` crashes at the end of a good run if the DAG has a deadline."""

    def test(self, *args: Any, **kwargs: Any) -> Any:
        self.deadline = None
        return super().test(*args, **kwargs)


def notify(message: str) -> None:
    """Call a function with the message, or an Airflow notifier with it as `{{ message }}`."""
    log.error("%s", message)
    if not (name := conf.get(SECTION, "notifier", fallback="")):
        return
    notifier = resolve_name(name)
    arguments = conf.getjson(SECTION, "notifier_kwargs", fallback={})
    if isinstance(notifier, type):
        notifier(**arguments)({"message": message})
    else:
        notifier(message, **arguments)


def on_failure(context: Any) -> None:
    task = context["ti"]
    cause = context.get("exception") or f"The task {task.task_id} was killed, or found no worker."
    notify(f"{task.dag_id}, run {task.run_id}: {cause}")


def on_missed_deadline(context: Any) -> None:
    run = context["dag_run"]
    # A backfill starts after its deadline, and a run that has failed has already said so.
    if run["run_type"] != "backfill" and run["state"] in ("queued", "running"):
        notify(f"{run['dag_id']}, run {run['dag_run_id']}: The deadline has passed with no plan.")
