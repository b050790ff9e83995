"""Everything that is wrong with a workspace, found without planning or publishing."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

import pandas as pd

from planning import ingest, publish, quality
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice
from planning.domain.tables.network import NETWORK_TABLES
from planning.pipeline.gathering import read_suites, screen_history
from planning.pipeline.night import open_night
from planning.pipeline.solving import contradictions
from planning.pipeline.sources import read_operators_network
from planning.problem_builder import in_service, make_problem
from planning.storage import Store, open_store


@dataclass
class Diagnosis:
    errors: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, *notices: Notice) -> None:
        """A night only notes old gaps, but whoever checks may still find their files."""
        self.warnings += [
            str(n) for n in notices if n.level != "note" or n.cause == Cause.MISSING_DATA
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
        suites = read_suites(workspace)
        _examine(root, network, suites, day, found)
    except InputError as error:
        found.errors += error.faults
    return found


def _examine(
    root: str, network: Network, suites: quality.Suites, day: date | None, found: Diagnosis
) -> None:
    workspace = open_store(root)
    intake, everything = _read_telemetry(workspace, network, found)
    day = day or _day_after(everything.history, network.settings.timezone)
    as_of = open_night(root, day).cut_off(network.settings.timezone)
    loaded = everything.as_seen_at(network, as_of)
    found.warn(*intake.notices, *loaded.notices)

    serving = in_service(network, day)
    found.warn(*quality.check_network(suites, serving).notices)
    screened = screen_history(workspace, serving, intake, loaded, as_of)
    problem, notices = make_problem(
        network, screened.history, publish.IssuedPlans(workspace), day, as_of
    )
    found.warn(*screened.notices, *notices)
    found.errors += contradictions(problem, workspace.url("network/rules.csv"))


def _read_telemetry(
    workspace: Store, network: Network, found: Diagnosis
) -> tuple[ingest.Intake, ingest.Loaded]:
    """All of it, however old, with each row or file that is set aside."""
    network = network.with_all_history()
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(
        workspace,
        network,
        intake,
        pd.Timestamp.now(UTC) + timedelta(1),
        issued=publish.IssuedPlans(workspace),
    )
    for row in loaded.set_aside.itertuples():
        fault = Fault(
            workspace.url(row.file), row.reason, None if pd.isna(row.row) else int(row.row)
        )
        if ingest.lacks_only_a_product(row.reason):
            found.warnings.append(str(fault))
        else:
            found.errors.append(fault)
    found.warn(*(notice for notice in loaded.notices if notice.location))
    return intake, loaded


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
