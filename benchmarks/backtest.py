"""The planner against the par rule, in a closed loop. Prints a Markdown table.

python benchmarks/backtest.py [--seeds 5] [--cases busy quiet vends sales mishaps] [--outside]

The case new-jersey is optional, and reads that sales log from the outside material.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from statistics import mean

from workspaces import FIRST_DAY, add_outside_flag, reference_folder, snack_fleet, write_workspace

from planning.backtest import Trial, backtest
from planning.cli.main import main as vendplan

MACHINES, NIGHTS = 40, 56
CASES = {
    "busy": "Midnight readings, 14-day horizon",
    "quiet": "A fifth of the demand, 42-day horizon",
    "vends": "Vends and visit records; 10% of visits missed, half of swaps ignored",
    "sales": "Vends and visit records, without mishaps",
    "mishaps": "With 10% of files lost, 5% of machines silent, 10% of visits missed, 10% short",
    "new-jersey": "The New Jersey log, July to December 2022",
}
MISHAPS = {  # for the cases whose machines send no readings
    "vends": {"missed_visits": 0.1, "ignored_swaps": 0.5},
    "sales": {},
    "mishaps": {
        "lost_files": 0.1,
        "silent_machines": 0.05,
        "missed_visits": 0.1,
        "short_fills": 0.1,
    },
}


def snack_trial(folder: Path, case: str, seed: int, outside: bool = False) -> Trial:
    quiet = case == "quiet"
    truth = snack_fleet(folder / "truth", MACHINES, seed, 0.2 if quiet else 1, outside=outside)
    write_workspace(
        folder, truth, seed, horizon_days=42 if quiet else 14, only_vends=case in MISHAPS
    )
    last_day = FIRST_DAY + timedelta(NIGHTS - 1)
    return Trial(FIRST_DAY, last_day, str(folder / "truth"), seed=seed, **MISHAPS.get(case, {}))


def new_jersey_trial(folder: Path) -> Trial:
    log = reference_folder() / "real" / "new_jersey_2022.csv"
    flags = ["--timezone", "America/New_York", "--as-of", "2022-07-01", "--quiet"]
    if vendplan(["init", str(folder), "--from-vends", str(log), *flags]):
        raise RuntimeError("init failed")
    return Trial(date(2022, 7, 1), date(2022, 12, 31))


def replay(case: str, seed: int, outside: bool = False) -> dict[str, dict[str, float]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if case == "new-jersey":
            trial = new_jersey_trial(folder)
        else:
            trial = snack_trial(folder, case, seed, outside)
        return backtest(name, trial, jobs=1)[0].summary()["policies"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    simulated = [case for case in CASES if case != "new-jersey"]
    parser.add_argument("--cases", nargs="+", choices=CASES, default=simulated)
    parser.add_argument("--jobs", type=int)
    add_outside_flag(parser)
    args = parser.parse_args()
    chosen = range(args.first_seed, args.first_seed + args.seeds)
    seeds = {case: chosen if case in simulated else range(1) for case in args.cases}
    with ProcessPoolExecutor(args.jobs) as pool:
        runs = {
            case: [pool.submit(replay, case, seed, args.outside) for seed in seeds[case]]
            for case in seeds
        }
    whose = "the outside ones" if args.outside else "the project's own"
    print(f"Simulated fleets are {whose}.\n")
    print("| Case | Planner over par | By seed | Profit, planner and par | Visits | Swaps |")
    print("| --- " * 6 + "|")
    for case, futures in runs.items():
        results = [future.result() for future in futures]
        gains = [r["planner"]["profit"] / r["par"]["profit"] - 1 for r in results]
        cells = [CASES[case], f"{mean(gains):+.1%}", ", ".join(f"{gain:+.1%}" for gain in gains)]
        for measure in "profit", "visits", "swaps":
            means = (mean(r[policy][measure] for r in results) for policy in ("planner", "par"))
            cells.append(" and ".join(f"{value:,.0f}" for value in means))
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
