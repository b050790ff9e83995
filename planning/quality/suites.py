"""Runs an expectation suite on a table and words what failed."""

import importlib
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import pandas as pd

from planning.domain.errors import Fault, InputError, did_you_mean
from planning.domain.notices import Cause, Notice, some_of
from planning.highs import run_where_loaded

LOADER = f"{__name__}:load_alone"
BACKENDS = ("sqlalchemy", "psycopg2", "boto3", "botocore")
FOLDER = "expectations"
MOST_EXAMPLES = 5


@dataclass(frozen=True)
class Failure:
    """One expectation that did not hold."""

    critical: bool
    message: str  # a template over the columns of a failing row
    rows: pd.DataFrame | None  # None where the table failed as a whole

    def sentences(self, rows: pd.DataFrame) -> list[str]:
        return [self.message.format_map(row) for row in rows.to_dict("records")]

    def notices(self) -> list[Notice]:
        if self.rows is None:
            return [Notice(level="warning", text=f"{self.message}.", cause=Cause.DOUBTFUL_DATA)]
        by_machine = (
            self.rows.groupby("location") if "location" in self.rows else [(None, self.rows)]
        )
        notices = []
        for location, rows in by_machine:
            text = some_of(dict.fromkeys(self.sentences(rows[::-1])), separator="; ") + "."
            holds = self.critical and location is not None
            notices.append(
                Notice(
                    level="hold" if holds else "warning",
                    text=text,
                    location=location,
                    cause=Cause.DOUBTFUL_DATA,
                )
            )
        return notices


@dataclass(frozen=True)
class SuiteFindings:
    failures: tuple[Failure, ...] = ()
    results: Mapping[str, dict[str, Any]] = field(default_factory=dict)  # the library's, by suite
    doubts: tuple[Notice, ...] = ()  # found beside the suites, because they span tables

    def __or__(self, other: "SuiteFindings") -> "SuiteFindings":
        return SuiteFindings(
            self.failures + other.failures,
            {**self.results, **other.results},
            self.doubts + other.doubts,
        )

    @property
    def notices(self) -> list[Notice]:
        failed = [notice for failure in self.failures for notice in failure.notices()]
        return [*failed, *self.doubts]

    @property
    def refusals(self) -> list[str]:
        """Critical failures that cannot be pinned on a machine, and so stop the step."""
        return [
            notice.text.rstrip(".")
            for failure in self.failures
            for notice in failure.notices()
            if failure.critical and notice.location is None
        ]


class Suites:
    """The suites that ship with vendplan, but for those that a workspace replaces by file name."""

    def __init__(self, replacements: Mapping[str, bytes] | None = None) -> None:
        shipped = files("vendplan_expectations").iterdir()
        self._files = {f.name: f.read_bytes() for f in shipped if f.name.endswith(".json")}
        faults = [
            Fault(
                f"{FOLDER}/{name}", "no suite has this name", remedy=did_you_mean(name, self._files)
            )
            for name in replacements or {}
            if name not in self._files
        ]
        if faults:
            raise InputError(*faults)
        self._files.update(replacements or {})

    def run(self, name: str, table: pd.DataFrame) -> SuiteFindings:
        file = f"{name}.json"
        return run_where_loaded(LOADER, _judge, file, self._files[file], table)


def load_alone() -> None:
    """Load Great Expectations in a process that does nothing else.

    It imports every optional backend that is installed, though frames need none. They are hidden.
    """
    sys.modules.update(dict.fromkeys(BACKENDS))  # type: ignore[arg-type]
    importlib.import_module("planning.quality.library")


def _judge(file: str, suite: bytes, table: pd.DataFrame) -> SuiteFindings:
    from planning.quality.library import validate

    try:
        result = validate(json.loads(suite), table)
        failures = [None if o.success else _failure(o, table) for o in result.results]
        record = _record(result, failures)
    except (ValueError, KeyError, TypeError) as error:
        cause = f"the suite cannot be run: {type(error).__name__}: {error}"
        raise InputError(Fault(f"{FOLDER}/{file}", cause)) from error
    return SuiteFindings(tuple(filter(None, failures)), {file.removesuffix(".json"): record})


def _failure(outcome: Any, table: pd.DataFrame) -> Failure:
    expectation = outcome.expectation_config
    if not outcome.result:
        raise ValueError(f"{expectation.type} does not fit the columns {', '.join(table.columns)}")
    labels = outcome.result.get("unexpected_index_list")
    return Failure(
        critical=expectation.severity.value == "critical",
        message=expectation.meta.get("message")
        or f"Failed: {expectation.description or expectation.type}",
        rows=None if labels is None else table.loc[labels],
    )


def _record(result: Any, failures: list[Failure | None]) -> dict[str, Any]:
    """The library's result, with a few failing rows in words instead of all of them by number."""
    for outcome, failure in zip(result.results, failures, strict=True):
        outcome.result.pop("unexpected_index_list", None)
        outcome.result.pop("unexpected_list", None)
        outcome.meta["examples"] = (
            list(map(str, failure.notices()[:MOST_EXAMPLES])) if failure else []
        )
    record: dict[str, Any] = result.to_json_dict()
    record["meta"] = {"great_expectations_version": record["meta"]["great_expectations_version"]}
    return record
