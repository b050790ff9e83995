"""Reads a published plan back as the report sees it."""

from datetime import date

import pandas as pd

from planning import ingest, publish, report
from planning.pipeline import keys
from planning.pipeline.previous import previous_of
from planning.storage import open_store


def read_report_data(root: str, day: date, backfill: bool = False) -> report.ReportData:
    workspace = open_store(root)
    published = publish.open_published(workspace, day, backfill)
    manifest, problem = published.manifest, ingest.read_problem(published.store(keys.PROBLEM))
    return report.ReportData(
        day,
        manifest.status,
        manifest.version,
        pd.Timestamp(manifest.as_of),
        backfill,
        problem,
        published.solution(),
        tuple(keys.NOTICE_LIST.validate_json(published.read(keys.NOTICES))),
        previous_of(workspace, day, manifest.version, backfill, problem, manifest.inputs),
        keys.DATA_DOCS,
    )
