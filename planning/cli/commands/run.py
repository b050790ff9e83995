"""Plan one night and publish the plan.

Runs ingest, validate, fit, generate scenarios, solve, check and publish: the steps of the Airflow
DAG, without Airflow. Running it again on the same inputs changes nothing. If a step fails, a
fallback plan is published and the exit status is 1.

  vendplan run fleet --date 2024-12-01
"""

import argparse

from planning.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_date(parser)
    flags.add_as_of(parser)
    flags.add_backfill(parser)
    flags.add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    from planning import pipeline
    from planning.cli.printing import print_published

    night = pipeline.open_night(args.root, args.date, as_of=args.as_of, backfill=args.backfill)
    pipeline.run_night(night, args.jobs)
    print_published(args.root, args.date, args.backfill)
    return 0
