"""From an Airflow run to the night that it plans, and from a failed step to its cause."""

from collections import defaultdict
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
CLEARS_KEY = "clears_before_error"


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
    context = get_current_context()
    task = context["ti"]
    try:
        yield
    except (Exception, AirflowTaskTimeout) as error:
        cause = str(error) if isinstance(error, VendplanError) else repr(error)
        task.xcom_push(ERROR_KEY, f"{task.task_id} failed: {cause}")
        task.xcom_push(CLEARS_KEY, context["dag_run"].clear_number)
        if isinstance(error, InputError | CheckFailed):  # another try would read the same files
            raise AirflowFailException(cause) from None
        raise


def cause_of_failure(task_ids: Iterable[str]) -> str:
    """The first error that a failed task among these recorded."""
    context = get_current_context()
    pull, failed = context["ti"].xcom_pull, _tasks_in_state("failed")
    for task_id in task_ids:
        for index in failed.get(task_id, ()):
            if cause := pull(task_id, key=ERROR_KEY, map_indexes=index):
                # An older error still holds if only later tasks were cleared, but not if this
                # one was, and then found no worker. A task cannot tell which.
                clears = pull(task_id, key=CLEARS_KEY, map_indexes=index) or 0
                is_old = clears < context["dag_run"].clear_number
                return f"Before the run was last cleared, {cause}" if is_old else str(cause)
    return "A task was killed, or lost its worker."


def result_of(task_id: str) -> Any:
    """What a task returned, or None unless it has succeeded."""
    has_succeeded = task_id in _tasks_in_state("success")
    return get_current_context()["ti"].xcom_pull(task_id) if has_succeeded else None


def _tasks_in_state(state: str) -> dict[str, list[int]]:
    """Each with its map indexes. XComs alone would mislead: they outlive the clearing of a run."""
    task, found = get_current_context()["ti"], defaultdict(list)
    for other in task.get_task_breadcrumbs(task.dag_id, task.run_id):
        if other["state"] == state:
            found[other["task_id"]].append(other["map_index"])
    return found


def describe(manifest: "Manifest") -> dict[str, Any]:
    return manifest.model_dump(mode="json", include={"date", "version", "status"})
