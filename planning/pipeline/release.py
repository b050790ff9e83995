"""Packs a night's result, its report and its record into one published version."""

import json
import logging

from planning import ingest, publish, quality, report
from planning.domain.problem import Problem
from planning.domain.solution import Solution
from planning.pipeline import keys
from planning.pipeline.previous import previous_of
from planning.pipeline.run_folder import RunFolder, read_files

log = logging.getLogger(__name__)


def release(
    folder: RunFolder, status: publish.Status, problem: Problem, solution: Solution
) -> publish.Manifest:
    night, as_of, newest_data = folder.night, folder.as_of, folder.newest_data()
    notices = sorted(dict.fromkeys([*solution.notices, *folder.notices()]), key=lambda n: n.rank)
    record = folder.kept_files()
    results = {
        name.removeprefix(f"{keys.QUALITY}/").removesuffix(".json"): json.loads(data)
        for name, data in record.items()
        if name.startswith(keys.QUALITY)
    }
    record[keys.DATA_DOCS] = quality.render_data_docs(night.day, results)
    record[keys.NOTICES] = keys.NOTICE_LIST.dump_json(notices, indent=1)
    is_fitted = status != "fallback"
    stored = read_files(folder.store, keys.PROBLEM) if is_fitted else ingest.problem_files(problem)
    record |= {f"{keys.PROBLEM}/{name}": data for name, data in stored.items()}

    def files(version: int) -> dict[str, bytes]:
        previous = previous_of(
            folder.workspace, night.day, version, night.backfill, problem, folder.inputs
        )
        data = report.ReportData(
            night.day,
            status,
            version,
            as_of,
            night.backfill,
            problem,
            solution,
            tuple(notices),
            previous,
            keys.DATA_DOCS,
            newest_data,
            folder.visit_log(),
            cash_log=folder.cash_log(),
        )
        tables = publish.solution_files(problem.network, solution, version)
        return tables | publish.alert_files(problem, version) | _rendered(folder, data) | record

    details = {
        "currency": problem.settings.currency,
        "period_hours": problem.settings.period_hours,
        "horizon_days": problem.settings.horizon_days,
        "expected_profit": solution.expected_profit,
        "methods": solution.methods["method"].value_counts().to_dict(),
        "held_back": sorted(folder.held_back()),
        "data_docs": keys.DATA_DOCS,
        "newest_data": newest_data and newest_data.isoformat(),
    }
    ready = publish.Release(
        day=night.day,
        status=status,
        as_of=as_of.to_pydatetime(),
        warnings=[str(notice) for notice in notices],
        inputs=folder.inputs,
        cut_short=solution.cut_short,
        details=details,
        files=files,
    )
    manifest = publish.publish(folder.workspace, ready, night.backfill)
    if folder.digest and folder.digest.data.version != manifest.version:  # another run won
        folder.digest = None
    copy_tables(folder)
    return manifest


def copy_tables(folder: RunFolder) -> None:
    """A night mends other dates too. Backfills come many at once, so each does its own."""
    if folder.night.backfill:
        publish.plan_copies(folder.workspace, backfill=True).refresh([folder.night.day])
    else:
        for backfill in False, True:
            publish.plan_copies(folder.workspace, backfill).refresh_some(folder.night.day)


def _rendered(folder: RunFolder, data: report.ReportData) -> dict[str, bytes]:
    """The report. A fallback goes out without one if it must, as that may be what failed."""
    try:
        folder.digest = report.Digest(data)
        return report.render(folder.digest)
    except Exception:
        if data.status != "fallback":
            raise
        log.exception("The fallback has its tables, but no report")
        return {}
