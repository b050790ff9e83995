"""What `run` and `demo` print once a plan is published."""

from planning import pipeline, publish, report, review


def print_published(folder: pipeline.RunFolder) -> None:
    root, day, backfill = folder.night.root, folder.night.day, folder.night.backfill
    print(report.summary(folder.digest or review.read_report_data(root, day, backfill)).rstrip())
    print(f"\nReport: {publish.open_published(folder.workspace, day, backfill).url('report.html')}")
