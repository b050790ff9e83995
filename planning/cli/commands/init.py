"""Start a workspace from a sales export or from level readings.

Drafts network/ (items, prices, machines, slots, a depot, trips and rules), copies the log into
telemetry/, and lists what it had to assume. `run` works straight afterwards.

  vendplan init fleet --from-vends sales.csv --timezone America/New_York --country US
  vendplan init fleet --from-vends sales.csv --vans 3 --coordinates places.csv
  vendplan init fleet --from-vends sales.csv --routes 4 --stops-per-day 18 --working-days mon-fri

With --update it adds the machines, items, slots and prices that are new in the workspace's
telemetry, and leaves your edits alone. --costs replaces the assumed costs from a price list, and
--vans moves the workspace from trips to vans.

  vendplan init fleet --update
  vendplan init fleet --update --costs supplier.xlsx
"""

import argparse
import shlex
from datetime import timedelta
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from planning.cli import flags, reading_flags
from planning.domain.errors import Fault, InputError

if TYPE_CHECKING:
    from planning.draft import Additions, Choices
    from planning.workspace import Costing, Started

FIRST_DRAFT_ONLY = (
    "timezone",
    "currency",
    "country",
    "region",
    "column",
    "routes",
    "stops_per_day",
    "working_days",
    "status",
    *reading_flags.SETTINGS,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser).required = False  # see _find_root
    add = parser.add_argument
    for kind, rows in ("vends", "sales"), ("levels", "stock readings"):
        add(
            f"--from-{kind}",
            nargs="+",
            action="append",
            default=[],
            metavar="FILE",
            help=f"logs of {rows}, or a folder of them",
        )
    add("--costs", type=Path, metavar="FILE", help="a supplier's price list, or a product list")
    add("--update", action="store_true", help="add what is new to an existing network/")
    add("--as-of", type=flags.iso_time, metavar="T", help="draft from the sales before this time")
    add("--timezone", metavar="TZ", help="such as Europe/Paris (default: UTC)")
    add("--currency", metavar="CODE", help="shown beside amounts (default: USD)")
    add("--country", metavar="CC", help="whose public holidays count, such as US (default: none)")
    add("--region", metavar="CODE", help="a state or province with its own, such as NJ")
    add("--default-price", type=flags.at_least(0.01), metavar="P", help="where the log has none")

    group = parser.add_argument_group("vans")
    add = group.add_mutually_exclusive_group().add_argument
    add("--vans", type=flags.at_least(1), metavar="N", help="plan the rounds of N vans")
    add("--routes", type=flags.at_least(1), metavar="N", help="share the machines among N routes")
    add = group.add_argument
    add("--stops-per-day", type=flags.at_least(1), metavar="N", help="the most for a van or route")
    add("--working-days", type=_weekdays, metavar="DAYS", help="such as mon-fri (default: all)")
    add("--coordinates", type=Path, metavar="FILE", help="location, latitude and longitude")

    reading_flags.add_reading(parser, "reading the log (kept in settings.toml)")


def run(args: argparse.Namespace) -> int:
    from planning import workspace

    of_costs = {name: header for source, name, header in args.column or () if source == "costs"}
    args.column = [mapping for mapping in args.column or () if mapping[0] != "costs"]
    _find_root(args)
    _check_usage(args)
    paths = {"vends": [*chain(*args.from_vends)], "levels": [*chain(*args.from_levels)]}
    paths |= {"coordinates": [args.coordinates], "costs": [args.costs]}
    exports = [
        export
        for kind, given in paths.items()
        for path in dict.fromkeys(filter(None, given))
        for export in workspace.Export.read_all(kind, Path(path), args.stock_date)
    ]
    if args.update:
        # The move to vans places every machine, the new ones too.
        news = [export for export in exports if not (args.vans and export.kind == "coordinates")]
        updated = workspace.update_workspace(args.root, news, args.default_price, args.as_of)
        for remark in updated.remarks:
            print(remark)
        _print_additions(updated.additions)
        if args.vans:
            assumptions = workspace.move_to_vans(args.root, args.vans, exports)
            print("\nMoved to vans. The files that changed are kept in network/before-vans/.")
            _print_assumptions(assumptions)
    else:
        _print_draft(
            args.root, workspace.start_workspace(args.root, exports, _choices(args), args.as_of)
        )
    if args.costs:
        _print_costs(args.costs, workspace.update_costs(args.root, exports[-1], of_costs))
    return 0


def _find_root(args: argparse.Namespace) -> None:
    """In `init --from-vends sales.csv fleet`, argparse takes the root for one more log."""
    several = [logs for logs in (*args.from_vends, *args.from_levels) if len(logs) > 1]
    if args.root is None and several and not Path(several[-1][-1]).is_file():
        args.root = several[-1].pop()
    if args.root is None:
        raise InputError(Fault("init", "ROOT is missing", remedy="Give the workspace's folder."))


def _check_usage(args: argparse.Namespace) -> None:
    if args.costs and not args.update:
        remedy = "Draft the network first, then give --update --costs FILE."
        raise InputError(Fault("init", "--costs goes with --update", remedy=remedy))
    if not (args.update or args.from_vends or args.from_levels):
        remedy = "Give --from-vends FILE or --from-levels FILE."
        raise InputError(Fault("init", "there is no log to start from", remedy=remedy))
    if args.update and (given := [name for name in FIRST_DRAFT_ONLY if getattr(args, name)]):
        # Repeating the first command with --update added is natural, so this is not an error.
        listed = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        print(f"Not used with --update: {listed}. To change them, edit the files in network/.")


def _choices(args: argparse.Namespace) -> "Choices":
    from planning.domain.calendar import WEEKDAYS
    from planning.domain.settings import Reading
    from planning.draft import Choices

    return Choices(
        timezone=args.timezone,
        currency=args.currency,
        country=args.country,
        region=args.region,
        default_price=args.default_price,
        routes=args.routes,
        vans=args.vans,
        stops_per_day=args.stops_per_day,
        working_days=args.working_days or WEEKDAYS,
        columns=reading_flags.columns(args.column),
        reading=Reading(**reading_flags.reading(args)),
    )


def _print_draft(root: str, started: "Started") -> None:
    network = started.network
    print(*started.remarks, sep="\n")
    print(
        f"\nDrafted {root.rstrip('/')}/network. Machines: {len(network.machines):,}. "
        f"Items: {len(network.items):,}. Slots: {len(network.slots):,}."
    )
    _print_assumptions(started.assumptions)
    tomorrow = (started.last_seen - timedelta(microseconds=1)).date() + timedelta(days=1)
    print(f"\nNext: vendplan run {shlex.quote(root)} --date {tomorrow}")


def _print_assumptions(lines: list[str]) -> None:
    print("\nThese are assumed. Correct them, and clear each `assumed` mark as you go:")
    print(*(f"  {line}" for line in lines), sep="\n")


def _print_additions(additions: "Additions") -> None:
    from planning.domain.notices import some_of

    named_by = {"items": "item", "prices": "item", "trips": "destination"}
    for table, rows in additions.rows.items():
        names = rows[named_by.get(table, "location")]
        print(f"Added to {table} ({len(rows):,}): {some_of(names.unique().tolist())}")
    if len(additions.towers):
        print(f"Raised the assumed towers of machines with new slots ({len(additions.towers):,}).")
    if additions.crowded:
        print(
            f"New slots do not fit the towers of {some_of(additions.crowded)}. "
            "Raise them in locations.csv, and update again."
        )
    if additions.rows:
        print("Correct what the new rows mark as `assumed`.")
    elif not additions.crowded:
        print("Nothing is new.")


def _print_costs(file: Path, costing: "Costing") -> None:
    from planning.domain.notices import some_of

    columns = ", ".join(f"{column}={header}" for column, header in costing.headers.items())
    print(f"\n{file}: read as {columns}", *costing.faults, sep="\n")
    print(f"Assumed costs that were replaced: {len(costing.costs):,}")
    for item, cost in costing.costs.items():
        listed = f", listed as {costing.names[item]!r}" if item in costing.names else ""
        print(f"  {item}: {cost:g}{listed}")
    if costing.kept:
        print(f"Your own costs were kept ({len(costing.kept):,}): {some_of(costing.kept)}")
    if costing.unused:
        unused = some_of(map(repr, costing.unused), most=20)
        print(f"In the list, but matched to no item ({len(costing.unused):,}): {unused}")
    if costing.unmatched:
        print(f"Still assumed ({len(costing.unmatched):,}). aliases.csv can give the list's name:")
        print(*(f"  {item}: {why}" for item, why in costing.unmatched.items()), sep="\n")


def _weekdays(text: str) -> tuple[str, ...]:
    """Days by name, or how many from Monday on."""
    from planning.domain.calendar import WEEKDAYS
    from planning.ingest import parse_weekdays

    if text in list("1234567"):
        return WEEKDAYS[: int(text)]
    if not (days := parse_weekdays(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of days such as mon-fri")
    return tuple(days.split())
