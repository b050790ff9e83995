"""What is recalled, broken, expiring or empty this morning, and when each will be seen to."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from planning.domain.alerts import list_alerts
from planning.domain.notices import counted, some_of
from planning.report.data import ReportData
from planning.report.pulls import expiring
from planning.report.recalls import RecallCount
from planning.report.stock import Stock
from planning.report.wording import Wording, natural_key, short_date


class Chore(NamedTuple):
    name: str  # a machine, or a recalled item
    text: str
    visit: str = ""


class ChoreList(NamedTuple):
    label: str
    level: str  # as a notice's, for its colour
    headline: str  # stands for them all, where there are several
    chores: list[Chore]


class TodaysWork:
    def __init__(
        self,
        data: ReportData,
        stock: Mapping[str, Mapping[str, Stock]],
        recalls: Sequence[RecallCount],
        next_visits: Mapping[str, date],
        wording: Wording,
    ) -> None:
        self._data, self._stock, self._wording = data, stock, wording
        self._recalls, self._next_visits = recalls, next_visits
        self._alerts = list_alerts(data.problem.alerts)

    @property
    def lists(self) -> list[ChoreList]:
        """Those with anything in them, the most pressing first."""
        found = self._recalled(), self._broken(), self._expiring(), self._empty()
        return [chores for chores in found if chores.chores]

    def _recalled(self) -> ChoreList:
        counts = self._recalls
        waiting = sum(len(count.waiting) for count in counts)
        headline = f"{counted(len(counts), 'item')}; {counted(waiting, 'pull')} still to confirm"
        chores = [Chore(count.item, count.text) for count in counts]
        return ChoreList("Recalled", "hold" if waiting else "note", headline, chores)

    def _broken(self) -> ChoreList:
        words, alerts = self._wording, self._alerts
        chores = [
            self._chore(
                alert.location,
                f"{alert.symptom(words.timezone)}: {words.money(alert.lost_per_day)} a day.",
            )
            for alert in alerts
        ]
        jams = sum(alert.kind == "jam" for alert in alerts)
        counts = {"machine": len(alerts) - jams, "coil": jams}
        what = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
        loss = words.money(sum(alert.lost_per_day for alert in alerts))
        return ChoreList("Broken", "hold", f"{what}, {loss} a day{self._seen_to(chores)}", chores)

    def _expiring(self) -> ChoreList:
        due = expiring(self._data)
        chores = [Chore(row.location, f"{row.text}.") for row in due]
        units = counted(sum(row.units for row in due), "unit")
        headline = f"{units} at {counted(len(due), 'machine')}{self._seen_to(chores)}"
        return ChoreList(
            "Expiring", "hold" if any(r.is_late for r in due) else "warning", headline, chores
        )

    def _empty(self) -> ChoreList:
        """The count of an item that has stopped selling is written off, but it is no sell-out."""
        jammed = {(alert.location, alert.item) for alert in self._alerts}
        out = {
            machine: [
                item
                for item, stock in held.items()
                if stock.towers and not stock.quantity and (machine, item) not in jammed
            ]
            for machine, held in self._stock.items()
        }
        machines = sorted(filter(out.get, out), key=lambda m: (-len(out[m]), natural_key(m)))
        chores = [self._chore(machine, f"Out of {some_of(out[machine])}.") for machine in machines]
        items = counted(sum(map(len, out.values())), "item")
        headline = f"{items} at {counted(len(machines), 'machine')}{self._seen_to(chores)}"
        return ChoreList("Empty", "warning", headline, chores)

    def _chore(self, machine: str, text: str) -> Chore:
        if machine in self._data.visited:
            return Chore(machine, text, "Visit today.")
        day = self._next_visits.get(machine)
        return Chore(machine, text, f"Visit {short_date(day)}." if day else "No visit planned.")

    def _seen_to(self, chores: Sequence[Chore]) -> str:
        machines = {chore.name for chore in chores}
        visited = len(machines & self._data.visited)
        return f"; {'all' if visited == len(machines) else visited or 'none'} visited today"
