"""Time and memory of each step of a whole night, at two fleet sizes. Prints a Markdown table.

Each step runs in a fresh process, as under Airflow, so its figures include its imports.

python benchmarks/night.py [--machines 100 1000]
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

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

    write_workspace(root, snack_fleet(root / "truth", machines, seed=0), seed=0)


def measure(root: Path, step: str) -> tuple[float, float]:
    """Wall seconds, and the peak megabytes of the step's own process."""
    started = time.perf_counter()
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, nargs=2, default=[100, 1000])
    small, large = parser.parse_args().machines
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


if __name__ == "__main__":
    main()
