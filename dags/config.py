"""The `[vendplan]` section of Airflow's configuration."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from airflow.sdk import Connection, conf
from vendplan_dags.s3_connection import s3_options

from planning.domain.errors import VendplanError

SECTION = "vendplan"
NIGHTLY_DAG = "vendplan_nightly"


@dataclass(frozen=True)
class Config:
    timezone: str
    hour: int
    deadline: timedelta
    task_timeout: timedelta
    retries: int
    shards: int
    jobs: int | None

    @property
    def task_defaults(self) -> dict[str, Any]:
        return {
            "owner": "vendplan",
            "retries": self.retries,
            "retry_delay": timedelta(seconds=30),
            "execution_timeout": self.task_timeout,
        }


def read_config() -> Config:
    """What parsing a DAG needs. It touches neither the database nor the workspace."""
    return Config(
        timezone=_timezone(),
        hour=_number("hour", 22, least=0, most=23),
        deadline=timedelta(minutes=_number("deadline_minutes", 240)),
        task_timeout=timedelta(minutes=_number("task_timeout_minutes", 60)),
        retries=_number("retries", 2, least=0),
        shards=_number("shards", 4),
        jobs=_number("jobs", 0, least=0) or None,
    )


def connect_workspace() -> str:
    """The workspace's address, once this process is set up to reach it."""
    from planning.storage import configure_s3

    if not (root := conf.get(SECTION, "workspace", fallback="")):
        raise _bad_option("workspace", "a folder or s3://bucket/prefix")
    if conn_id := conf.get(SECTION, "s3_conn_id", fallback=""):
        configure_s3(s3_options(Connection.get(conn_id)))
    return str(root)


def _timezone() -> str:
    name = str(conf.get(SECTION, "timezone", fallback="") or conf.get("core", "default_timezone"))
    name = "UTC" if name.lower() == "utc" else name
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise _bad_option("timezone", "the fleet's time zone, such as Europe/Istanbul") from None
    return name


def _number(option: str, default: int, least: int = 1, most: int = 10_000) -> int:
    text = str(conf.get(SECTION, option, fallback="") or default)
    if not (text.isdecimal() and least <= int(text) <= most):
        raise _bad_option(option, f"a whole number from {least} to {most}")
    return int(text)


def _bad_option(option: str, wanted: str) -> VendplanError:
    return VendplanError(
        f"Set [{SECTION}] {option} in airflow.cfg, or AIRFLOW__VENDPLAN__{option.upper()}, "
        f"to {wanted}."
    )
