"""Write the problem folder for one day: opening stock and fitted demand.

Nothing is published. `vendplan solve` and `vendplan study` take the folder.

  vendplan fit fleet --date 2024-12-01 --out problem --report
"""

import argparse
import sys

from planning.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_date(parser)
    flags.add_as_of(parser)
    parser.add_argument("--out", metavar="DIR", help="where to write the problem folder")
    parser.add_argument(
        "--report",
        action="store_true",
        help="say whether to trust the forecast, from held-out days, and store a page under fits/",
    )


def run(args: argparse.Namespace) -> int:
    from planning import ingest, pipeline
    from planning.cli.clock import day_and_cut_off
    from planning.cli.output import output_folder, replace_tables
    from planning.domain.errors import Fault, InputError
    from planning.domain.tables.network import PROBLEM_TABLES
    from planning.review.fit_page import store_fit_page, trust

    if args.out is None and not args.report:
        raise InputError(Fault("fit", "there is nothing to do", remedy="Give --out or --report."))
    out = None if args.out is None else output_folder(args.out)
    day, as_of = day_and_cut_off(args)
    night = pipeline.open_night(args.root, day, as_of=as_of)
    problem, notices, holdout = pipeline.fit_night(night, args.report)
    for notice in notices:
        print(notice, file=sys.stderr)
    if holdout:
        page = store_fit_page(night.workspace, day, holdout)
        print(trust(holdout)[1], holdout, f"Report: {page}", sep="\n\n")
    if out:
        replace_tables(
            out, ingest.problem_files(problem), [f"{t.name}.csv" for t in PROBLEM_TABLES]
        )
        machines, cells = len(problem.network.machines), len(problem.demand)
        print(f"Wrote {out.url()}: {machines:,} machines and {cells:,} demand rows for {day}.")
    return 0
