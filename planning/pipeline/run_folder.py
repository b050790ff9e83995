"""A run's working files. Each step reads what earlier steps left here, on any worker."""

import io
import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import pandas as pd
from pydantic import TypeAdapter

from planning import ingest, publish, quality, report
from planning.domain.coverage import Coverage, joined
from planning.domain.errors import InputError, VendplanError
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.problem import Problem
from planning.domain.solution import Solution
from planning.domain.tables import history as history_tables
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.pipeline.night import Night
from planning.scenarios import Scenarios
from planning.storage import StorageError, Store

log = logging.getLogger(__name__)

# What is under these prefixes is published with the plan.
RUN = "run"
QUALITY = "quality"
PROBLEM = "problem"

NETWORK = f"{RUN}/network"
SUITES = f"{RUN}/expectations"
INTAKE = f"{RUN}/intake.json"
NOTICES = f"{RUN}/notices.json"
SCENARIOS = f"{RUN}/scenarios.json"
SET_ASIDE = f"{RUN}/set_aside.parquet"
GAPS = f"{RUN}/gaps.parquet"
VISIT_LOG = f"{RUN}/visit_log.parquet"
CASH_LOG = f"{RUN}/cash_log.parquet"
DATA_DOCS = f"{QUALITY}/index.html"
INPUTS = "inputs.json"
NEWEST_DATA = "newest_data.txt"
SHARDS = "shards"
SOLUTION = "solution"
DONE = "done"

HISTORY_TABLES = {
    "levels": LEVELS,
    "vends": VENDS,
    "visits": VISITS,
    "missed_visits": VISITS,
    "depot_levels": LEVELS,
    "deliveries": VISITS,
}
NOTICE_LIST = TypeAdapter(list[Notice])


def read_files(store: Store, prefix: str = "") -> dict[str, bytes]:
    folder = store.child(prefix)
    return {entry.key: folder.read(entry.key) for entry in folder.entries()}


class RunFolder:
    """Steps that run in one process can share one, and so read the network and problem once."""

    def __init__(self, night: Night) -> None:
        self.night = night
        self.workspace = night.workspace
        self.store = self.workspace.child(night.folder)
        self.digest: report.Digest | None = None  # of the plan, if this process published it

    @staticmethod
    def of(run: "Night | RunFolder") -> "RunFolder":
        return run if isinstance(run, RunFolder) else RunFolder(run)

    @property
    def is_done(self) -> bool:
        """Whether the day's current plan is already this run's answer."""
        return self.store.exists(DONE)

    def start_empty(self) -> None:
        self.workspace.delete(self.night.folder)

    def clear(self) -> None:
        with self._tidying():
            self.workspace.delete(self.night.folder)

    def finish(self) -> None:
        """Leave only a mark, so that a retried step finds nothing to do."""
        with self._tidying():
            self.store.write(DONE, b"")
            for top in {entry.key.partition("/")[0] for entry in self.store.entries()} - {DONE}:
                self.store.delete(top)

    @contextmanager
    def _tidying(self) -> Iterator[None]:
        """Litter must neither fail a published night nor hide why another one failed."""
        try:
            yield
        except (StorageError, OSError) as error:
            log.warning("Working files are left in %s: %s", self.store.url(), error)

    def save(self, prefix: str, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            self.store.child(prefix).write(name, data)

    def kept_files(self) -> dict[str, bytes]:
        """The record of the run so far, by its path in a published plan."""
        return {
            f"{prefix}/{name}": data
            for prefix in (RUN, QUALITY)
            for name, data in read_files(self.store, prefix).items()
        }

    @cached_property
    def network(self) -> Network:
        return ingest.read_network(self.store.child(NETWORK))

    @cached_property
    def suites(self) -> quality.Suites:
        return quality.Suites(read_files(self.store, SUITES))

    @property
    def as_of(self) -> pd.Timestamp:
        return self.night.cut_off(self.network.settings.timezone)

    @property
    def inputs(self) -> dict[str, str]:
        return dict(json.loads(self.store.read_if_present(INPUTS) or "{}"))

    @property
    def scenarios(self) -> Scenarios:
        return Scenarios.model_validate_json(self.store.read(SCENARIOS))

    @cached_property
    def problem(self) -> Problem:
        try:
            return ingest.read_problem(self.store.child(PROBLEM))
        except InputError as error:  # the operator's files were fine, so this is no bad input
            raise VendplanError(f"The fitted problem is not valid:\n{error}") from error

    def save_frame(self, key: str, frame: pd.DataFrame) -> None:
        self.store.write(key, frame.to_parquet(index=False))

    def frame(self, key: str) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(self.store.read(key)))

    def save_history(self, history: History) -> None:
        for name in HISTORY_TABLES:
            self.save_frame(f"history/{name}.parquet", getattr(history, name))

    def history(self) -> History:
        return History(
            **{
                name: table.conform(self.frame(f"history/{name}.parquet"))
                for name, table in HISTORY_TABLES.items()
            }
        )

    def save_tracking(self, opening: Inventory) -> None:
        coverage = opening.coverage or Coverage()
        self.save_frame(GAPS, joined(coverage.missing))
        self.save_frame(VISIT_LOG, opening.visit_log)
        if len(opening.cash_log):
            self.save_frame(CASH_LOG, opening.cash_log)
        if coverage.newest is not None:
            self.store.write(NEWEST_DATA, coverage.newest.isoformat().encode())

    def newest_data(self) -> pd.Timestamp | None:
        """The last reading or sale, once the fit has seen it."""
        text = self.store.read_if_present(NEWEST_DATA)
        zone = self.network.settings.timezone
        return None if text is None else pd.Timestamp(text.decode()).tz_convert(zone)

    def visit_log(self) -> pd.DataFrame:
        saved = self.frame(VISIT_LOG) if self.store.exists(VISIT_LOG) else pd.DataFrame()
        return history_tables.VISIT_LOG.conform(saved)

    def cash_log(self) -> pd.DataFrame:
        saved = self.frame(CASH_LOG) if self.store.exists(CASH_LOG) else pd.DataFrame()
        return history_tables.CASH_LOG.conform(saved)

    def save_solution(self, prefix: str, solution: Solution) -> None:
        self.save(prefix, publish.solution_files(self.problem.network, solution, None))

    def solution(self, prefix: str) -> Solution:
        return publish.read_solution(self.store.child(prefix))

    def save_notices(self, step: str, notices: Iterable[Notice]) -> None:
        self.store.write(f"notices/{step}.json", NOTICE_LIST.dump_json(list(notices)))

    def notices(self) -> list[Notice]:
        saved = read_files(self.store, "notices").values()
        return [notice for data in saved for notice in NOTICE_LIST.validate_json(data)]

    def held_back(self) -> frozenset[str]:
        return frozenset(n.location for n in self.notices() if n.level == "hold" and n.location)

    def save_findings(self, findings: quality.SuiteFindings) -> None:
        for name, result in findings.results.items():
            self.store.write(f"{QUALITY}/{name}.json", json.dumps(result, indent=1).encode())
