"""Plan one night and publish the plan.

Runs ingest, validate, fit, generate scenarios, solve, check and publish: the steps of the Airflow
DAG, without Airflow. Running it again on the same inputs changes nothing. If a step fails, a
fallback plan is published and the exit status is 1. A broken network/ publishes nothing and
gives status 2, unless you ask for --fallback.

  vendplan run fleet
  vendplan run fleet --date 2024-12-01
"""

import argparse

from planning.cli import flags
from planning.cli.head_start import loading_checks_aside
from planning.domain.errors import Fault, InputError

FALLBACK_HINT = (
    "Nothing was published. If there is an earlier plan, --fallback publishes a stand-in from its "
    "outlook and its copy of network/."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_date(parser)
    flags.add_as_of(parser)
    flags.add_backfill(parser)
    flags.add_jobs(parser)
    parser.add_argument(
        "--fallback",
        action="store_true",
        help="on bad input, publish a fallback from the last good network/, as the DAG does",
    )


def run(args: argparse.Namespace) -> int:
    with loading_checks_aside(args.jobs):
        return _plan(args)


def _plan(args: argparse.Namespace) -> int:
    from planning import pipeline
    from planning.cli.clock import day_and_cut_off
    from planning.cli.printing import print_published

    if args.backfill and args.date is None:
        raise InputError(Fault("--backfill", "it needs --date"))
    day, as_of = day_and_cut_off(args)
    night = pipeline.open_night(args.root, day, as_of=as_of, backfill=args.backfill)
    folder = pipeline.RunFolder(night)
    try:
        pipeline.run_night(folder, args.jobs, always_fall_back=args.fallback)
    except InputError as error:
        if not args.fallback:
            error.add_note(FALLBACK_HINT)
        raise
    print_published(folder)
    return 0
