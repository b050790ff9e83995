"""The files that are published with each plan."""

import importlib

from planning.report import lists
from planning.report.data import ReportData
from planning.report.digest import Digest
from planning.report.driver_page import driver_pages
from planning.report.navigation import to_gpx
from planning.report.page import to_html
from planning.report.spreadsheets import to_csv, to_xlsx
from planning.report.templating import environment


def warm_up() -> None:
    """Load now what the first `render` would."""
    importlib.import_module("openpyxl")
    for name in environment().list_templates(["html"]):
        environment().get_template(name)


def render(data: ReportData | Digest) -> dict[str, bytes]:
    """The report's files by name. The same data gives the same bytes."""
    digest = Digest.of(data)
    picks = lists.picks(digest)
    others = {
        "Visits": lists.visits(digest),
        "Rounds": lists.rounds(digest),
        "Loads": lists.loads(digest),
        "Orders": lists.orders(digest),
        "Cash": lists.cash_held(digest),
        "Cash counts": lists.cash_counts(digest),
        "Swaps": lists.swaps(digest),
        "Bring back": lists.returns(digest),
        "Price changes": lists.price_changes(digest),
        "Price backlog": lists.price_backlog(digest),
        "Price advice": lists.advice(digest),
        "Changes": lists.changes(digest),
        "Notices": lists.notices(digest),
        "Coils": lists.coils(digest),
    }
    sheets = {"Picks": picks} | {title: found for title, found in others.items() if found.rows}
    names = digest.gpx_names
    return {
        "report.html": to_html(digest),
        "picks.csv": to_csv(picks),
        "picks.xlsx": to_xlsx(sheets, digest.data.day),
        "visits.csv": to_csv(lists.visit_records(digest)),
        **driver_pages(digest),
    } | {names[tour.van]: to_gpx(tour) for tour in digest.rounds if tour.van in names}
