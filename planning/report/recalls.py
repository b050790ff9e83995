"""Each recall, counted down to its last confirmed pull."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import pandas as pd

from planning.domain.notices import counted
from planning.domain.recalls import CLEARED, recalled_pairs, suspects
from planning.domain.rows import rows
from planning.domain.tables.schema import PAIR
from planning.report.data import ReportData
from planning.report.wording import natural_key, short_date


class OpenPull(NamedTuple):
    location: str
    basis: str  # why it may hold the item
    visit: date | None


class RecallCount(NamedTuple):
    item: str
    waiting: list[OpenPull]  # those without a visit first, then the latest
    confirmed: int
    last_confirmed: date | None
    today: int  # of those waiting

    @property
    def text(self) -> str:
        total = counted(self.confirmed + len(self.waiting), "machine")
        if not self.waiting and not self.confirmed:
            return "No machine is thought to hold it."
        if not self.waiting:
            last = f", the last on {short_date(self.last_confirmed)}" if self.last_confirmed else ""
            return f"Every pull is confirmed: {total}{last}."
        text = f"{len(self.waiting):,} of {total} still to confirm; {self.today:,} visited today"
        if unplanned := sum(pull.visit is None for pull in self.waiting):
            return f"{text}, and {unplanned:,} with no visit in the coming days."
        if self.today < len(self.waiting) and (last_visit := self.waiting[0].visit):
            return f"{text}, and the last on {short_date(last_visit)}."
        return f"{text}."


def recall_counts(data: ReportData) -> list[RecallCount]:
    """One for each recalled item; for a recall of every item, only those that are anywhere."""
    network, stock = data.problem.network, data.problem.opening
    if not (recalls := list(recalled_pairs(network))):
        return []
    waiting = _open_pulls(data)
    covered = pd.concat(pairs for _, pairs in recalls).drop_duplicates()
    cleared = stock[(stock["recall"] == CLEARED) & (stock["quantity"] == 0)].merge(covered)
    counts = []
    named = {rule.item for rule, _ in recalls if rule.item}
    for item in sorted({*named, *waiting, *cleared["item"]}, key=natural_key):
        times = cleared.loc[cleared["item"] == item, "as_of"]
        last = times.max().tz_convert(network.settings.timezone).date() if times.count() else None
        pulls = sorted(waiting[item], key=lambda pull: natural_key(pull.location))
        pulls.sort(key=lambda pull: pull.visit or date.max, reverse=True)
        today = sum(pull.visit == data.day for pull in pulls)
        counts.append(RecallCount(item, pulls, len(times), last, today))
    return counts


def _open_pulls(data: ReportData) -> dict[str, list[OpenPull]]:
    held = {
        (machine, item): figures
        for machine, item, *figures in rows(data.problem.opening, *PAIR, "quantity", "towers")
    }
    pulls, visits = data.solution.plan.pulls, {}
    if pulls is not None:
        first = pulls[pulls["reason"] == "recall"].groupby(PAIR)["period"].min()
        days = (first - 1) // data.calendar.periods_per_day
        visits = {pair: data.calendar.date_of(day) for pair, day in days.to_dict().items()}
    found = defaultdict(list)
    for machine, item in dict.fromkeys(suspect[:2] for suspect in suspects(data.problem)):
        quantity, towers = held.get((machine, item), (0, 0))
        if quantity:
            basis = f"About {counted(quantity, 'unit')}"
        elif towers:
            basis = "Thought to be sold out"
        else:
            basis = "Not known to be there, but it may be"
        found[item].append(OpenPull(machine, basis, visits.get((machine, item))))
    return found
