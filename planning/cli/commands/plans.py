"""List the published plans, or make an earlier version current.

Without --date, lists each day's current plan. With it, lists every version of that day.
After --make-current, a run replaces your choice only once its inputs have changed.
"""

import argparse
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from planning.cli import flags
from planning.domain.errors import Fault, InputError

if TYPE_CHECKING:
    from planning.publish import Manifest

ROW = "{:<12}{:<14}{:<22}{:<18}{}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    parser.add_argument("--date", type=flags.iso_date, metavar="D", help="list this day's versions")
    parser.add_argument(
        "--make-current", type=flags.at_least(1), metavar="N", help="switch that day to version N"
    )
    parser.add_argument(
        "--copy-tables", action="store_true", help="first bring every date in tables/ up to date"
    )
    flags.add_backfill(parser)
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from planning.publish import make_current, open_published, plan_copies, published_dates
    from planning.storage import open_store

    workspace = open_store(args.root)
    if args.make_current:
        if args.date is None:
            raise InputError(Fault("--make-current", "it needs --date"))
        make_current(workspace, args.date, args.make_current, args.backfill)
        plan_copies(workspace, args.backfill).refresh([args.date])
    if args.copy_tables:
        plan_copies(workspace, args.backfill).refresh()
    rows: list[tuple[Manifest, bool]] = []
    if args.date is None:
        for day in published_dates(workspace, args.backfill):
            with _naming_damage():
                rows.append((open_published(workspace, day, args.backfill).manifest, True))
    else:
        current = open_published(workspace, args.date, args.backfill)
        for number in range(1, len(current.manifest.versions) + 1):
            with _naming_damage():
                rows.append((current.version(number).manifest, number == current.manifest.version))

    if args.json:
        listed = [m.model_dump(mode="json") | {"current": is_current} for m, is_current in rows]
        print(json.dumps(listed, indent=2))
    elif rows:
        print(ROW.format("Date", "Version", "Status", "Data up to", "Warnings"))
        print("\n".join(_line(manifest, is_current) for manifest, is_current in rows))
    else:
        print(f"Nothing is published in {workspace.url()}.")
    return 0


@contextmanager
def _naming_damage() -> Iterator[None]:
    """One damaged plan must not hide the others."""
    from planning.publish import DamagedPlan

    try:
        yield
    except DamagedPlan as error:
        logging.getLogger(__name__).warning("%s", error)


def _line(manifest: "Manifest", is_current: bool) -> str:
    return ROW.format(
        str(manifest.date),
        f"{manifest.version} (current)" if is_current else manifest.version,
        f"{manifest.status}, cut short" if manifest.cut_short else manifest.status,
        f"{manifest.data_up_to:%Y-%m-%d %H:%M}",
        len(manifest.warnings),
    )
