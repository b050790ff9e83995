"""The flags that say how to read a log, which `init` and `inspect` share."""

import argparse
from collections.abc import Iterable
from datetime import date
from typing import Any

from planning.cli import flags

SETTINGS = ("machine", "date_order", "decimal", "encoding", "baskets")
_MEANINGS = ("sale", "free", "failed", "refunded")


def add_reading(parser: argparse.ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add(
        "--column",
        type=_column,
        action="append",
        metavar="NAME=HEADER",
        help="as in item=Artikel, item=#4, quantity=none or visits.timestamp=Filled",
    )
    add("--status", type=_status, action="append", metavar="WORD=MEANING", help="as in 26=failed")
    add("--baskets", metavar="MARK", help="what parts several products in a cell, or none")
    add("--machine", metavar="NAME", help="whose log it is, if it has no machine column")
    add("--date-order", choices=("dmy", "mdy"), help="decides a date such as 01/02/2024")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decides a number such as 1.234")
    add("--encoding", metavar="NAME", help="a code page, such as cp1254")
    add("--stock-date", type=_day_or_time, metavar="D", help="of a stock report that has none")


def reading(args: argparse.Namespace) -> dict[str, Any]:
    """What the flags set under [reading]."""
    given = {name: getattr(args, name) for name in SETTINGS} | {"statuses": dict(args.status or ())}
    return {name: value for name, value in given.items() if value}


def columns(given: Iterable[tuple[str, str, str]] | None) -> dict[str, Any]:
    """What --column sets under [columns]. Of several headers for one, the last is tried first."""
    tables: dict[str, Any] = {}
    for source, name, header in given or ():
        table = tables.setdefault(source, {})
        known = table.get(name, [])
        table[name] = [header, *([known] if isinstance(known, str) else known)] if known else header
    return tables.pop("", {}) | tables


def _column(text: str) -> tuple[str, str, str]:
    """The kind or source, if there is one, the column and its header."""
    key, is_pair, header = (part.strip() for part in text.partition("="))
    source, _, name = key.rpartition(".")
    if not name or not is_pair:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=HEADER, such as item=Artikel")
    return source, {"machine": "location"}.get(name.lower(), name.lower()), header


def _status(text: str) -> tuple[str, str]:
    status, _, meaning = (part.strip() for part in text.rpartition("="))
    if not status or meaning.lower() not in _MEANINGS:
        raise argparse.ArgumentTypeError(f"{text!r} is not WORD= and one of {', '.join(_MEANINGS)}")
    return status, meaning.lower()


def _day_or_time(text: str) -> date:
    return flags.iso_time(text) if ":" in text else flags.iso_date(text)
