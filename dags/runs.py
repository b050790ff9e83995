"""From an Airflow run to the night that it plans, and from a failed step to its cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from airflow.sdk import get_current_context
from airflow.sdk.exceptions import AirflowFailException, AirflowTaskTimeout
from vendplan_dags.config import Config, connect_workspace, read_config

from planning.domain.errors import CheckFailed, InputError, VendplanError
from planning.domain.garbage import collect_rarely

if TYPE_CHECKING:
    from planning.publish import Manifest

ERROR_KEY = "error"


def scheduled_time(dag_run: Any) -> datetime:
    """A manual run may have no logical date, and under `dags test` run_after is the present."""
    moment: datetime = dag_run.logical_date or dag_run.run_after
    return moment


def day_and_cut_off(
    dag_run: Any, chosen: str | None, config: Config
) -> tuple[date, datetime | None]:
    """The next local day, unless one was chosen, and the time up to which telemetry counts."""
    moment = scheduled_time(dag_run)
    today = _local_date(moment, config)
    day = date.fromisoformat(chosen) if chosen else today + timedelta(days=1)
    return day, (moment if today < day else None)  # None: the start of a day that has begun


def _local_date(moment: datetime, config: Config) -> date:
    """Airflow's `ds` is no use here: it is the date in UTC."""
    zone = ZoneInfo(config.timezone)
    local, just_before = moment.astimezone(zone), (moment - timedelta(seconds=1)).astimezone(zone)
    # Where the clocks skip 23:00, as in Greenland, that evening's run starts at midnight.
    if config.hour > 0 and local.utcoffset() != just_before.utcoffset():
        return just_before.date()
    return local.date()


def is_backfill() -> bool:
    return bool(get_current_context()["dag_run"].run_type == "backfill")


def run_step(name: str, *arguments: Any) -> Any:
    """Call a function of `planning.pipeline` on this run's night.

    Each task works out the night for itself, so the fallback needs no other task to have run.
    """
    context = get_current_context()
    collect_rarely()  # each task is a process of its own
    with recorded_failure():
        from planning import pipeline  # too slow for a file that Airflow parses every half minute

        day, as_of = day_and_cut_off(context["dag_run"], context["params"]["date"], read_config())
        night = pipeline.open_night(
            connect_workspace(), day, as_of=as_of, backfill=is_backfill(), run_id=context["run_id"]
        )
        return getattr(pipeline, name)(night, *arguments)


@contextmanager
def recorded_failure() -> Iterator[None]:
    """Leave a task's error where the fallback and the notifier will find it."""
    task = get_current_context()["ti"]
    try:
        yield
    except (Exception, AirflowTaskTimeout) as error:
        cause = str(error) if isinstance(error, VendplanError) else repr(error)
        task.xcom_push(ERROR_KEY, f"{task.task_id} failed: {cause}")
        if isinstance(error, InputError | CheckFailed):  # another try would read the same files
            raise AirflowFailException(cause) from None
        raise


def cause_of_failure(task_ids: Iterable[str]) -> str:
    """The first error that these tasks recorded."""
    task = get_current_context()["ti"]
    for task_id in task_ids:
        pulled = task.xcom_pull(task_id, key=ERROR_KEY)
        for cause in [pulled] if isinstance(pulled, str) else pulled or ():  # a list if mapped
            if cause:
                return str(cause)
    return "A task was killed, or lost its worker."


def describe(manifest: "Manifest") -> dict[str, Any]:
    return manifest.model_dump(mode="json", include={"date", "version", "status"})
