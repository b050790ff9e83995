"""What 700 old plans add to a night, against 7, on the same telemetry. Prints a Markdown table.

The fleet sends sales and visit records but no readings, so its stock depends on old plans. They are
copies of one real plan. Each night is a fresh `vendplan run`, and the best of a few is shown.

python benchmarks/old_plans.py [--machines 20 200] [--repeats 3]
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from workspaces import FIRST_DAY, snack_fleet, write_workspace

from planning.publish import Manifest

FEW, MANY = 7, 700


def day_folder(root: Path, day: date) -> Path:
    return root / "plans" / f"date={day}"


def run_night(root: Path, day: date) -> tuple[float, float]:
    """Wall and CPU seconds."""
    shutil.rmtree(day_folder(root, day), ignore_errors=True)
    command = [Path(sys.executable).with_name("vendplan"), "run", root, "--date", str(day), "-q"]
    started, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([*command, "--jobs", "1"], check=True, stdout=subprocess.DEVNULL)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
    return time.perf_counter() - started, cpu


def copy_back(root: Path, newest: date, count: int) -> None:
    """Give each of the days before the newest plan a copy of it."""
    source = day_folder(root, newest)
    manifest = Manifest.from_bytes((source / "manifest.json").read_bytes(), str(source))
    for day in (newest - timedelta(days_ago) for days_ago in range(1, count)):
        target = day_folder(root, day)
        shutil.copytree(source / manifest.folder, target / manifest.folder, copy_function=os.link)
        (target / "manifest.json").write_bytes(manifest.model_copy(update={"date": day}).to_bytes())


def compare(folder: Path, machines: int, repeats: int) -> str:
    roots, yesterday = {n: folder / str(n) for n in (FEW, MANY)}, FIRST_DAY - timedelta(1)
    write_workspace(roots[FEW], snack_fleet(folder / "truth", machines, 0), 0, only_vends=True)
    run_night(roots[FEW], yesterday)
    shutil.copytree(roots[FEW], roots[MANY])
    for count, root in roots.items():
        copy_back(root, yesterday, count)
    rounds = [[run_night(root, FIRST_DAY) for root in roots.values()] for _ in range(repeats)]
    few, many = ([min(taken[n][clock] for taken in rounds) for clock in (0, 1)] for n in (0, 1))
    ratios = " | ".join(f"{b / a:.2f}×" for a, b in zip(few, many, strict=True))
    return f"| {machines:,} | {few[0]:.1f} s | {many[0]:.1f} s | {ratios} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, nargs="+", default=[20, 200])
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print(f"| Machines | {FEW} old plans | {MANY} old plans | Time ratio | CPU ratio |")
    print("| --- | --- | --- | --- | --- |")
    for machines in args.machines:
        with tempfile.TemporaryDirectory() as folder:
            print(compare(Path(folder), machines, args.repeats), flush=True)


if __name__ == "__main__":
    main()
