"""Replay past nights, and compare the planner with a tuned par rule.

Each night fits on what was known then, plans, and carries the first day out against recorded
demand; stock carries over. The results are simulated. An interrupted backtest resumes when it is
run again. Its report goes under backtests/ in the workspace.

  vendplan backtest fleet --from 2024-07-01 --to 2024-09-30
"""

import argparse
import json

from planning.cli import flags

MISHAPS = {
    "missed_visits": "visits that drivers miss, such as 0.1",
    "ignored_swaps": "swaps that drivers ignore, such as 0.5",
    "short_fills": "visits at which drivers put in half, and still tick the sheet",
    "lost_files": "days whose sales and readings never reach the planner",
    "silent_machines": "machines that send the planner nothing, drawn afresh each week",
}


def share(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"{text} is not between 0 and 1")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_days(parser, required=True)
    parser.add_argument(
        "--true-demand",
        metavar="FOLDER",
        help="for a simulated fleet: draw demand from this problem folder, not recorded sales",
    )
    for name, meaning in MISHAPS.items():
        flag = f"--{name.replace('_', '-')}"
        parser.add_argument(flag, type=share, default=0.0, metavar="SHARE", help=meaning)
    flags.add_seed(parser, "drawn demand and the mishaps")
    flags.add_jobs(parser)
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    import pandas as pd

    from planning.backtest import Trial, backtest

    shares = {name: getattr(args, name) for name in MISHAPS}
    trial = Trial(args.first_day, args.last_day, args.true_demand, seed=args.seed, **shares)
    result, report = backtest(args.root, trial, args.jobs)
    summary = result.summary()
    if args.json:
        print(json.dumps(summary | {"verdict": result.verdict(), "report": report}))
        return 0
    table = pd.DataFrame.from_dict(summary["policies"], orient="index")
    print(table.to_string(float_format="{:,.2f}".format), result.verdict(), sep="\n\n")
    print("", *result.caveats(), f"\nReport: {report}", sep="\n")
    return 0
