"""Set past days' plans beside what happened.

Shows revenue, margin, estimated lost sales, waste, forecast against sold, and visits planned
against made. The page has them by day, site, machine, item and van, and goes under evaluations/
in the workspace. Without dates, it reviews the seven days up to yesterday.

  vendplan review fleet --from 2024-12-01 --to 2024-12-07
"""

import argparse
import json
from datetime import timedelta

from planning.cli import flags

USUAL_DAYS = 7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_root(parser)
    flags.add_days(parser, required=False)
    flags.add_backfill(parser)
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from planning import review
    from planning.cli.clock import local_now
    from planning.report.result_page import UNKNOWN
    from planning.report.wording import one_line

    last_day = args.last_day or local_now(args.root).date() - timedelta(days=1)
    first_day = args.first_day or last_day - timedelta(USUAL_DAYS - 1)
    result, address = review.review_days(args.root, first_day, last_day, args.backfill)
    if args.json:
        print(json.dumps(result.summary() | {"report": address}))
        return 0
    page = review.review_page(result)
    lines = [f"{page.kind}: {page.title}", page.verdict, ""]
    lines += [f"{name:<13}{figure} ({remark})" for name, figure, remark in page.totals]
    if page.findings:
        lines += ["", "Look at first", *(f"  {topic}: {text}" for topic, text in page.findings)]
    if result.trials:
        title, header, body = review.trials_table(result)
        lines += ["", f"{title}, in {header[1]} ({header[2]})"]
        for name, effect, interval, *_ in body:
            said = "too little to compare" if effect == UNKNOWN else f"{effect} ({interval})"
            lines.append(f"  {name}: {said}")
    print(*map(one_line, lines), f"\nReport: {address}", sep="\n")
    return 0
