"""Report every problem in a workspace at once, without planning.

Reads network/ and every telemetry file, looks for rules that contradict each other, and runs the
expectation suites. Each problem comes with its file, row and remedy. The exit status is 2 if
there is an error, and 0 if there are only warnings, as for a few sales without a product.

  vendplan check fleet
"""

import argparse

from planning.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    parser.add_argument(
        "--date",
        type=flags.iso_date,
        metavar="D",
        help="check as for this day's plan (default: the day after the latest telemetry)",
    )


def run(args: argparse.Namespace) -> int:
    from planning import workspace
    from planning.cli.main import EXIT_BAD_INPUT

    diagnosis = workspace.diagnose(args.root, args.date)
    for label, lines in ("error", diagnosis.errors), ("warning", diagnosis.warnings):
        for line in lines:
            print(f"{label}: {line}")
    print(f"Errors: {len(diagnosis.errors)}. Warnings: {len(diagnosis.warnings)}.")
    return EXIT_BAD_INPUT if diagnosis.errors else 0
