"""Days without a plan: why, and what the drivers can use instead."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from vendplan_plugins.host import NightRun

from planning.publish import UNREADABLE, Published, open_published
from planning.publish.tables import OUTLOOK, read_tables
from planning.report.wording import natural_key
from planning.storage import Store

DAY = timedelta(days=1)
PLANS_TRIED = 7


@dataclass(frozen=True)
class MissedNight:
    day: date
    first_day: date  # earlier than `day` where a row stands for several
    run: NightRun | None

    @property
    def is_under_way(self) -> bool:
        return self.run is not None and self.run.state in ("queued", "running")

    @property
    def cause(self) -> str:
        if self.run is None:
            return (
                "Airflow has no run for this night. "
                "The DAG may be paused, or the scheduler may have stopped."
            )
        if self.is_under_way:
            return f"The night’s run is {self.run.state}."
        if self.run.state == "success":
            return "The night’s run succeeded, but its plan is no longer in the workspace."
        return self.run.error or "A task was killed, or lost its worker."


def missed_nights(
    planned: Sequence[date], last_due: date, runs: Mapping[date, NightRun]
) -> list[MissedNight]:
    """Since the first plan, and any other day whose run gave none. Oldest first.

    A spell of days without a run is one entry, but for the last two days due, which have sheets.
    """
    days = {day for day, run in runs.items() if run.state != "success"}
    if planned:
        days |= {planned[0] + n * DAY for n in range((last_due - planned[0]).days + 1)}

    def spell(numbered: tuple[int, date]) -> object:
        number, day = numbered
        return day if day in runs or day >= last_due - DAY else day.toordinal() - number

    spells = [
        [day for _, day in found]
        for _, found in groupby(enumerate(sorted(days - set(planned))), spell)
    ]
    return [MissedNight(found[-1], found[0], runs.get(found[-1])) for found in spells]


def stand_in(workspace: Store, planned: Sequence[date], day: date) -> Published | None:
    """The latest earlier plan whose outlook reaches the day."""
    for earlier in [found for found in planned if found < day][::-1][:PLANS_TRIED]:
        with suppress(*UNREADABLE):
            published = open_published(workspace, earlier)
            reaches = (day - earlier).days < published.manifest.details.get("horizon_days", 1)
            return published if reaches else None
    return None


@dataclass
class OutlookStop:
    location: str
    time: str
    picks: list[dict[str, Any]] = field(default_factory=list)  # rows of transfers
    swaps: list[dict[str, Any]] = field(default_factory=list)


def outlook_stops(published: Published, day: date) -> dict[str, list[OutlookStop]]:
    """What a plan's outlook holds for a later day: by route, the stops in order."""
    tables = read_tables(published.store(OUTLOOK))

    def on_the_day(name: str) -> list[dict[str, Any]]:
        if (rows := tables.get(name)) is None:
            return []
        rows = rows[rows["arrives_at"].dt.date == day].astype(object)
        return list(rows.where(rows.notna(), None).to_dict("records"))

    van_times = {row["location"]: row["arrives_at"] for row in on_the_day("routes")}
    swaps = defaultdict(list)
    for row in on_the_day("swaps"):
        swaps[row["location"], row["period"]].append(row)
    stops: dict[tuple[str, Any, str], OutlookStop] = {}
    for row in on_the_day("transfers"):
        machine = row["destination"]
        time = van_times.get(machine, row["arrives_at"])
        is_timed = machine in van_times or published.manifest.details.get("period_hours", 24) < 24
        new = OutlookStop(
            machine, f"{time:%H:%M}" * is_timed, swaps=swaps[machine, row["arrival_period"]]
        )
        stop = stops.setdefault((row["route"] or "", time, machine), new)
        if row["quantity"]:
            stop.picks.append(row)
    routes = defaultdict(list)
    for key in sorted(stops, key=lambda k: (not k[0], natural_key(k[0]), k[1], natural_key(k[2]))):
        routes[key[0]].append(stops[key])
    return dict(routes)
