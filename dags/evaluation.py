"""### Yesterday's plan beside what happened

Runs at noon, when yesterday's telemetry should be in. It stores that day's review under
`evaluations/date=YYYY-MM-DD/` in the workspace. Then it reviews each backfill that has no review
yet, under `evaluations/backfills/`.

**If the run is red,** no driver is waiting for it: mend the cause in the log and clear the run.
It is skipped if yesterday had no plan and no backfill is new. Clear it
to take in telemetry that arrived later.
"""

import logging
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from airflow.sdk import DAG, CronTriggerTimetable, Param, task
from airflow.sdk.exceptions import AirflowSkipException
from vendplan_dags import alerts
from vendplan_dags.config import connect_workspace, read_config
from vendplan_dags.runs import scheduled_time

log = logging.getLogger(__name__)
config = read_config()


@task(on_failure_callback=alerts.on_failure)
def evaluate(*, dag_run: Any = None, params: Any = None) -> None:
    from planning import NoPlan, review

    today = scheduled_time(dag_run).astimezone(ZoneInfo(config.timezone)).date()
    day = date.fromisoformat(params["date"]) if params["date"] else today - timedelta(days=1)
    root, no_plan = connect_workspace(), None
    try:
        log.info("%s", review.evaluate(root, day, params["backfill"]))
    except NoPlan as nothing:
        no_plan = str(nothing)
    if backfills := review.evaluate_backfills(root):
        log.info("Reviewed the backfills for %s", ", ".join(map(str, backfills)))
    elif no_plan:
        raise AirflowSkipException(no_plan)


with DAG(
    "vendplan_evaluation",
    doc_md=__doc__,
    schedule=CronTriggerTimetable("0 12 * * *", timezone=config.timezone, run_immediately=True),
    catchup=False,
    max_active_runs=1,
    default_args=config.task_defaults,
    params={
        "date": Param(None, "The day to evaluate", type=["null", "string"], format="date"),
        "backfill": Param(False, "Evaluate that day's backfill, not its plan", type="boolean"),
    },
    tags=["vendplan"],
) as evaluation:
    evaluate()
