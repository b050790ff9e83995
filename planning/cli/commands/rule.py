"""Add a rule to network/rules.csv, after checking it.

Nothing is written if a name is unknown, or if the rule contradicts another. A rule without dates
holds from now on, except van_off, which is for tomorrow. The next run obeys it.

  vendplan rule fleet van_off --location "Van 2"
  vendplan rule fleet recall --item Cola
  vendplan rule fleet closed --location Library --from 2024-12-24 --to 2024-12-26
  vendplan rule fleet demand --location Campus --value 0.3 --from 2025-06-14 --to 2025-08-31
"""

import argparse

from planning.cli import flags
from planning.domain.errors import Fault, InputError

VAN_OFF = "van_off"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    parser.add_argument("rule", metavar="RULE", help=f"a rule of rules.csv, or {VAN_OFF}")
    parser.add_argument(
        "--location",
        metavar="NAME",
        help="a machine, site, group, depot, route or van (default: all)",
    )
    parser.add_argument("--item", metavar="NAME", help="an item (default: all)")
    parser.add_argument("--value", type=flags.at_least(0.0), help="its count, price or factor")
    flags.add_days(parser, required=False)
    parser.add_argument("--date", type=flags.iso_date, metavar="D", help="its only day")
    parser.add_argument("--weekdays", metavar="DAYS", help='such as "sat sun"')


def run(args: argparse.Namespace) -> int:
    from planning.cli.clock import tomorrow
    from planning.report.changes import rule_in_words
    from planning.report.wording import one_line
    from planning.workspace.new_rule import add_rule

    kind, value, next_day = args.rule.replace("-", "_"), args.value, tomorrow(args.root)
    if args.date and (args.first_day or args.last_day):
        raise InputError(Fault("--date", "it cannot go with --from or --to"))
    first, last = args.first_day or args.date, args.last_day or args.date
    if kind == VAN_OFF:
        if args.location is None or value is not None:
            raise InputError(
                Fault(VAN_OFF, "it takes a van or route as --location, and no --value")
            )
        kind, value = "max_stops", 0.0
        if not (first or last or args.weekdays):
            first = last = next_day
    if kind == "demand" and first is None:  # over all of the past too, it would cancel out
        if last and last < next_day:
            raise InputError(Fault("--to", "a demand rule about the past needs --from too"))
        first = next_day
    cells = {"rule": kind, "location": args.location, "item": args.item, "value": value}
    cells |= {"first_date": first and str(first), "last_date": last and str(last)}
    rule, is_new = add_rule(args.root, cells | {"weekdays": args.weekdays}, next_day)
    said = "Added as" if is_new else "Already there as"
    print(one_line(f"{said} row {rule.row} of the rules: {rule_in_words(rule)}"))
    if is_new:
        print("A plan that is already published obeys it once you run that day again.")
    return 0
