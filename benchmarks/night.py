"""Time and memory of a whole night, at two fleet sizes. Prints a Markdown table.

python benchmarks/night.py [--machines 100 1000]

    Each step in a fresh process, as under Airflow, so its figures include its imports.

python benchmarks/night.py --against COMMIT [--machines 5 1000] [--repeats 3 2] [--fit]

    `vendplan run`, or `fit`, from this tree and from an earlier commit, in turns. It needs a quiet
    machine.
"""

import argparse
import compileall
import io
import resource
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from planning.domain.garbage import collect_rarely

TREE = Path(__file__).parents[1]
SEED = 31  # profile on another
FROM_TREE = (
    "import sys; sys.path[0] = sys.argv.pop(1); from planning.cli.main import main; "
    "sys.exit(main())"
)
STEPS = {
    "ingest": (),
    "validate": (),
    "fit": (),
    "generate_scenarios": (1,),
    "solve": (0,),
    "check": (),
    "publish": (),
}


def prepare(root: Path, machines: int) -> None:
    from workspaces import snack_fleet, write_workspace

    write_workspace(root, snack_fleet(root / "truth", machines, SEED), SEED)


def measure(root: Path, step: str) -> tuple[float, float]:
    """Wall seconds, and the peak megabytes of the step's own process."""
    started = time.perf_counter()
    collect_rarely()
    from workspaces import FIRST_DAY

    from planning import pipeline

    getattr(pipeline, step)(pipeline.open_night(str(root), FIRST_DAY, run_id="once"), *STEPS[step])
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_fresh_process(*call: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(*call).result()


def night(machines: int) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as root:
        in_fresh_process(prepare, Path(root), machines)
        steps = {step: in_fresh_process(measure, Path(root), step) for step in STEPS}
    seconds, megabytes = zip(*steps.values(), strict=True)
    return steps | {"whole night": (sum(seconds), max(megabytes))}


def print_steps(small: int, large: int) -> None:
    night(2)  # compiles the kernels, which neither size should pay for
    few, many = night(small), night(large)
    print(f"| Step | {small:,} machines | {large:,} machines | Time ratio | Memory ratio |")
    print("| --- | --- | --- | --- | --- |")
    for step in few:
        figures = [
            f"{seconds:.1f} s, {megabytes:,.0f} MB"
            for seconds, megabytes in (few[step], many[step])
        ]
        ratios = [f"{b / a:.1f}×" for a, b in zip(few[step], many[step], strict=True)]
        print(f"| {' | '.join([step, *figures, *ratios])} |")


def check_out(commit: str, folder: Path) -> Path:
    """That commit's code and its own suites, to run on today's libraries."""
    command = ["git", "-C", TREE, "archive", commit, "planning", "expectations"]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    (folder / "expectations").rename(folder / "vendplan_expectations")
    return folder


def run_from(tree: Path, workspace: Path, command: str = "run") -> tuple[float, ...]:
    """The usage of a first night, on a copy of the workspace."""
    from runs import measured
    from workspaces import FIRST_DAY

    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(workspace, copy, dirs_exist_ok=True)
        out = ("--out", Path(copy, "problem")) if command == "fit" else ()
        words = command, copy, "--date", FIRST_DAY, "--quiet", *out
        return astuple(measured(sys.executable, "-c", FROM_TREE, tree, *words))


def print_comparison(commit: str, command: str, repeats: dict[int, int], scratch: Path) -> None:
    """`repeats` has the number of nights to time for each fleet size. Figures are medians."""
    from runs import Usage, print_table, usage

    trees = [TREE, check_out(commit, scratch / "earlier")]
    workspaces = {machines: scratch / str(machines) for machines in repeats}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        prepared = [pool.submit(prepare, root, machines) for machines, root in workspaces.items()]
        prepared[0].result()
        for tree in trees:  # as installed: with its bytecode, and its kernels compiled
            compileall.compile_dir(tree / "planning", quiet=1)
            run_from(tree, next(iter(workspaces.values())))
        prepared[-1].result()

    def compared(machines: int) -> tuple[str, ...]:
        nights: dict[Path, list[tuple[float, ...]]] = {tree: [] for tree in trees}
        for turn in range(repeats[machines]):
            for tree in trees[::-1] if turn % 2 else trees:
                nights[tree].append(run_from(tree, workspaces[machines], command))
        now, then = (Usage(*map(statistics.median, zip(*nights[t], strict=True))) for t in trees)
        cpu = f" ({now.cpu_seconds:.1f} s against {then.cpu_seconds:.1f} s)"
        *cells, ratios = usage(f"`{command}` for {machines:,} machines", now, then, commit)
        return *cells, ratios + cpu

    print_table(map(compared, repeats))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--machines", type=int, nargs=2, metavar=("FEW", "MANY"))
    parser.add_argument("--against", metavar="COMMIT", help="a tag or hash to compare with")
    parser.add_argument("--repeats", type=int, nargs=2, default=[3, 2], help="for each size")
    parser.add_argument("--fit", action="store_true", help="compare the night up to its forecast")
    args = parser.parse_args()
    if args.against is None:
        print_steps(*args.machines or (100, 1000))
        return
    repeats = dict(zip(args.machines or (5, 1000), args.repeats, strict=True))
    with tempfile.TemporaryDirectory() as scratch:
        print_comparison(args.against, "fit" if args.fit else "run", repeats, Path(scratch))


if __name__ == "__main__":
    main()
