"""Plan a day on another network folder, and compare. Nothing is published.

Copy network/, change the copy (another van, a site less, a new rule or price list) and name it
here. Both plans are judged on the same scenarios, over the whole horizon.

  vendplan whatif fleet --network third-van
"""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from planning.cli import flags

MOST_LINES = 30  # of a list that --json has in full
TOTALS = {
    "profit": "Expected profit",
    "machines": "Machines",
    "visits": "Visits",
    "units_loaded": "Units loaded",
    "trip_cost": "Cost of visits",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_date(parser)
    parser.add_argument("--network", required=True, metavar="DIR", help="the other network folder")
    flags.add_as_of(parser)
    flags.add_jobs(parser)
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from planning import pipeline
    from planning.cli.clock import day_and_cut_off
    from planning.report.wording import one_line
    from planning.review.whatif import what_if

    day, as_of = day_and_cut_off(args)
    night = pipeline.open_night(args.root, day, as_of=as_of)
    summary = what_if(night, args.network, args.jobs).summary()
    print(json.dumps(summary) if args.json else "\n".join(map(one_line, _lines(summary))))
    return 0


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    from planning.domain.notices import counted
    from planning.report.wording import amount

    gain, low, high = (summary[name] for name in ("difference", "low", "high"))
    earns = f"{amount(abs(gain))} {summary['currency']} {'more' if gain > 0 else 'less'}"
    yield (
        f"Over the {counted(summary['days'], 'day')} from {summary['date']}, the other network "
        f"earns {earns if gain else 'the same'} (9 times in 10, {amount(low)} to {amount(high)})."
    )
    yield from ("", f"{'':<16}{'Yours':>12}{'Other':>12}")
    for name, title in TOTALS.items():
        yield f"{title:<16}{summary['own'][name]:>12,.0f}{summary['other'][name]:>12,.0f}"
    changes = [f"{change['machine']}: {change['text']}" for change in summary["changes"]]
    sections = {
        f"What changes: {summary['tally']}": [*summary["rules"], *changes],
        "Remarks" * bool(summary["remarks"]): summary["remarks"],
    }
    for title, lines in sections.items():
        if title:
            yield from ("", title, *(f"  {line}" for line in lines[:MOST_LINES]))
        if lines[MOST_LINES:]:
            yield f"  … and {len(lines) - MOST_LINES:,} more with --json"
