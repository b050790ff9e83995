"""The time at the fleet, for commands that are given no date."""

import argparse
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from planning import ingest
from planning.domain.errors import InputError
from planning.storage import open_store


def local_now(root: str) -> datetime:
    """In the workspace's time zone, or in this computer's while its settings cannot be read."""
    try:
        zone = ZoneInfo(ingest.read_settings(open_store(root).child("network")).timezone)
    except InputError:
        zone = None
    return datetime.now(UTC).astimezone(zone)


def tomorrow(root: str) -> date:
    return local_now(root).date() + timedelta(days=1)


def day_and_cut_off(args: argparse.Namespace) -> tuple[date, datetime | None]:
    """`--date` and `--as-of`. Without a date: tomorrow, seen from the end of this hour.

    The rest of today has not happened, and must not pass for missing sales. A whole hour lets
    a second run find that nothing has changed.
    """
    if args.date is not None:
        return args.date, args.as_of
    hour = local_now(args.root).replace(minute=0, second=0, microsecond=0, tzinfo=None)
    return hour.date() + timedelta(days=1), args.as_of or hour + timedelta(hours=1)
