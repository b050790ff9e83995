"""Make a sample workspace and plan one night.

The telemetry is simulated. `ankara` is the network of the 2019 thesis, on a day in 2025. `town` is
an invented fleet with two vans; its readings reach up to today, and tomorrow is planned.

  vendplan demo
  vendplan demo town --sample town
"""

import argparse
from datetime import UTC, date, datetime
from pathlib import Path

DAY = date(2025, 6, 2)
MARK = "DEMO.txt"
MARK_TEXT = "`vendplan demo` made this workspace. Its telemetry is simulated.\n"
TOWN_TEXT = "It holds the town. Run `vendplan demo` on it again to bring its readings up to date.\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "root", nargs="?", default="demo", metavar="DIR", help="where to make it (default: demo)"
    )
    parser.add_argument(
        "--sample",
        choices=("ankara", "town"),
        help="which fleet (default: the one in DIR, or ankara)",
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
    mark = workspace.read_if_present(MARK)
    held = mark and ("town" if TOWN_TEXT.encode() in mark else "ankara")
    wanted, day = args.sample or held or "ankara", DAY
    if held != wanted and (workspace.entries("network") or workspace.entries("telemetry")):
        remedy = "Give the demo a folder of its own."
        raise InputError(Fault(args.root, "this is a workspace already", remedy=remedy))
    if wanted == "town":
        logging.getLogger(__name__).info("Simulating the town's telemetry up to today")
        day = sample.write_town_workspace(workspace, datetime.now(UTC))
        workspace.write(MARK, (MARK_TEXT + TOWN_TEXT).encode())
    elif held != wanted:
        logging.getLogger(__name__).info("Simulating telemetry for the Ankara network")
        sample.write_demo_workspace(workspace, DAY)
        workspace.write(MARK, MARK_TEXT.encode())
    folder = pipeline.RunFolder(pipeline.open_night(args.root, day))
    if args.airflow:
        from vendplan_dags.local import run_once

        is_local = "://" not in args.root
        home = Path(args.root, "cache", "airflow") if is_local else Path(tempfile.mkdtemp())
        run_once(args.root, day, home)
    else:
        pipeline.run_night(folder)
    print_published(folder)
    return 0
