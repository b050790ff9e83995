"""Print a published plan, or one machine's part of it.

Without --machine: the status, what needs attention, the day's visits and what changed.
With it: that machine's picks in slot order, its swaps, prices and next visits.
"""

import argparse

from planning.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_date(parser)
    parser.add_argument("--machine", metavar="NAME", help="show this machine alone")
    flags.add_backfill(parser)


def run(args: argparse.Namespace) -> int:
    from planning import report, review
    from planning.cli.clock import tomorrow

    data = review.read_report_data(args.root, args.date or tomorrow(args.root), args.backfill)
    print(report.summary(data, args.machine))
    return 0
