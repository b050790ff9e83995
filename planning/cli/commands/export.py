"""Copy a published plan out of the workspace.

DIR gets that day's tables, the whole horizon's in outlook/, the problem that was solved in
problem/, the report, the pick lists and manifest.json. Every file is checked against its hash.
"""

import argparse

from planning.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_date(parser)
    parser.add_argument("--out", required=True, metavar="DIR", help="where to put the copy")
    flags.add_backfill(parser)
    parser.add_argument(
        "--version", type=flags.at_least(1), metavar="N", help="a version other than the current"
    )


def run(args: argparse.Namespace) -> int:
    from planning.cli.clock import tomorrow
    from planning.publish import export_plan, open_published
    from planning.storage import open_store

    day = args.date or tomorrow(args.root)
    published = open_published(open_store(args.root), day, args.backfill, args.version)
    target = open_store(args.out)
    export_plan(published, target)
    manifest = published.manifest
    print(
        f"Exported version {manifest.version} of the plan for {manifest.date} "
        f"({manifest.status}) to {target.url()}"
    )
    return 0
