"""What alerts mean: in words for people, and as jammed coils for the planner."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from planning.domain.notices import Cause, Notice
from planning.domain.problem import Problem
from planning.domain.settings import Settings
from planning.domain.tables.schema import SLOT


class Alert(NamedTuple):
    """A row of `ALERTS`, with None for a blank."""

    location: str
    slot: str | None
    kind: str
    since: pd.Timestamp | None
    lost_per_day: float
    item: str | None
    weight: float

    @property
    def coil(self) -> str:
        if self.slot and self.item:
            return f"Slot {self.slot} ({self.item})"
        return self.item or f"Slot {self.slot}"

    def symptom(self, timezone: str) -> str:
        day = self.since and self.since.tz_convert(timezone)
        since = f" since {day:%a} {day.day} {day:%b}" if day else ""
        return {
            "silent": f"Has neither sold nor reported{since}",
            "no_sales": f"Reports stock, but has sold nothing{since}",
            "jam": f"{self.coil} has not sold{since}",
        }[self.kind]

    @property
    def remedy(self) -> str:
        return {
            "silent": "Check its power and its modem.",
            "no_sales": "Check that it takes payment, and try a vend.",
            "jam": "Check it for a jam, and try a vend.",
        }[self.kind]


class Jam(NamedTuple):
    slot: str | None
    item: str | None
    blocks: str | None  # its slot's tower_type, if its item needs none and would else move over


def jams_by_machine(problem: Problem) -> dict[str, list[Jam]]:
    found: dict[str, list[Jam]] = defaultdict(list)
    if len(jams := problem.alerts[problem.alerts["kind"] == "jam"]):
        network = problem.network
        slots = network.slots_on(network.settings.date).dropna(subset="tower_type")
        types = slots.set_index(SLOT)["tower_type"].to_dict()
        typed = network.catalogue["tower_type"].dropna()
        for jam in list_alerts(jams):
            blocks = None if jam.item in typed else types.get((jam.location, jam.slot))
            found[jam.location].append(Jam(jam.slot, jam.item, blocks))
    return found


def list_alerts(alerts: pd.DataFrame) -> list[Alert]:
    rows = alerts[list(Alert._fields)].astype(object)
    return [Alert(*row) for row in rows.where(rows.notna(), None).itertuples(index=False)]


def alert_notices(alerts: pd.DataFrame, settings: Settings) -> Iterator[Notice]:
    for alert in list_alerts(alerts):
        loss = f"about {alert.lost_per_day:,.2f} {settings.currency} a day"
        yield Notice(
            level="warning",
            cause=Cause.BREAKDOWN,
            location=alert.location,
            text=f"{alert.symptom(settings.timezone)}, which may cost {loss}. {alert.remedy}",
            for_driver=True,
        )
