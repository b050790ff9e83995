"""The trials that go on, and the price trials that the operator could start."""

import csv
import io
from collections import Counter
from datetime import date
from typing import NamedTuple

import pandas as pd

from planning.domain.formulas import as_text_or_number
from planning.domain.tables.trials import TRIALS, TrialKind, TrialStatus
from planning.report.data import ReportData
from planning.report.wording import natural_key, price_tag

RECENT_DAYS = 7  # for which a trial is still listed after it has ended
NEW_DAYS = 28  # for which one that has sold, and so never ends, is listed after it began


class TrialSummary(NamedTuple):
    item: str
    what: str
    machines: list[str]  # in which it is on trial, or about to be
    waiting: int
    running: int
    sold: int
    over: int


class Suggestion(NamedTuple):
    item: str
    prices: str
    machines: list[str]
    rules: str  # as lines of rules.csv


class Trials:
    def __init__(self, data: ReportData) -> None:
        rows = data.solution.plan.trials
        self._rows, self._day = TRIALS.of() if rows is None else rows, data.day
        self._by_pair = {
            (row.location, row.item, row.kind == TrialKind.PRICE): row
            for row in self._rows.itertuples()
        }
        self.suggestions = [
            _suggestion(item, machines)
            for item, machines in self._with(TrialStatus.SUGGESTED).groupby("item")
        ]
        self.summaries = sorted(self._summaries(), key=lambda trial: natural_key(trial.item))

    def on_item_in(self, machine: str, item: str) -> str | None:
        row = self._by_pair.get((machine, item, False))
        if row is None or row.status != TrialStatus.WAITING:
            return None
        if row.kind == TrialKind.SPREAD:
            return f"{item} sold well in its trial, and is new here"
        return f"Trial: {item} is new here"

    def on_item_out(self, machine: str, item: str) -> str | None:
        row = self._by_pair.get((machine, item, False))
        has_failed = row is not None and row.status == TrialStatus.FAILED
        return f"Trial over: {item} did not sell here" if has_failed else None

    def on_price(self, machine: str, item: str) -> str | None:
        row = self._by_pair.get((machine, item, True))
        if row is None or row.status == TrialStatus.SUGGESTED:
            return None
        if row.last_date.date() >= self._day:
            return f"Trial: {item} has another price for some weeks"
        return (
            f"Trial over: the price of {item} goes back"
            if row.status == TrialStatus.RUNNING
            else None
        )

    def _with(self, *statuses: TrialStatus) -> pd.DataFrame:
        return self._rows[self._rows["status"].isin(statuses)]

    def _summaries(self) -> list[TrialSummary]:
        rows = self._rows[self._rows["status"] != TrialStatus.SUGGESTED]
        found, today = [], pd.Timestamp(self._day)
        for (item, is_price), tried in rows.groupby(["item", rows["kind"] == TrialKind.PRICE]):
            status = tried["status"]
            active = tried[status.isin([TrialStatus.WAITING, TrialStatus.RUNNING])]
            lately = tried["last_date"] >= today - pd.Timedelta(days=RECENT_DAYS)
            is_new = tried["first_date"] >= today - pd.Timedelta(days=NEW_DAYS)
            lately |= is_new & (status == TrialStatus.SOLD)
            if active.empty and not (lately | (status == TrialStatus.FAILED)).any():
                continue
            if is_price:
                tried, status = (active, active["status"]) if len(active) else (tried, status)
                what = f"Price {_prices(tried)}"
            elif (active["kind"] == TrialKind.SPREAD).any():
                what = "Spreading"
            elif len(active):
                what = "On trial"
            else:
                what = "Kept where it sold" if (status == TrialStatus.SOLD).any() else "Withdrawn"
            counts = Counter(status)
            stages = (TrialStatus.WAITING, TrialStatus.RUNNING, TrialStatus.SOLD)
            waiting, running, sold = (counts[stage] for stage in stages)
            over = counts[TrialStatus.FAILED] + counts[TrialStatus.ENDED]
            machines = sorted(active["location"], key=natural_key)
            found.append(TrialSummary(item, what, machines, waiting, running, sold, over))
        return found


def _prices(rows: pd.DataFrame) -> str:
    return " or ".join(map(price_tag, sorted(set(rows["price"]))))


def _suggestion(item: str, rows: pd.DataFrame) -> Suggestion:
    text = io.StringIO()
    for row in rows.itertuples():
        names = map(as_text_or_number, (row.location, item))
        dates: list[date] = [row.first_date.date(), row.last_date.date()]
        csv.writer(text, lineterminator="\n").writerow(["price", *names, f"{row.price:g}", *dates])
    return Suggestion(item, _prices(rows), list(rows["location"]), text.getvalue())
