"""What `run` and `demo` print once a plan is published."""

from datetime import date

from planning import publish, report, review
from planning.storage import open_store


def print_published(root: str, day: date, backfill: bool) -> None:
    print(report.summary(review.read_report_data(root, day, backfill)).rstrip())
    print(f"\nReport: {publish.open_published(open_store(root), day, backfill).url('report.html')}")
