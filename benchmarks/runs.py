"""Fleets, and timed commands on them, for the benchmarks that plan."""

import argparse
import contextlib
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import plain_simulator
import psutil
from workspaces import add_outside_flag, make_fleet, run_outside

from planning import ingest, optimize, publish
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.storage import open_store

VENDPLAN = Path(sys.executable).with_name("vendplan")
ANKARA = Path(__file__).parents[1] / "examples" / "ankara"

Row = tuple[str, str, str, str]  # what is measured, its figure, the baseline, and the two compared


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    gigabytes: float  # the peak of all its processes together


@dataclass(frozen=True)
class Run(Usage):
    problem: Path
    plan: Path

    @property
    def result(self) -> dict:
        return json.loads((self.plan / "result.json").read_text())


def measured(*command: object) -> Usage:
    def cpu_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began, used, peak = time.perf_counter(), cpu_seconds(), 0
    process = psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return Usage(time.perf_counter() - began, cpu_seconds() - used, peak / 2**30)


def write_plan(problem: Problem, plan: Plan, folder: Path) -> Path:
    for name, data in publish.plan_files(problem.network, plan, None).items():
        open_store(folder).write(name, data)
    return folder


@dataclass(frozen=True)
class Bench:
    """A scratch folder. With `outside`, fleets and profits come from the outside material."""

    folder: Path
    seed: int
    outside: bool = False
    jobs: int | None = None

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def fleet(self, kind: str, machines: int) -> Path:
        return make_fleet(kind, machines, self.new_folder(), self.seed, outside=self.outside)

    def vendplan(self, *words: object) -> Usage:
        return measured(VENDPLAN, *words, "--quiet", *(("--jobs", self.jobs) if self.jobs else ()))

    def solve(self, problem: Path, *flags: object) -> Run:
        plan = self.new_folder()
        usage = self.vendplan("solve", problem, "--out", plan, *flags)
        return Run(**vars(usage), problem=problem, plan=plan)

    def par_plan(self, folder: Path) -> Path:
        """The plan of a fallback night: layouts stay, and a machine is filled when it runs low."""
        problem = ingest.read_problem(open_store(folder))
        return write_plan(problem, optimize.par_solution(problem).plan, self.new_folder())

    def profit(self, problem: Path, plan: Path, plays: int) -> float:
        if self.outside:
            return json.loads(run_outside("referee.py", problem, plan, "--days", plays))["profit"]
        return plain_simulator.play(problem, plan, plays).profit


def add_bench_flags(parser: argparse.ArgumentParser, seed: int, *, outside: bool = True) -> None:
    parser.add_argument(
        "--seed", type=int, default=seed, help="of the fleets (default %(default)s)"
    )
    parser.add_argument("--jobs", type=int, help="processes at a time (default: one a core)")
    if outside:
        add_outside_flag(parser)


@contextlib.contextmanager
def open_bench(args: argparse.Namespace) -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as name:
        yield Bench(Path(name), args.seed, vars(args).get("outside", False), args.jobs)


def gain(measure: str, figure: float, baseline: float, name: str) -> Row:
    return measure, f"{figure:,.0f}", f"{baseline:,.0f}, {name}", f"{figure / baseline - 1:+.2%}"


def usage(measure: str, figure: Usage, baseline: Usage, name: str) -> Row:
    show = "{0.seconds:.1f} s, {0.gigabytes:.2f} GB".format
    ratios = figure.seconds / baseline.seconds, figure.cpu_seconds / baseline.cpu_seconds
    compared = "{:.2f}× the time, {:.2f}× the CPU time".format(*ratios)
    return measure, show(figure), f"{show(baseline)}, {name}", compared


def print_table(rows: Iterable[Row]) -> None:
    print("| Measure | Figure | Baseline | Compared |\n| --- | --- | --- | --- |", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
