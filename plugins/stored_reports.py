"""Reviews, backtests and fit reports: the pages in a workspace that belong to no one plan."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, Response
from vendplan_plugins.host import Workspace
from vendplan_plugins.responses import disposition, headers, page

from planning.storage import PARALLEL_READS, Store

PAGE = "report.html"
MOST_LISTED = 30  # of each kind
_FOLDER = re.compile(r"(evaluations(/backfills)?|backtests|fits)/[\w=-]+")


class Kind(NamedTuple):
    title: str
    summary: str  # the file beside the page that holds its verdict
    command: str


KINDS = {
    "evaluations": Kind("Reviews", "summary.json", "vendplan review"),
    "backtests": Kind("Backtests", "result.json", "vendplan backtest"),
    "fits": Kind("Fit reports", "summary.json", "vendplan fit --report"),
}


class StoredReport(NamedTuple):
    folder: str
    title: str
    verdict: str


router = APIRouter()


@router.get("/reports")
def list_reports(request: Request, workspace: Workspace) -> Response:
    listed = {}
    for prefix, kind in KINDS.items():
        pages = [e for e in workspace.entries(prefix) if e.key.endswith(f"/{PAGE}")]
        pages.sort(key=lambda entry: entry.modified, reverse=True)
        folders = [entry.key.removesuffix(f"/{PAGE}") for entry in pages]
        listed[kind] = _described(workspace, list(filter(_FOLDER.fullmatch, folders)), kind)
    return page(request, "reports.html", shelf="reports", listed=listed)


@router.get("/reports/{folder:path}")
def send_report(workspace: Workspace, folder: str, download: bool = False) -> Response:
    if not _FOLDER.fullmatch(folder) or not workspace.exists(f"{folder}/{PAGE}"):
        raise FileNotFoundError(f"The workspace has no report in {folder}.")
    saved_as = disposition(f"{folder.replace('date=', '').replace('/', '-')}.html", not download)
    return HTMLResponse(workspace.read(f"{folder}/{PAGE}"), headers=headers() | saved_as)


def review_of(workspace: Store, day: date, backfill: bool) -> str | None:
    """The folder of a day's review, once it has one."""
    folder = f"evaluations/{'backfills/' * backfill}date={day}"
    return folder if workspace.exists(f"{folder}/{PAGE}") else None


def _described(workspace: Store, folders: list[str], kind: Kind) -> list[StoredReport]:
    def described(folder: str) -> StoredReport:
        span = " to ".join(dict.fromkeys(re.findall(r"\d{4}-\d\d-\d\d", folder))) or folder
        title, verdict = span + ", backfilled" * ("/backfills/" in folder), ""
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):  # the page still opens
            verdict = str(json.loads(workspace.read(f"{folder}/{kind.summary}"))["verdict"])
        return StoredReport(folder, title, verdict)

    # A day's review is written every noon and has its link under Plans, so spans come first.
    first = sorted(folders, key=lambda folder: "date=" in folder)[:MOST_LISTED]
    with ThreadPoolExecutor(PARALLEL_READS) as pool:
        return list(pool.map(described, first))
