"""### Tomorrow's vending plan

Runs each evening and publishes towers, prices and transfers for the next local day.

**If the run is red,** the log of `alert` gives the cause and says what was published.

1. If `fallback` is green, the drivers have a plan that can be carried out. If it is red, they may
   have none: storage is down, or the input is bad and no earlier plan can stand in.
2. Mend the cause. `vendplan check WORKSPACE` lists every fault in the files.
3. **Clear the whole run.** It plans the same day again and replaces the fallback. A run that you
   trigger plans *tomorrow*, so after midnight give it a `date`.

A green run can still be `partial`: the Plans page names the machines whose data was held back.
Backfills publish under `backfills/` and never touch an issued plan.
"""

from functools import partial
from typing import Any

from airflow.sdk import Asset, CronTriggerTimetable, Param, chain, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException
from vendplan_dags import alerts
from vendplan_dags.config import NIGHTLY_DAG, read_config
from vendplan_dags.runs import cause_of_failure, describe, is_backfill, result_of, run_step

STEPS = ("ingest", "validate", "fit", "generate_scenarios", "solve", "check", "publish")
PLAN = Asset("vendplan_plan")
config = read_config()
step = partial(task, on_execute_callback=alerts.report_from_step)


@step
def ingest() -> None:
    run_step("ingest")


@step
def validate() -> None:
    run_step("validate")


@step
def fit() -> None:
    run_step("fit")


@step
def generate_scenarios() -> list[int]:
    return list(run_step("generate_scenarios", config.shards))


@step
def solve(shard: int, shards: list[int]) -> None:
    from planning.highs import count_cores

    jobs = config.jobs or max(1, count_cores() // len(shards))
    run_step("solve", shard, jobs)


@step
def check() -> None:
    run_step("check")


@step
def publish() -> dict[str, Any]:
    return describe(run_step("publish"))


@task(trigger_rule="one_failed")
def fallback() -> dict[str, Any]:
    return describe(run_step("publish_fallback", cause_of_failure(STEPS)))


@task(trigger_rule="one_success", outlets=[PLAN])
def announce(*, outlet_events: Any = None) -> None:
    """Start the DAGs that wait for a plan, which need a fallback as much as any other."""
    if is_backfill():
        raise AirflowSkipException("A backfill issues no plan.")
    outlet_events[PLAN].extra = result_of("publish") or result_of("fallback")


@task(trigger_rule="one_done", retries=0, on_failure_callback=alerts.on_failure)
def alert() -> None:
    """A run takes its state from its last tasks, so without this one a fallback would be green."""
    plan = result_of("fallback")
    outcome = (
        "The current plan for {date} is version {version} ({status}).".format(**plan)
        if plan
        else "No fallback could be published, and its log says why."
    )
    raise AirflowFailException(f"{outcome} {cause_of_failure(STEPS)}")


with alerts.DagWithDeadline(
    NIGHTLY_DAG,
    doc_md=__doc__,
    schedule=CronTriggerTimetable(
        f"0 {config.hour} * * *", timezone=config.timezone, run_immediately=True
    ),
    catchup=False,
    max_active_runs=1,  # a backfill has its own limit
    default_args=config.task_defaults,
    params={"date": Param(None, "The day to plan", type=["null", "string"], format="date")},
    deadline=alerts.deadline_alert(config.deadline),
    tags=["vendplan"],
) as nightly:
    shards = generate_scenarios()
    published, fallen_back = publish(), fallback()
    chain(ingest(), validate(), fit(), shards)
    chain(solve.partial(shards=shards).expand(shard=shards), check(), published, fallen_back)
    fallen_back >> alert()
    [published, fallen_back] >> announce()
