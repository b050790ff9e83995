"""Telling people that a run has failed or is late, through the notifier that they configured.

Airflow's triggerer reports a late run, since it needs no worker and can read connections.
Where no triggerer runs, the first step to start after the deadline does.
"""

import asyncio
import logging
from datetime import UTC, datetime, timedelta
from pkgutil import resolve_name
from typing import Any

from airflow.sdk import DAG, Variable, conf
from airflow.sdk.definitions.callback import AsyncCallback
from airflow.sdk.definitions.deadline import DeadlineAlert, DeadlineReference
from vendplan_dags.config import SECTION, read_config

log = logging.getLogger(__name__)

LAST_LATE_RUN = "vendplan_last_late_run"  # a Variable, so that only one process reports a run


class DagWithDeadline(DAG):
    """In Airflow 3.3, `dags test` crashes at the end of a good run if the DAG has a deadline."""

    def test(self, *args: Any, **kwargs: Any) -> Any:
        self.deadline = None
        return super().test(*args, **kwargs)


def notify(message: str) -> None:
    """Call a function with the message, or an Airflow notifier with it in its templates."""
    log.error("%s", message)
    if not (name := conf.get(SECTION, "notifier", fallback="")):
        return
    notifier = resolve_name(name)
    arguments = conf.getjson(SECTION, "notifier_kwargs", fallback={})
    if isinstance(notifier, type):
        # In a template, the notifier's own fields hide ours. SNS's and Chime's text is `message`.
        if "message" in arguments and "message" in getattr(notifier, "template_fields", ()):
            arguments["message"] = "{% set message = vendplan_message %}" + arguments["message"]
        notifier(**arguments)({"message": message, "vendplan_message": message})
    else:
        notifier(message, **arguments)


def on_failure(context: Any) -> None:
    task = context["ti"]
    cause = context.get("exception") or f"The task {task.task_id} was killed, or found no worker."
    notify(f"{task.dag_id}, run {task.run_id}: {cause}")


def deadline_alert(allowed: timedelta) -> DeadlineAlert:
    """It counts from when a run is queued.

    The logical date would not do: a manual run has none, and after unpausing it is hours old.
    Nor would a SyncCallback, which stops the scheduler under an executor without callbacks.
    """
    callback = AsyncCallback(report_from_triggerer)
    alert = DeadlineAlert(DeadlineReference.DAGRUN_QUEUED_AT, allowed, callback)
    # With a timedelta here, clearing the run raises in Airflow 3.3 (apache/airflow#70368).
    alert.interval = allowed.total_seconds()
    return alert


async def report_from_triggerer(context: Any) -> None:
    """In threads, since a notifier may block, and every DAG's triggers share this event loop."""
    from airflow.sdk.execution_time.task_runner import RuntimeTaskInstance

    run = context["dag_run"]  # as it was at the deadline, and the triggerer may have been down
    state_of = RuntimeTaskInstance.get_dagrun_state
    state = await asyncio.to_thread(state_of, run["dag_id"], run["dag_run_id"])
    await asyncio.to_thread(on_missed_deadline, {"dag_run": run | {"state": state}})


def report_from_step(context: Any) -> None:
    run = context["dag_run"]
    is_watching = context["dag"].deadline and context["ti"].map_index <= 0  # one shard, not all
    if is_watching and datetime.now(UTC) > run.start_date + read_config().deadline:
        on_missed_deadline({"dag_run": dict(run, dag_run_id=run.run_id)})


def on_missed_deadline(context: Any) -> None:
    """Deadlines that an earlier release stored call this by name, with Airflow's context."""
    run = context["dag_run"]
    # No driver waits for a backfill, and a run that has failed has already said so.
    is_late = run["run_type"] != "backfill" and run["state"] in ("queued", "running")
    if is_late and _is_first_report(run["dag_run_id"]):
        notify(f"{run['dag_id']}, run {run['dag_run_id']}: The deadline has passed with no plan.")


def _is_first_report(run_id: str) -> bool:
    try:
        if Variable.get(LAST_LATE_RUN, None) == run_id:
            return False
        Variable.set(LAST_LATE_RUN, run_id, "The last run that vendplan reported as late")
    except Exception:  # two messages are better than none
        log.exception("Could not use the variable %s", LAST_LATE_RUN)
    return True
