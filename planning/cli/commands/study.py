"""Run the thesis's models and heuristics on a problem folder.

Like the thesis, they ignore swap cost, recovery and rules, and choose transfers knowing each
scenario's demand. They give bounds to compare with; `solve` gives a plan to carry out.

  exact           the two-stage model, reformulated for speed
  literal         the same model as the thesis writes it; minutes for 10 scenarios of Ankara
  lp              its linear relaxation
  wait-and-see    each scenario's own optimum
  most-recurrent  the prices and towers that those optima choose most often
  greedy          the thesis's heuristic, in each scenario
"""

import argparse
import json
import logging
import math
import time
from typing import TYPE_CHECKING

from planning.cli import flags

if TYPE_CHECKING:
    from planning.domain.problem import Problem

log = logging.getLogger(__name__)

METHODS = ("exact", "literal", "lp", "wait-and-see", "most-recurrent", "greedy")
SECONDS, LITERAL_SECONDS = 300, 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="a problem folder")
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--method", choices=METHODS, metavar="M", help="one of the methods above")
    task.add_argument(
        "--experiments", metavar="DIR", help="run them all; write study.md and its pictures there"
    )
    for flag, metavar, least, default, text in (
        ("--scenarios", "N", 1, 10, "demand scenarios to draw"),
        ("--seed", "N", 0, 0, "seeds the scenarios"),
        ("--gap", "G", 0.0, 0.01, "stop within this share of the optimum"),
        ("--repeats", "N", 2, 10, "with --experiments, samples for each experiment"),
    ):
        parser.add_argument(
            flag,
            type=flags.at_least(least),
            default=default,
            metavar=metavar,
            help=f"{text} (default: {default})",
        )
    parser.add_argument(
        "--time-limit",
        type=flags.at_least(1.0),
        metavar="S",
        help=f"seconds for one run of a method (default: {SECONDS}; literal {LITERAL_SECONDS})",
    )
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from planning.ingest import read_problem
    from planning.storage import open_store

    problem = read_problem(open_store(args.folder))
    if args.time_limit is None:
        args.time_limit = LITERAL_SECONDS if args.method == "literal" else SECONDS
    if args.method:
        _run_method(problem, args)
    else:
        _run_experiments(problem, args)
    return 0


def _run_method(problem: "Problem", args: argparse.Namespace) -> None:
    from planning import study

    study.refuse_if_too_large(args.method, problem, args.scenarios)
    instance = study.sample(problem, args.scenarios, args.seed)
    began = time.perf_counter()
    result = study.run_method(args.method, instance, study.Budget.of(args.gap, args.time_limit))
    seconds = time.perf_counter() - began
    if not result.is_within(args.gap):
        log.warning("The search stopped short of the gap. A longer --time-limit may close it.")
    tables = {
        "sales": study.sales_summary(result.operations),
        "flows": study.flow_summary(result.operations),
    }
    if args.json:
        asked = {"method": args.method, "scenarios": args.scenarios, "seed": args.seed}
        gap = None if result.gap == math.inf else result.gap  # JSON has no infinity
        found = {"profit": result.profit, "gap": gap, "seconds": seconds}
        rows = {name: table.to_dict("records") for name, table in tables.items()}
        print(json.dumps(asked | found | rows))
        return
    for name, table in tables.items():
        print(f"{name.capitalize()}, in units over the horizon")
        print("none" if table.empty else table.to_string(index=False), end="\n\n")
    proof = "" if result.gap is None else f", within {result.gap:.2%} of its optimum"
    print(
        f"{args.method}: mean profit {result.profit:,.2f} {problem.settings.currency}{proof} "
        f"(scenarios: {args.scenarios}, {seconds:.1f} s)"
    )


def _run_experiments(problem: "Problem", args: argparse.Namespace) -> None:
    from planning.storage import open_store
    from planning.study.experiments import Design, run_experiments
    from planning.study.page import render

    out = open_store(args.experiments)
    out.write(".writable", b"")  # fail now, rather than after minutes of work
    out.delete(".writable")
    design = Design(args.scenarios, args.repeats, args.seed, args.gap, args.time_limit)
    findings = run_experiments(problem, design)
    for path, data in render(findings).items():
        out.write(path, data)
    if args.json:
        print(findings.runs.to_json(orient="records"))
    else:
        print(f"Wrote {out.url('study.md')}")
