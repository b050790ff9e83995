"""Sets published plans beside what then happened, and stores the result under evaluations/."""

import json
import logging
import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import pandas as pd

from planning import inventory, pipeline, publish
from planning.domain.calendar import TICK, start_of_day
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.trials import last_trials
from planning.review.copies import ITEM_COLUMNS, SUMMARY, VISIT_COLUMNS, review_copies, reviews_in
from planning.review.lost_sales import with_lost_sales
from planning.review.page import review_page
from planning.review.planned import Planned, read_planned
from planning.review.result import Review
from planning.review.sales import daily_sales, reading_spans
from planning.review.span import MACHINE_DAY, PAIR_DAY, Span, dates_from
from planning.review.trials import TrialResult, trial_results
from planning.review.visits import daily_visits, daily_waste
from planning.storage import Store, open_store

log = logging.getLogger(__name__)

MOST_DAYS = 366
HINDSIGHT_DAYS = 7  # a later reading or counter still tells of the span's last day
BACKFILLS_AT_ONCE = 31
NO_VAN = "No route"


def review_days(
    root: str, first_day: date, last_day: date, backfill: bool = False
) -> tuple[Review, str]:
    """Store the review of these days, and return it with the address of its page."""
    if not 0 <= (last_day - first_day).days < MOST_DAYS:
        cause = f"--to must be on or after --from, and within {MOST_DAYS} days of it"
        raise InputError(Fault("review", cause))
    workspace = open_store(root)
    review = _look_back(workspace, first_day, last_day, backfill)
    _store(workspace, review)
    review_copies(workspace, backfill).refresh()
    return review, _folder(workspace, first_day, last_day, backfill).url("report.html")


def evaluate(root: str, day: date, backfill: bool = False) -> dict[str, Any]:
    """Store one day's review, and return its summary."""
    workspace = open_store(root)
    summary = _store(workspace, _look_back(workspace, day, day, backfill))
    review_copies(workspace, backfill).refresh()
    return summary


def evaluate_backfills(root: str) -> list[date]:
    """Review each backfill that is new, or whose sales may have come since. Returns their dates."""
    workspace = open_store(root)
    done: list[date] = []
    due = [day for day in publish.published_dates(workspace, True) if _is_due(workspace, day)]
    while due:
        batch = [day for day in due if (day - due[0]).days < BACKFILLS_AT_ONCE]
        due = due[len(batch) :]
        try:
            review = _look_back(workspace, batch[0], batch[-1], True, batch)
        except publish.DamagedPlan as error:
            log.warning("%s", error)
            continue
        for day in review.plans:
            _store(workspace, review.on(day))
        done += review.plans
    review_copies(workspace, backfill=True).refresh()
    return done


def _is_due(workspace: Store, day: date) -> bool:
    try:
        stored = json.loads(_folder(workspace, day, day, True).read(SUMMARY))
        current = publish.open_published(workspace, day, True).manifest
        return bool(stored["version"] != current.version or stored["units_sold"] is None)
    except publish.UNREADABLE:
        return True


def _folder(workspace: Store, first_day: date, last_day: date, backfill: bool) -> Store:
    name = f"date={first_day}" if first_day == last_day else f"{first_day}_{last_day}"
    return reviews_in(workspace, backfill).child(name)


def _store(workspace: Store, review: Review) -> dict[str, Any]:
    page, summary = review_page(review), review.summary()
    summary["verdict"] = page.verdict
    if (day := review.first_day) == review.last_day:
        summary |= {"date": day.isoformat(), "version": review.plans[day].version}
        summary |= {
            "forecast_units": summary["units_forecast"],
            "sold_units": summary["units_sold"],
        }
    folder = _folder(workspace, review.first_day, review.last_day, review.backfill)
    folder.write("items.parquet", review.items.to_parquet(index=False))
    folder.write("visits.parquet", review.visits.to_parquet(index=False))
    folder.write("report.html", page.to_html())
    folder.write(SUMMARY, json.dumps(summary, indent=1).encode())
    return summary


def _look_back(
    workspace: Store, first_day: date, last_day: date, backfill: bool, only: Sequence[date] = ()
) -> Review:
    days = dates_from(first_day, last_day)
    opened, unreadable = _open_plans(workspace, only or days, backfill)
    network = pipeline.read_operators_network(workspace.child("network"))
    hours = math.gcd(*(plan.manifest.details["period_hours"] for plan in opened))
    span = Span(first_day, len(days), 24 // (hours or 24), network.settings.timezone)
    parts, plans = [], {}
    for published in opened:
        log.info("Reading the plan for %s", published.manifest.date)
        try:
            parts.append(read_planned(published, network, span))
            plans[published.manifest.date] = published.manifest
        except publish.UNREADABLE as error:
            unreadable[published.manifest.date] = str(error)
    if not plans:
        raise publish.DamagedPlan(next(iter(unreadable.values())))
    items, visits, trials = _compare(workspace, network, Planned.join(parts), span, not only)
    currency = network.settings.currency
    return Review(first_day, last_day, backfill, currency, plans, unreadable, items, visits, trials)


def _open_plans(
    workspace: Store, days: Sequence[date], backfill: bool
) -> tuple[list[publish.Published], dict[date, str]]:
    opened, unreadable = [], {}
    for day in days:
        try:
            if manifest := publish.current_manifest(workspace, day, backfill):
                opened.append(publish.Published(workspace, manifest, backfill))
        except publish.DamagedPlan as error:
            unreadable[day] = str(error)
    if not opened and not unreadable:
        publish.open_published(workspace, days[0], backfill)  # raises NoPlan, naming the latest
    return opened, unreadable


def _compare(
    workspace: Store, network: Network, planned: Planned, span: Span, with_trials: bool
) -> tuple[pd.DataFrame, pd.DataFrame, list[TrialResult]]:
    log.info("Reading telemetry")
    kept = network.settings.nightly.history_days + span.days + HINDSIGHT_DAYS
    network, latest = network.looking_back(kept), span.start_of(span.days + HINDSIGHT_DAYS)
    history = pipeline.clean_history(workspace, network, latest)
    as_of = min(latest, _end_of_news(history, span.timezone))
    readings = reading_spans(history, span)
    issued = publish.IssuedPlans(workspace)
    outages = inventory.track(network, history.until(as_of), issued, as_of).outages

    sales = daily_sales(network, history, readings, planned, span, as_of)
    items = with_lost_sales(sales, history, readings, outages, planned, span)
    items["forecast"] *= items["known"].where(items["sold"].notna(), 1)
    waste = daily_waste(history, span)
    items = items.merge(waste[waste["day"].isin(items["day"].unique())], "outer", PAIR_DAY)
    items["unit_cost"] = items["unit_cost"].fillna(
        items["item"].map(network.catalogue["unit_cost"])
    )
    visits = daily_visits(history, readings, planned, span)
    results = []
    if with_trials:
        trials = last_trials(network, issued, span.date_of(span.days + HINDSIGHT_DAYS))
        last_day = span.date_of(span.days - 1)
        results = trial_results(network, history, trials, span.first_day, last_day, as_of)
    return (
        _placed(items, ["item", *ITEM_COLUMNS], network, planned, span),
        _placed(visits.drop(columns="van"), [*VISIT_COLUMNS], network, planned, span),
        results,
    )


def _end_of_news(history: History, timezone: str) -> pd.Timestamp:
    """The midnight after the last sale or reading. No later day can pass for a quiet one."""
    read = history.levels["timestamp"].max() - TICK
    newest = max(time for time in (read, history.vends["timestamp"].max()) if pd.notna(time))
    return start_of_day(newest.tz_convert(timezone).date() + timedelta(1), timezone)


def _placed(
    rows: pd.DataFrame, columns: list[str], network: Network, planned: Planned, span: Span
) -> pd.DataFrame:
    """These columns, with each row's date and site, and the van of that day or its usual one."""
    routes = network.trips[["destination", "route"]].set_axis(["location", "van"], axis=1)
    served = planned.visits[["location", "van"]].value_counts().reset_index()
    usual = pd.concat([served, routes]).dropna(subset="van").drop_duplicates("location")
    rows = rows.merge(
        planned.visits[[*MACHINE_DAY, "van"]].drop_duplicates(MACHINE_DAY), "left", MACHINE_DAY
    )
    machine = rows["location"]
    return rows[["location", *columns]].assign(
        date=rows["day"].map(span.date_of).astype(object),
        site=machine.map(network.machines["site"]).fillna(machine).astype("str"),
        van=rows["van"]
        .fillna(machine.map(usual.set_index("location")["van"]).astype("str"))
        .fillna(NO_VAN)
        .astype("str"),
    )
