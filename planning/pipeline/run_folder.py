"""A run's working files. Each step reads what earlier steps left here, on any worker."""

import io
import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import pandas as pd

from planning import ingest, publish, quality, report
from planning.domain.coverage import Coverage, joined
from planning.domain.errors import InputError, VendplanError
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.problem import Problem
from planning.domain.solution import Solution
from planning.domain.tables.history import CASH_LOG, LEVELS, VENDS, VISIT_LOG, VISITS
from planning.domain.tables.schema import Table
from planning.pipeline import keys
from planning.pipeline.night import Night
from planning.scenarios import Scenarios
from planning.storage import StorageError, Store

log = logging.getLogger(__name__)

HISTORY_TABLES = {
    "levels": LEVELS,
    "vends": VENDS,
    "visits": VISITS,
    "missed_visits": VISITS,
    "depot_levels": LEVELS,
    "deliveries": VISITS,
}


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
        return self.store.exists(keys.DONE)

    def start_empty(self) -> None:
        self.workspace.delete(self.night.folder)

    def clear(self) -> None:
        with self._tidying():
            self.workspace.delete(self.night.folder)

    def finish(self) -> None:
        """Leave only a mark, so that a retried step finds nothing to do."""
        with self._tidying():
            self.store.write(keys.DONE, b"")
            tops = {entry.key.partition("/")[0] for entry in self.store.entries()}
            for top in tops - {keys.DONE}:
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
            for prefix in (keys.RUN, keys.QUALITY)
            for name, data in read_files(self.store, prefix).items()
        }

    @cached_property
    def network(self) -> Network:
        return ingest.read_network(self.store.child(keys.NETWORK))

    @cached_property
    def suites(self) -> quality.Suites:
        return quality.Suites(read_files(self.store, keys.SUITES))

    @property
    def as_of(self) -> pd.Timestamp:
        return self.night.cut_off(self.network.settings.timezone)

    @property
    def inputs(self) -> dict[str, str]:
        return dict(json.loads(self.store.read_if_present(keys.INPUTS) or "{}"))

    @property
    def intake(self) -> ingest.Intake:
        return ingest.Intake.model_validate_json(self.store.read(keys.INTAKE))

    @property
    def scenarios(self) -> Scenarios:
        return Scenarios.model_validate_json(self.store.read(keys.SCENARIOS))

    @cached_property
    def problem(self) -> Problem:
        try:
            return ingest.read_problem(self.store.child(keys.PROBLEM))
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
        self.save_frame(keys.GAPS, joined(coverage.missing))
        self.save_frame(keys.VISIT_LOG, opening.visit_log)
        if len(opening.cash_log):
            self.save_frame(keys.CASH_LOG, opening.cash_log)
        if coverage.newest is not None:
            self.store.write(keys.NEWEST_DATA, coverage.newest.isoformat().encode())

    def newest_data(self) -> pd.Timestamp | None:
        """The last reading or sale, once the fit has seen it."""
        text = self.store.read_if_present(keys.NEWEST_DATA)
        zone = self.network.settings.timezone
        return None if text is None else pd.Timestamp(text.decode()).tz_convert(zone)

    def visit_log(self) -> pd.DataFrame:
        return self._table_or_empty(keys.VISIT_LOG, VISIT_LOG)

    def cash_log(self) -> pd.DataFrame:
        return self._table_or_empty(keys.CASH_LOG, CASH_LOG)

    def _table_or_empty(self, key: str, table: Table) -> pd.DataFrame:
        return table.conform(self.frame(key) if self.store.exists(key) else pd.DataFrame())

    def save_solution(self, prefix: str, solution: Solution) -> None:
        self.save(prefix, publish.solution_files(self.problem.network, solution, None))

    def solution(self, prefix: str) -> Solution:
        return publish.read_solution(self.store.child(prefix))

    def save_notices(self, step: str, notices: Iterable[Notice]) -> None:
        self.store.write(f"notices/{step}.json", keys.NOTICE_LIST.dump_json(list(notices)))

    def notices(self) -> list[Notice]:
        saved = read_files(self.store, "notices").values()
        return [notice for data in saved for notice in keys.NOTICE_LIST.validate_json(data)]

    def held_back(self) -> frozenset[str]:
        return frozenset(n.location for n in self.notices() if n.level == "hold" and n.location)

    def save_findings(self, findings: quality.SuiteFindings) -> None:
        for name, result in findings.results.items():
            self.store.write(f"{keys.QUALITY}/{name}.json", json.dumps(result, indent=1).encode())
