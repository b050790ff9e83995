"""Flags that several commands share."""

import argparse
import math
from collections.abc import Callable
from datetime import date, datetime
from typing import TypeVar

Number = TypeVar("Number", int, float)


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2024-12-01") from None


def iso_time(text: str) -> datetime:
    """A time, which is local unless it has an offset. A bare date is that day's start."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a time such as 2024-11-30T22:00"
        ) from None


def at_least(least: Number) -> Callable[[str], Number]:
    """A flag type for numbers of the same type as `least`, and no smaller."""

    def number(text: str) -> Number:
        value = type(least)(text)
        if not least <= value < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not {least} or more")
        return value

    return number


def add_root(parser: argparse.ArgumentParser) -> argparse.Action:
    return parser.add_argument(
        "root", metavar="ROOT", help="the workspace: a folder or s3://bucket/prefix"
    )


def add_date(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--date",
        type=iso_date,
        metavar="D",
        help="the day that the plan is for (default: tomorrow)",
    )


def add_days(parser: argparse.ArgumentParser, required: bool) -> None:
    for flag, name in ("--from", "first"), ("--to", "last"):
        parser.add_argument(
            flag,
            dest=f"{name}_day",
            type=iso_date,
            required=required,
            metavar="D",
            help=f"the {name} day",
        )


def add_backfill(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backfill", action="store_true", help="use backfills/, and leave issued plans alone"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON alone")


def add_as_of(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--as-of",
        type=iso_time,
        metavar="T",
        help="see no telemetry after this time, such as 2024-11-30T22:00 (default: the start of D, "
        "or now if there is no --date)",
    )


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=at_least(1), metavar="N", help="processes to solve in (default: one a core)"
    )


def add_seed(parser: argparse.ArgumentParser, seeded: str) -> None:
    parser.add_argument(
        "--seed", type=at_least(0), default=0, metavar="N", help=f"seeds {seeded} (default 0)"
    )
