"""Airflow as the pages' host: its login, its configuration and its record of runs."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from airflow.api_fastapi.core_api.security import GetUserDep, requires_access_dag
from airflow.models.dagrun import DagRun
from airflow.models.taskinstance import TaskInstance
from airflow.models.xcom import XComModel
from airflow.sdk import conf
from airflow.utils.session import create_session
from fastapi import HTTPException, Request
from sqlalchemy import select
from vendplan_dags.config import NIGHTLY_DAG, connect_workspace, read_config
from vendplan_dags.runs import ERROR_KEY, day_and_cut_off
from vendplan_plugins.host import Host, NightRun

from planning.storage import open_store

MOST_RUNS = 400


def airflow_host() -> Host:
    return Host(
        open_store=lambda: open_store(connect_workspace()),
        require_reader=requires_access_dag("GET", param_dag_id=NIGHTLY_DAG),
        is_editor=_is_editor,
        last_day_due=_last_day_due,
        night_runs=_night_runs,
        base_url=conf.get("api", "base_url", fallback="") or "",
    )


def _is_editor(request: Request, user: GetUserDep) -> bool:
    try:
        requires_access_dag("PUT", param_dag_id=NIGHTLY_DAG)(request, user)
    except HTTPException:
        return False
    return True


def _last_day_due() -> date:
    config = read_config()
    now = datetime.now(ZoneInfo(config.timezone))
    return now.date() + timedelta(days=now.hour >= config.hour)


def _night_runs() -> dict[date, NightRun]:
    config, found = read_config(), {}
    nightly = select(DagRun).where(DagRun.dag_id == NIGHTLY_DAG, DagRun.run_type != "backfill")
    recorded = (
        select(XComModel.run_id, XComModel.value)
        .join(XComModel.task)
        .where(XComModel.dag_id == NIGHTLY_DAG, XComModel.key == ERROR_KEY)
        # An error outlives the clearing of its run, until that task starts again.
        .where(TaskInstance.state == "failed")
        .where((XComModel.timestamp < TaskInstance.scheduled_dttm).is_not(True))
    )
    with create_session() as session:
        errors = {
            row.run_id: str(XComModel.deserialize_value(row))
            for row in session.execute(recorded.order_by(XComModel.timestamp.desc()))
        }
        runs = session.scalars(nightly.order_by(DagRun.run_after.desc()).limit(MOST_RUNS)).all()
        for run in reversed(runs):
            day, _ = day_and_cut_off(run, (run.conf or {}).get("date"), config)
            found[day] = NightRun(str(run.state), errors.get(run.run_id))
    return found
