"""The DAGs as Airflow parses them. The functions that import Airflow run through `in_airflow`."""

import json
import multiprocessing
import os
import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace
from unittest import mock

import pytest
from vendplan_dags.local import private_environment

from planning import VendplanError


def enter_airflow(environment):
    os.environ.clear()
    os.environ.update(environment)


@pytest.fixture(scope="module")
def in_airflow(tmp_path_factory):
    """Calls a function in another process: importing Airflow would take over this one's logging."""
    environment = private_environment(tmp_path_factory.mktemp("airflow"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(enter_airflow, environment).result()
        yield lambda function, *args, **kwargs: pool.submit(function, *args, **kwargs).result()


def configured(**options):
    return mock.patch.dict(
        os.environ, {f"AIRFLOW__VENDPLAN__{name.upper()}": str(v) for name, v in options.items()}
    )


def parse(name, **options):
    with configured(**options):
        return runpy.run_module(f"vendplan_dags.{name}")[name]


def parse_both():
    absent = {"workspace": "s3://absent", "s3_conn_id": "absent"}
    dags = [parse("nightly", **absent), parse("evaluation", **absent)]
    limits = {t.task_id: (t.retries, t.execution_timeout) for dag in dags for t in dag.tasks}
    return limits, {"boto3", "pandas", "planning.storage", "pyomo"} & set(sys.modules)


def test_parsing_needs_no_database_and_no_workspace(in_airflow):
    limits, heavy_imports = in_airflow(parse_both)
    assert heavy_imports == set()
    assert limits.pop("alert") == (0, timedelta(hours=1))
    assert set(limits.values()) == {(2, timedelta(hours=1))}


def days_planned_in_2024(timezone, hour):
    """Follows the scheduler's own timetable from run to run, each as the last one ends."""
    import pendulum
    from airflow.serialization.encoders import coerce_to_core_timetable
    from airflow.timetables.base import TimeRestriction
    from vendplan_dags.config import read_config
    from vendplan_dags.runs import day_and_cut_off

    timetable = coerce_to_core_timetable(parse("nightly", timezone=timezone, hour=hour).timetable)
    with configured(timezone=timezone, hour=hour):
        config = read_config()
    now, last, days = pendulum.datetime(2023, 12, 25), None, []
    while now.year < 2025:
        with mock.patch("airflow.timetables.trigger.utcnow", return_value=now):
            run = timetable.next_dagrun_info(
                last_automated_data_interval=last, restriction=TimeRestriction(None, None, False)
            )
        days.append(day_and_cut_off(run, None, config)[0])
        now, last = run.run_after.add(minutes=10), run.data_interval
    return [day for day in days if day.year == 2024]


@pytest.mark.parametrize(
    ("timezone", "hour"),
    [
        ("America/Los_Angeles", 22),  # already tomorrow in UTC
        ("America/New_York", 2),  # skipped in March
        ("America/New_York", 1),  # repeated in November
        ("America/Santiago", 0),  # midnight is skipped
        ("America/Santiago", 23),  # the day's last hour is repeated
        ("America/Nuuk", 23),  # the day's last hour is skipped
        ("Pacific/Auckland", 3),  # still yesterday in UTC
    ],
)
def test_each_day_of_a_year_is_planned_once(in_airflow, timezone, hour):
    year = [date(2024, 1, 1) + timedelta(days=number) for number in range(366)]
    assert in_airflow(days_planned_in_2024, timezone, hour) == year


def night_of(logical_date, run_after, chosen):
    from vendplan_dags.config import read_config
    from vendplan_dags.runs import day_and_cut_off

    run = SimpleNamespace(logical_date=logical_date, run_after=run_after)
    with configured(timezone="America/New_York"):
        return day_and_cut_off(run, chosen, read_config())


MONDAY_EVENING = datetime(2024, 3, 5, 3, tzinfo=UTC)


@pytest.mark.parametrize(
    ("run", "night"),
    [
        ((MONDAY_EVENING, datetime.now(UTC), None), (date(2024, 3, 5), MONDAY_EVENING)),
        ((None, MONDAY_EVENING, None), (date(2024, 3, 5), MONDAY_EVENING)),
        ((None, MONDAY_EVENING, "2024-03-06"), (date(2024, 3, 6), MONDAY_EVENING)),
        ((None, MONDAY_EVENING, "2024-03-04"), (date(2024, 3, 4), None)),
    ],
    ids=["dags test", "triggered", "a day to come", "a day that has begun"],
)
def test_the_day_and_the_cut_off_of_a_run(in_airflow, run, night):
    assert in_airflow(night_of, *run) == night


def parse_only(**options):
    parse("nightly", **options)


@pytest.mark.parametrize(
    "option", [{"hour": 24}, {"hour": "10pm"}, {"shards": 0}, {"timezone": "Europe/Ankara"}]
)
def test_a_bad_option_is_named(in_airflow, option):
    with pytest.raises(VendplanError, match=rf"Set \[vendplan\] {next(iter(option))} in"):
        in_airflow(parse_only, **option)


def connect(connection):
    from vendplan_dags.config import connect_workspace

    with (
        configured(workspace="s3://fleet", s3_conn_id="fleet"),
        mock.patch.dict(os.environ, AIRFLOW_CONN_FLEET=json.dumps(connection)),
    ):
        return connect_workspace()


def test_a_role_in_the_connection_is_not_silently_ignored(in_airflow):
    with pytest.raises(VendplanError, match="cannot use role_arn"):
        in_airflow(connect, {"conn_type": "aws", "extra": {"role_arn": "arn:aws:iam::1:role/x"}})


def text_sent_by_an_airflow_notifier(message, field, template):
    from airflow.sdk import BaseNotifier
    from vendplan_dags.alerts import notify

    sent = []

    class Chat(BaseNotifier):
        template_fields = (field,)

        def __init__(self, **fields):
            super().__init__()
            vars(self).update(fields)

        def notify(self, context):
            sent.append(getattr(self, field))

    with (
        mock.patch.dict(sys.modules, chat=SimpleNamespace(Chat=Chat)),
        configured(notifier="chat:Chat", notifier_kwargs=json.dumps({field: template})),
    ):
        notify(message)
    return sent


@pytest.mark.parametrize("field", ["text", "message"], ids=["as Slack", "as SNS and Chime"])
@pytest.mark.parametrize("key", ["message", "vendplan_message"])
def test_an_airflow_notifier_gets_the_message_as_text(in_airflow, field, key):
    message, template = "Hall {{ 1 + 1 }} failed", "Vending: {{ " + key + " }}"
    sent = in_airflow(text_sent_by_an_airflow_notifier, message, field, template)
    assert sent == ["Vending: Hall {{ 1 + 1 }} failed"]


def deadline_callbacks():
    return [type(alert.callback).__name__ for alert in parse("nightly").deadline]


def test_the_deadline_asks_nothing_of_the_executor(in_airflow):
    """Kubernetes's executor has no callbacks, and raises in the scheduler's loop if given one."""
    assert in_airflow(deadline_callbacks) == ["AsyncCallback"]
