"""The Plans page: dates, each plan's status and report, and its files."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from enum import StrEnum
from importlib.resources import files
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from starlette.exceptions import HTTPException
from vendplan_plugins import responses, stored_files, stored_reports
from vendplan_plugins.host import Host, TheHost, Workspace
from vendplan_plugins.missed_nights import MissedNight, missed_nights, outlook_stops, stand_in
from vendplan_plugins.stored_reports import review_of
from vendplan_plugins.uploads import upload_router

from planning.domain.errors import VendplanError
from planning.publish import DamagedPlan, Manifest, NoPlan, open_published, published_dates
from planning.report.driver_page import DRIVER_PAGE
from planning.storage import PARALLEL_READS, Store

DATES_ON_A_PAGE = 31

router = APIRouter()


class Shelf(StrEnum):
    PLANS = "plans"
    BACKFILLS = "backfills"


class DateRow(NamedTuple):
    day: date
    plan: Manifest | None = None  # None if it is damaged or missed; for a missed day, its stand-in
    review: str | None = None
    missed: MissedNight | None = None


def create_app(host: Host) -> FastAPI:
    # Plugin routes are open unless they ask, and so are FastAPI's own /docs and /openapi.json.
    app = FastAPI(dependencies=[Depends(host.require_reader)], openapi_url=None)
    app.state.host = host
    for routes in stored_reports.router, upload_router(host), router:
        app.include_router(routes)
    for error in VendplanError, FileNotFoundError:
        app.add_exception_handler(error, responses.explain)
    for refusal in HTTPException, RequestValidationError:
        app.add_exception_handler(refusal, responses.explain_refusal)
    return app


@router.get("/")
def list_dates(
    request: Request,
    host: TheHost,
    workspace: Workspace,
    shelf: Shelf = Shelf.PLANS,
    page: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    backfill = shelf is Shelf.BACKFILLS
    planned = published_dates(workspace, backfill)
    nights = [] if backfill else missed_nights(planned, host.last_day_due(), host.night_runs())
    missed = {night.day: night for night in nights}

    def row(day: date) -> DateRow:
        if day in missed:
            earlier = stand_in(workspace, planned, day)
            return DateRow(day, earlier.manifest if earlier else None, missed=missed[day])
        return DateRow(
            day, _readable(workspace, day, backfill), review_of(workspace, day, backfill)
        )

    dates = sorted([*planned, *missed], reverse=True)[page * DATES_ON_A_PAGE :]
    with ThreadPoolExecutor(PARALLEL_READS) as pool:
        rows = list(pool.map(row, dates[:DATES_ON_A_PAGE]))
    more = len(dates) > DATES_ON_A_PAGE
    return responses.page(request, "dates.html", shelf=shelf, rows=rows, page=page, more=more)


@router.get("/offline.js")
def send_worker() -> Response:
    script = (files("vendplan_plugins") / "templates" / "offline.js").read_bytes()
    headers = responses.headers({"connect-src": "'self'"})
    return Response(script, media_type="text/javascript", headers=headers)


@router.get("/plans/{day}/outlook")
def show_outlook(request: Request, workspace: Workspace, day: date) -> Response:
    """The sheets for a day without a plan."""
    planned = published_dates(workspace)
    if (earlier := stand_in(workspace, planned, day)) is None:
        raise NoPlan(f"No earlier plan looks as far ahead as {day}.")
    found = {"plan": earlier.manifest, "routes": outlook_stops(earlier, day)}
    return responses.page(
        request, "outlook.html", shelf=Shelf.PLANS, day=day, has_plan=day in planned, **found
    )


@router.get("/{shelf}/{day}")
def show_plan(
    request: Request, workspace: Workspace, shelf: Shelf, day: date, version: int | None = None
) -> Response:
    current = open_published(workspace, day, shelf is Shelf.BACKFILLS)
    shown = current if version is None else current.version(version)
    return responses.page(
        request,
        "plan.html",
        shelf=shelf,
        plan=shown.manifest,
        current=current.manifest,
        review=review_of(workspace, day, current.backfill),
        drivers=list(filter(DRIVER_PAGE.fullmatch, shown.manifest.files_by_name)),
    )


@router.get("/{shelf}/{day}/{version}/{name:path}")
def send_file(
    request: Request,
    workspace: Workspace,
    shelf: Shelf,
    day: date,
    version: int,
    name: str,
    download: bool = False,
) -> Response:
    published = open_published(workspace, day, shelf is Shelf.BACKFILLS, version)
    return stored_files.send(request, published, name, download)


def _readable(workspace: Store, day: date, backfill: bool) -> Manifest | None:
    """One damaged manifest must not hide the other dates."""
    try:
        return open_published(workspace, day, backfill).manifest
    except DamagedPlan:
        return None
