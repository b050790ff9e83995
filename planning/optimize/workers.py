"""Runs the groups' requests on all cores, and has a result for every one by the deadline."""

import importlib
import logging
import math
import pickle
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from numba.core.registry import cpu_target

from planning.highs import ChildFailed, count_cores, run_in_child, start_child
from planning.optimize.group_planner import GroupRequest, GroupResult, Results, SolveSettings
from planning.optimize.task import Candidate

log = logging.getLogger(__name__)

LINKED_WORK = 150  # a linked machine takes about as long as this many depot-fed ones
BATCH_WORK = 40
WORK_WORTH_WORKERS = 200  # less is done before a worker process has started
AMPLE_SECONDS = 120  # enough for depot-fed machines to be planned in this process, compiling too
GRACE_SECONDS = 30  # from the end of a group's share of time until it is killed, for compiling
FINISHING_SECONDS = 0.4
JUDGING_SALVAGES = 5  # judging a killed worker's best plan takes as long as this many par plans
SECONDS_WORTH_PYOMO = 6  # with less, loading it takes more from the search than HiGHS gives back
SECONDS_BETWEEN_NEWS = 5


class WorkerPool:
    def __init__(
        self,
        request: Callable[[int], GroupRequest],
        work: dict[int, int],
        settings: SolveSettings,
        deadline: float,
    ) -> None:
        """`work` estimates each numbered request's size; 1 means a depot-fed machine."""
        self.request, self.work, self.settings, self.deadline = request, work, settings, deadline
        self.results: Results = {}
        self._batches = deque(_batched(work))
        self._work_left = sum(work.values())
        self._has_linked = any(size > 1 for size in work.values())
        self._salvage_seconds = 0.0
        self._lock = threading.Lock()
        self._last_news = time.monotonic()

    def run(self, processes: int) -> Results:
        if not self.work:
            return {}
        if self._needs_workers(processes):
            self._run_in_workers(min(processes, len(self._batches)))
        else:
            for i in self.work:
                if time.monotonic() < self.deadline:
                    self._record({i: self.request(i).planner(self.settings, self.deadline).solve()})
        for i in self.work.keys() - self.results.keys():
            self.results[i] = self.request(i).planner(self.settings).salvage(None)
        return self.results

    def _needs_workers(self, processes: int) -> bool:
        """Only a separate process can be killed; but the depot-fed solver cannot hang."""
        seconds = self.deadline - time.monotonic()
        if processes == 1 and math.isinf(seconds):
            return False
        is_large = processes > 1 and self._work_left >= WORK_WORTH_WORKERS
        return self._has_linked or is_large or seconds < AMPLE_SECONDS

    def _run_in_workers(self, processes: int) -> None:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(processes) as threads:
            try:
                self._time_salvage()
                shifts = [threads.submit(self._shift, processes, folder) for _ in range(processes)]
                for shift in shifts:
                    shift.result()
            finally:
                self._batches.clear()

    def _time_salvage(self) -> None:
        """Learn how much time to keep back. The first run compiles, so time the second."""
        for _ in range(2 * math.isfinite(self.deadline)):
            began = time.monotonic()
            self.request(next(iter(self.work))).planner(self.settings).salvage(None)
            self._salvage_seconds = time.monotonic() - began

    def _shift(self, processes: int, folder: str) -> None:
        self._await_worker(processes)
        while assignment := self._take(processes):
            batch, stop_at, kill_at = assignment
            requests = [self.request(i) for i in batch]
            book = self.settings.book.extract(
                name for request in requests for name in request.group.machines
            )
            saved = Path(folder, str(batch[0])) if len(batch) == 1 else None
            arguments = requests, replace(self.settings, book=book), stop_at, saved
            seconds = kill_at - time.monotonic() if math.isfinite(kill_at) else None
            try:
                results = run_in_child(solve_batch, *arguments, seconds=seconds)
            except Exception as error:
                if saved is None:  # one at a time, so that only the culprit pays
                    self._batches.extend([i] for i in batch)
                    continue
                best = pickle.loads(saved.read_bytes()) if saved.exists() else None
                failure = "" if time.monotonic() >= kill_at else str(error)
                results = [requests[0].planner(self.settings).salvage(best, failure)]
            self._record(dict(zip(batch, results, strict=False)))
            if unfinished := batch[len(results) :]:
                self._batches.append(unfinished)

    def _await_worker(self, processes: int) -> None:
        """Starting takes seconds, which must not come out of the first group's share."""
        left = self._seconds_left(processes)
        if 0 < left < math.inf:
            with suppress(ChildFailed):
                run_in_child(load_solvers, self._has_linked, time.monotonic() + left, seconds=left)

    def _seconds_left(self, processes: int) -> float:
        """For searching, with enough kept back to salvage every group that has no result."""
        salvages = len(self.work) - len(self.results) + JUDGING_SALVAGES * processes
        kept_back = FINISHING_SECONDS + 1.2 * self._salvage_seconds * salvages
        return self.deadline - kept_back - time.monotonic()

    def _take(self, processes: int) -> tuple[list[int], float, float] | None:
        """The next batch, when its search must stop, and when its process is killed."""
        with self._lock:
            now, left = time.monotonic(), self._seconds_left(processes)
            if not self._batches or left <= 0:
                return None
            batch = self._batches.popleft()
            work = sum(self.work[i] for i in batch)
            share = min(1, processes * work / self._work_left) if self._batches else 1
            if math.isinf(left):
                return batch, math.inf, math.inf
            allowed = min(share * left + GRACE_SECONDS, (1 + share) / 2 * left)
            # A depot-fed machine's search has no clock: it is finished or it is not.
            searching = allowed if self.work[batch[0]] == 1 else share * left
            return batch, now + min(searching, 0.9 * allowed), now + allowed

    def _record(self, results: Results) -> None:
        with self._lock:
            self.results |= results
            self._work_left -= sum(self.work[i] for i in results)
            if time.monotonic() - self._last_news > SECONDS_BETWEEN_NEWS:
                self._last_news = time.monotonic()
                log.info("Planned %d of %d groups of machines", len(self.results), len(self.work))


def warm_up(machines: int, jobs: int | None) -> None:
    """Get ready to plan, with the workers that a fleet of this size will need."""
    processes = min(jobs or count_cores(), math.ceil(machines / BATCH_WORK))
    if processes > 1 and machines >= WORK_WORTH_WORKERS:
        start_child(f"{__name__}:load_numba", processes)
    load_numba()


def load_numba() -> None:
    """Numba's own machinery, which the first call of any kernel would otherwise wait for."""
    cpu_target.target_context.refresh()


def load_solvers(has_linked: bool, deadline: float) -> None:
    """In a worker: import what its requests will need."""
    load_numba()
    if has_linked:
        importlib.import_module("planning.optimize.linked.solve")
        if deadline - time.monotonic() > SECONDS_WORTH_PYOMO:
            importlib.import_module("pyomo.repn.plugins.standard_form")


def solve_batch(
    requests: list[GroupRequest], settings: SolveSettings, deadline: float, saved: Path | None
) -> list[GroupResult]:
    """In a worker: the requests' results, as far as time allows. Progress is saved to a file."""

    def checkpoint(candidate: Candidate) -> None:
        if saved is not None:
            saved.with_suffix(".new").write_bytes(pickle.dumps(candidate))
            saved.with_suffix(".new").replace(saved)

    results: list[GroupResult] = []
    for request in requests:
        if results and time.monotonic() > deadline:
            break
        results.append(request.planner(settings, deadline).solve(checkpoint))
    return results


def _batched(work: dict[int, int]) -> list[list[int]]:
    """The quick requests first, many at a time. Then the slow ones, largest first."""
    quick = [i for i in work if work[i] == 1]
    slow = sorted(work.keys() - set(quick), key=lambda i: (-work[i], i))
    batches = [quick[n : n + BATCH_WORK] for n in range(0, len(quick), BATCH_WORK)]
    return batches + [[i] for i in slow]
