"""Plan a problem folder's whole horizon.

Writes towers.parquet, prices.parquet and transfers.parquet; visits.parquet, with each visit's gain
and reasons; and result.json, with the expected profit and each group's method. The profit comes
from scenarios that the search never saw. The same folder and seed give the same plan, whatever
--jobs is, unless the time limit cuts the search.

  vendplan solve examples/ankara --out plan
"""

import argparse
import json
import logging
import sys
import time
from typing import TYPE_CHECKING, Any

from planning.cli import flags

if TYPE_CHECKING:
    from planning.domain.solution import Solution

log = logging.getLogger(__name__)

# Checking and writing the plan take about as long as reading the folder did. Starting Python and
# leaving it take this share of the time that the imports did.
START_AND_EXIT_SHARE = 0.15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="the problem folder")
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write the plan")
    flags.add_seed(parser, "the scenarios and the search")
    parser.add_argument(
        "--time-limit",
        type=flags.at_least(0.0),
        metavar="S",
        help="finish within this many seconds, with the best plan so far",
    )
    parser.add_argument(
        "--effort",
        type=flags.at_least(0.01),
        default=1.0,
        metavar="X",
        help="search X times as much as by default",
    )
    flags.add_jobs(parser)
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    started = time.monotonic()
    if args.time_limit is not None:
        from planning.highs import start_child

        start_child("planning.optimize")
    from planning import audit, ingest, optimize, pipeline, publish, quality
    from planning.cli.output import output_folder, replace_tables
    from planning.domain.errors import InputError
    from planning.domain.notices import some_of
    from planning.domain.tables.plan import PLAN_TABLES
    from planning.storage import open_store

    imported = time.monotonic()
    folder, out = open_store(args.folder), output_folder(args.out)
    problem = ingest.read_problem(folder)
    if faults := pipeline.contradictions(problem, folder.url("rules.csv")):
        raise InputError(*faults)
    if len(unlisted := audit.unlisted_prices(problem, problem.stock)):
        text = "%s row %s: prices.csv does not allow the price, so the plan chooses another."
        log.warning(text, folder.url("stock.csv"), some_of(map(str, unlisted.index)))
    for doubt in quality.doubt_places(problem.network):
        log.warning("%s", doubt)
    time_left = None
    if args.time_limit is not None:
        now = time.monotonic()
        kept_back = now - imported + START_AND_EXIT_SHARE * (imported - started)
        time_left = max(0.0, args.time_limit - (now - started) - kept_back)
    options = optimize.Options(time_limit=time_left, jobs=args.jobs, effort=args.effort)
    solution = pipeline.solve_problem(problem, args.seed, options)

    result = _result(solution) | {"currency": problem.settings.currency, "seed": args.seed}
    files = publish.plan_files(problem.network, solution.plan, None)
    files["visits.parquet"] = solution.visit_values.to_parquet(index=False)
    files["result.json"] = json.dumps(result, indent=1).encode()
    replace_tables(out, files, [table.file for table in PLAN_TABLES])
    for notice in solution.notices:
        print(notice, file=sys.stderr)
    print(json.dumps(result) if args.json else f"{_in_words(result)}\nWrote {out.url()}")
    return 0


def _result(solution: "Solution") -> dict[str, Any]:
    groups = solution.methods.groupby("group").agg(
        machines=("location", "size"), method=("method", "first"), cut_short=("cut_short", "any")
    )
    return {
        "expected_profit": round(solution.expected_profit or 0, 2),
        "profit_range": [round(bound, 2) for bound in solution.profit_range or (0, 0)],
        "visits": len(solution.visit_values),
        "cut_short": solution.cut_short,
        "groups": groups.reset_index().to_dict("records"),
        "warnings": [str(notice) for notice in solution.notices],
    }


def _in_words(result: dict[str, Any]) -> str:
    low, high = result["profit_range"]
    methods = [group["method"] for group in result["groups"]]
    counted = ", ".join(f"{methods.count(name):,} by {name}" for name in sorted(set(methods)))
    lines = [
        f"Expected profit: {result['expected_profit']:,.2f} {result['currency']}",
        f"Nine scenarios in ten earn {low:,.0f} to {high:,.0f}, with {result['visits']:,} visits.",
        f"Groups of machines: {counted}.",
    ]
    if result["cut_short"]:
        lines.append("The search was cut short, so another run may give another plan.")
    return "\n".join(lines)
