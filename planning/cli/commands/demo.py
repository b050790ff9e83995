"""Make a sample workspace and plan one night.

The workspace has the Ankara network of the 2019 thesis, with simulated telemetry.

  vendplan demo
"""

import argparse
from datetime import date
from pathlib import Path

DAY = date(2025, 6, 2)
MARK = "DEMO.txt"
MARK_TEXT = "`vendplan demo` made this workspace. Its telemetry is simulated.\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "root", nargs="?", default="demo", metavar="DIR", help="where to make it (default: demo)"
    )
    parser.add_argument(
        "--airflow", action="store_true", help="run the night through the Airflow DAG, on SQLite"
    )


def run(args: argparse.Namespace) -> int:
    import logging
    import tempfile

    from planning import pipeline, sample
    from planning.cli.printing import print_published
    from planning.domain.errors import Fault, InputError
    from planning.storage import open_store

    workspace = open_store(args.root)
    if not workspace.exists(MARK):
        if workspace.entries("network") or workspace.entries("telemetry"):
            remedy = "Give the demo a folder of its own."
            raise InputError(Fault(args.root, "this is a workspace already", remedy=remedy))
        logging.getLogger(__name__).info("Simulating telemetry for the Ankara network")
        sample.write_demo_workspace(workspace, DAY)
        workspace.write(MARK, MARK_TEXT.encode())
    if args.airflow:
        from vendplan_dags.local import run_once

        is_local = "://" not in args.root
        home = Path(args.root, "cache", "airflow") if is_local else Path(tempfile.mkdtemp())
        run_once(args.root, DAY, home)
    else:
        pipeline.run_night(pipeline.open_night(args.root, DAY))
    print_published(args.root, DAY, backfill=False)
    return 0
