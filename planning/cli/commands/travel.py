"""Fill travel.csv with driving times from your own OSRM server.

Asks only for the pairs of sites that the file lacks, and leaves its rows alone. The sites'
coordinates go to that server and nowhere else; there is no default server.

  vendplan travel fleet --osrm http://localhost:5000
"""

import argparse
import sys

from planning.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    parser.add_argument("--osrm", required=True, metavar="URL", help="the server's address")
    parser.add_argument(
        "--table-size",
        type=flags.at_least(2),
        default=100,
        metavar="N",
        help="places in one request, halved while the server refuses (default: 100)",
    )


def run(args: argparse.Namespace) -> int:
    from planning import workspace

    update = workspace.fill_travel(args.root, args.osrm, args.table_size)
    for warning in update.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"{update.file}: {update.rows_added:,} rows added, among {update.sites:,} sites.")
    return 0
