"""What drivers take out today because of its date or a recall."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from planning.domain.dates import opening_lots
from planning.domain.notices import counted
from planning.domain.rows import rows
from planning.report.data import ReportData
from planning.report.wording import natural_key, short_date


class PullTask(NamedTuple):
    item: str
    quantity: int  # expected
    reason: str  # expired or recall
    leave: int
    through: date | None  # units with this last day of sale, or an earlier one, come out

    @property
    def text(self) -> str:
        expected = f"about {self.quantity:,}" if self.quantity else "there may be none"
        if self.reason == "recall":
            return f"RECALL: pull all {self.item}, and check every coil for it ({expected})"
        if not self.leave or self.through is None:
            return f"Pull all {self.item} before filling: it will not keep ({expected})"
        dated = f"dated {short_date(self.through)} or earlier"
        return f"Pull {self.item} {dated} ({expected}), leaving at most the newest {self.leave:,}"


class Expiring(NamedTuple):
    location: str
    units: int
    is_late: bool  # it may be past its date already, and no vehicle comes today
    text: str


def pulls_by_visit(data: ReportData) -> dict[tuple[str, int], list[PullTask]]:
    """By machine and period, recalls first. What a swap frees is told with the swap."""
    tasks: dict[tuple[str, int], list[PullTask]] = defaultdict(list)
    if (pulls := data.today.pulls) is not None:
        pulls = pulls[pulls["reason"] != "swap"].sort_values(
            "reason", ascending=False, kind="stable"
        )
        columns = "location", "period", "good_for", "item", "quantity", "reason", "leave"
        for machine, period, good_for, item, quantity, reason, leave in rows(pulls, *columns):
            through = None if good_for is None else data.day + timedelta(good_for - 2)
            tasks[machine, period].append(PullTask(item, quantity, reason, leave, through))
    return tasks


def expiring(data: ReportData) -> list[Expiring]:
    """A row for each machine with stock to pull by date today. Those that wait come first."""
    due: dict[str, dict[str, int]] = defaultdict(dict)
    for (machine, _), tasks in pulls_by_visit(data).items():
        for task in tasks:
            if task.reason == "expired" and task.quantity:
                due[machine][task.item] = due[machine].get(task.item, 0) + task.quantity
    late = set()
    for machine, item, lots in opening_lots(data.problem):
        if machine not in data.visited and lots[0].last_day < 0:
            due[machine][item] = sum(lot.units for lot in lots if lot.last_day < 0)
            late.add(machine)
    found = []
    for machine, items in due.items():
        units, names = sum(items.values()), ", ".join(items)
        text = f"Pull about {counted(units, 'unit')} by date: {names}"
        if machine in late:
            text = f"May be past its date, and no vehicle comes today: {names}"
        found.append(Expiring(machine, units, machine in late, text))
    return sorted(found, key=lambda row: (not row.is_late, -row.units, natural_key(row.location)))
