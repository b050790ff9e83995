"""Show what is understood from a telemetry file.

The file may hold levels, vends, visits or a DEX audit. One that lies in a workspace's telemetry/
folder is read with that workspace's settings. Nothing is written.

    vendplan inspect export.csv --timezone Europe/Berlin --column item=Bezeichnung
"""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from planning.cli import flags, reading_flags
from planning.domain.errors import Fault, InputError

if TYPE_CHECKING:
    from planning.domain.settings import Settings

KINDS = ("levels", "vends", "visits", "dex")  # as in ingest, which --help must not wait for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the file, in any format")
    parser.add_argument(
        "--kind", choices=KINDS, help="what it holds (default: by its folder, or else its header)"
    )
    parser.add_argument("--root", metavar="ROOT", help="read it with this workspace's settings")
    parser.add_argument("--timezone", metavar="TZ", help="the zone of its local times")
    flags.add_json(parser)
    reading_flags.add_reading(parser, "reading it")


def run(args: argparse.Namespace) -> int:
    from planning import ingest

    name = str(args.file)
    if not args.file.is_file():
        raise InputError(Fault(name, "there is no such file"))
    ingest.check_size(name, args.file.stat().st_size)
    folders = [folder for folder in args.file.absolute().parents if folder.name.lower() in KINDS]
    kind = args.kind or (folders[0].name.lower() if folders else None)
    settings = _settings(args, [folder.parent.parent for folder in folders])
    log = ingest.read_any(name, args.file.read_bytes(), kind, settings, args.stock_date)
    if args.json:
        print(json.dumps(ingest.summarise(log, settings.timezone), indent=2))
    else:
        print(ingest.describe(log, settings.timezone))
    if log.rows.empty and len(log.rejected):
        raise InputError(Fault(name, f"nothing in it is usable: {log.rejected['reason'].iloc[0]}"))
    return 0


def _settings(args: argparse.Namespace, possible_roots: list[Path]) -> "Settings":
    from planning import ingest
    from planning.storage import open_store

    around = (root for root in possible_roots if (root / "network").is_dir())
    if root := args.root or next(around, None):
        settings = ingest.read_settings(open_store(root).child("network"))
    else:
        settings = ingest.default_settings()
    columns, given = dict(settings.columns), reading_flags.columns(args.column)
    for key, table in columns.items():  # a flag outranks what is set for a kind or source too
        if isinstance(table, dict):
            own = {name: header for name, header in table.items() if name not in given}
            columns[key] = own | given.pop(key, {})
    reading = reading_flags.reading(args)
    reading["statuses"] = settings.reading.statuses | reading.get("statuses", {})
    changes = {
        "timezone": args.timezone or settings.timezone,
        "columns": columns | given,
        "reading": settings.reading.model_dump() | reading,
    }
    return ingest.checked_settings("the flags", settings.model_dump() | changes)
