"""Everything that is wrong with a workspace, found without planning or publishing."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

import pandas as pd

from planning import ingest, optimize, publish, quality
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.problem import Problem
from planning.domain.tables.network import NETWORK_TABLES
from planning.pipeline.fitting import make_problem
from planning.pipeline.gathering import require_telemetry
from planning.pipeline.night import open_night
from planning.pipeline.service import in_service
from planning.pipeline.sources import read_operators_network, snapshot
from planning.storage import Store, open_store

ALL_DAYS = 36_500


@dataclass
class Diagnosis:
    errors: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, *notices: Notice) -> None:
        self.warnings += [str(notice) for notice in notices if notice.level != "note"]


def contradictions(problem: Problem, folder: Store) -> list[Fault]:
    remedy = "Remove one of the rules, or narrow its dates."
    return [
        Fault(folder.url("rules.csv"), conflict.text.removeprefix("rules.csv "), remedy=remedy)
        for conflict in optimize.find_conflicts(problem)
    ]


def diagnose(root: str, day: date | None = None) -> Diagnosis:
    workspace, found = open_store(root), Diagnosis()
    try:
        network = read_operators_network(workspace.child("network"))
    except InputError as error:
        found.errors += error.faults
        _read_telemetry(workspace, _bare_network(workspace), found)
        return found
    try:
        suites = quality.Suites(snapshot(workspace.child("expectations"), ".json"))
        _examine(root, network, suites, day, found)
    except InputError as error:
        found.errors += error.faults
    return found


def _examine(
    root: str, network: Network, suites: quality.Suites, day: date | None, found: Diagnosis
) -> None:
    workspace = open_store(root)
    intake, history = _read_telemetry(workspace, network, found)
    day = day or _day_after(history, network.settings.timezone)
    as_of = open_night(root, day).cut_off(network.settings.timezone)
    loaded = ingest.load_history(workspace, network, intake, as_of)
    found.warn(*intake.notices, *loaded.notices)

    serving = in_service(network, day)
    found.warn(*quality.check_network(suites, serving).notices)
    require_telemetry(workspace, intake, loaded, as_of)
    screened = quality.screen(suites, serving, loaded.history, loaded.set_aside, as_of)
    problem, notices = make_problem(
        network, screened.history, publish.IssuedPlans(workspace), day, as_of
    )
    found.warn(*screened.notices, *notices)
    found.errors += contradictions(problem, workspace.child("network"))


def _read_telemetry(
    workspace: Store, network: Network, found: Diagnosis
) -> tuple[ingest.Intake, History]:
    """All of it, however old, with an error for each row or file that is set aside."""
    network = network.looking_back(ALL_DAYS)
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(workspace, network, intake, pd.Timestamp.now(UTC) + timedelta(1))
    found.errors += [
        Fault(workspace.url(row.file), row.reason, None if pd.isna(row.row) else int(row.row))
        for row in loaded.set_aside.itertuples()
    ]
    return intake, loaded.history


def _bare_network(workspace: Store) -> Network:
    """Enough to read telemetry with, while the operator's network has faults."""
    try:
        settings = ingest.parse_settings("settings.toml", workspace.read("network/settings.toml"))
    except (InputError, FileNotFoundError):
        settings = ingest.default_settings()
    reading = settings.reading.model_copy(update={"machine": "any"})
    tables = {table.name: table.of() for table in NETWORK_TABLES}
    return Network(settings.model_copy(update={"reading": reading}), **tables)


def _day_after(history: History, timezone: str) -> date:
    """The day whose plan would be the first to see all of the telemetry."""
    stamps = [
        history.levels["timestamp"].max() - timedelta(seconds=1),
        history.vends["timestamp"].max(),
    ]
    latest = max(
        (stamp for stamp in stamps if pd.notna(stamp)), default=pd.Timestamp(datetime.now(UTC))
    )
    return latest.tz_convert(timezone).date() + timedelta(days=1)
