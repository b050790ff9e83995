"""The planner's profit, time and memory, judged by the referee. Prints a Markdown table.

Every solve is a fresh `vendplan solve` process, after one that fills Numba's cache.

python benchmarks/solve.py [--full] [--cases ankara city snack ring vans]
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import fleets
import psutil
from workspaces import reference_folder

VENDPLAN = Path(sys.executable).with_name("vendplan")
ANKARA = Path(__file__).parents[1] / "examples" / "ankara"

Row = tuple[str, str, str]  # what is measured, the target, the figure


@dataclass(frozen=True)
class Run:
    problem: Path
    plan: Path
    seconds: float
    gigabytes: float  # the peak of all its processes together

    @property
    def result(self) -> dict:
        return json.loads((self.plan / "result.json").read_text())

    def profit(self, days: int) -> float:
        referee = [sys.executable, reference_folder() / "referee.py", self.problem, self.plan]
        return json.loads(subprocess.check_output([*referee, "--days", str(days)]))["profit"]


def measured(problem: Path, plan: Path, command: list) -> Run:
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return Run(problem, plan, time.perf_counter() - began, peak / 2**30)


def solve(problem: Path, folder: Path, *flags: object) -> Run:
    plan = Path(tempfile.mkdtemp(dir=folder))
    command = [VENDPLAN, "solve", problem, "--out", plan, "--quiet", *map(str, flags)]
    return measured(problem, plan, command)


def ankara(folder: Path, full: bool) -> Iterator[Row]:
    runs = [solve(ANKARA, folder, "--seed", seed) for seed in range(5 if full else 1)]
    profits = [run.profit(100_000) for run in runs]
    yield "Ankara, profit by seed", "211,000", "; ".join(f"{profit:,.0f}" for profit in profits)
    yield "Ankara, median time", "20 s", f"{median(run.seconds for run in runs):.1f} s"
    error = runs[0].result["expected_profit"] / profits[0] - 1
    yield "Ankara, reported profit against the referee's", "within 1%", f"{error:+.2%}"
    if full:
        run = solve(ANKARA, folder, "--effort", 10)
        yield (
            "Ankara, `--effort 10`",
            "211,650",
            f"{run.profit(100_000):,.0f} in {run.seconds:.0f} s",
        )


def city(folder: Path, full: bool) -> Iterator[Row]:
    size = 200
    small, large = (solve(fleets.made("city", n, folder / f"city{n}"), folder) for n in (16, size))
    ratio = large.seconds / size / (small.seconds / 16)
    times = f"{ratio:.2f}× ({large.seconds:.0f} s and {small.seconds:.0f} s)"
    yield f"City {size}, time for each machine against city 16", "1.3×", times
    size, run = (size, large) if full else (16, small)
    gap = run.profit(5000) / solve(run.problem, folder, "--effort", 10).profit(5000) - 1
    yield f"City {size}, profit against `--effort 10`", "−0.3%", f"{gap:+.2%}"


def snack(folder: Path, full: bool) -> Iterator[Row]:
    size = 1000 if full else 200
    problem, plan = fleets.made("snack", size, folder / "snack"), folder / "yardstick"
    yardstick = [sys.executable, "-B", reference_folder() / "yardstick.py", problem, plan]
    ours, theirs = solve(problem, folder), measured(problem, plan, [*yardstick, "reference"])
    profit, reference = ours.profit(300), theirs.profit(300)
    gain = f"{profit / reference - 1:+.1%} ({profit:,.0f} and {reference:,.0f})"
    yield f"Snack {size:,}, profit against the yardstick", "more", gain
    times = (
        f"{ours.seconds / theirs.seconds:.2f}× ({ours.seconds:.1f} s and {theirs.seconds:.1f} s)"
    )
    yield f"Snack {size:,}, time against the yardstick", "0.5× at 1,000", times
    yield f"Snack {size:,}, memory", "1.5 GB", f"{ours.gigabytes:.2f} GB"
    if full:
        large = solve(fleets.made("snack", 10_000, folder / "large"), folder)
        times = f"{large.seconds / ours.seconds:.1f}× ({large.seconds:.0f} s)"
        yield "Snack 10,000, time against 1,000", "11×", times
        yield "Snack 10,000, memory", "4 GB", f"{large.gigabytes:.2f} GB"


def ring(folder: Path, full: bool) -> Iterator[Row]:
    size = 50 if full else 10
    problem = fleets.ring(size, folder / "ring")
    unlimited, limited = solve(problem, folder), solve(problem, folder, "--time-limit", 15)
    profit = unlimited.profit(5000)
    yield f"A ring of {size}, profit", "", f"{profit:,.0f} in {unlimited.seconds:.0f} s"
    figure = f"{limited.profit(5000) / profit - 1:+.1%} in {limited.seconds:.1f} s"
    yield f"A ring of {size}, `--time-limit 15`", "15 s", figure


def vans(folder: Path, full: bool) -> Iterator[Row]:
    for size, count in [(300, 4), (3000, 1)] if full else [(100, 2)]:
        free = solve(fleets.made("snack", size, folder / f"free{size}"), folder)
        limited = solve(fleets.with_vans(size, count, folder / f"vans{size}"), folder)
        profit, visits = (limited.result[k] / free.result[k] for k in ("expected_profit", "visits"))
        figure = (
            f"{profit:.1%} of the reported profit with {visits:.0%} of the visits, "
            f"in {limited.seconds / free.seconds:.1f}× the time ({limited.seconds:.0f} s); "
            f"{len(limited.result['warnings'])} machines wait"
        )
        yield f"Snack {size:,}, `max_stops` on {count} route(s), against no limit", "", figure


CASES = {case.__name__: case for case in (ankara, city, snack, ring, vans)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="the largest sizes, and five seeds")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for problem in ANKARA, fleets.made("snack", 2, folder / "warm-up"):
            solve(problem, folder, "--effort", 0.01, "--jobs", 1)
        print("| Measure | Target | Measured |\n| --- | --- | --- |")
        for case in args.cases:
            for row in CASES[case](folder, args.full):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
