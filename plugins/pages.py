"""The Plans page: dates, each plan's status and report, and its files."""

import mimetypes
from datetime import date
from enum import StrEnum
from pathlib import PurePosixPath
from typing import Annotated, Any
from urllib.parse import quote

from airflow.api_fastapi.core_api.security import requires_access_dag
from fastapi import Depends, FastAPI, Query, Request
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined
from vendplan_dags.config import NIGHTLY_DAG, connect_workspace

from planning.domain.errors import VendplanError
from planning.publish import DamagedPlan, Manifest, NoPlan, open_published, published_dates
from planning.storage import Store, open_store

DATES_ON_A_PAGE = 31
# No scripts: whoever can write to the workspace must not get to act as an Airflow user. A sandbox
# could run the report's search, but the report's links would then lose the login.
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-src 'self'; "
        "form-action 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

templates = Environment(
    loader=PackageLoader("vendplan_plugins"), autoescape=True, undefined=StrictUndefined
)
# Plugin routes are open unless they ask, and so are FastAPI's own /docs and /openapi.json.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", param_dag_id=NIGHTLY_DAG))], openapi_url=None
)


class Shelf(StrEnum):
    PLANS = "plans"
    BACKFILLS = "backfills"


def open_workspace() -> Store:
    return open_store(connect_workspace())


Workspace = Annotated[Store, Depends(open_workspace)]


@app.get("/")
def list_dates(
    request: Request,
    workspace: Workspace,
    shelf: Shelf = Shelf.PLANS,
    page: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    backfill = shelf is Shelf.BACKFILLS
    dates = published_dates(workspace, backfill)[::-1][page * DATES_ON_A_PAGE :]
    manifests = {day: _readable(workspace, day, backfill) for day in dates[:DATES_ON_A_PAGE]}
    more = len(dates) > DATES_ON_A_PAGE
    return _page(request, "dates.html", shelf=shelf, manifests=manifests, page=page, more=more)


@app.get("/{shelf}/{day}")
def show_plan(
    request: Request, workspace: Workspace, shelf: Shelf, day: date, version: int | None = None
) -> Response:
    current = open_published(workspace, day, shelf is Shelf.BACKFILLS)
    shown = current if version is None else current.version(version)
    return _page(request, "plan.html", shelf=shelf, plan=shown.manifest, current=current.manifest)


@app.get("/{shelf}/{day}/{version}/{name:path}")
def send_file(workspace: Workspace, shelf: Shelf, day: date, version: int, name: str) -> Response:
    data = open_published(workspace, day, shelf is Shelf.BACKFILLS, version).read(name)
    media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
    placement = "inline" if media_type == "text/html" else "attachment"
    saved_as = quote(f"{day}-v{version}-{'-'.join(PurePosixPath(name).parts)}")
    disposition = {"Content-Disposition": f"{placement}; filename*=UTF-8''{saved_as}"}
    return Response(data, media_type=media_type, headers=HEADERS | disposition)


@app.exception_handler(VendplanError)
@app.exception_handler(FileNotFoundError)
def explain(request: Request, error: Exception) -> Response:
    status = 404 if isinstance(error, NoPlan | FileNotFoundError) else 500
    return _page(request, "error.html", status, shelf=None, error=error)


def _readable(workspace: Store, day: date, backfill: bool) -> Manifest | None:
    """One damaged manifest must not hide the other dates."""
    try:
        return open_published(workspace, day, backfill).manifest
    except DamagedPlan:
        return None


def _page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    html = templates.get_template(template).render(home=request.scope["root_path"], **values)
    return HTMLResponse(html, status, HEADERS)
