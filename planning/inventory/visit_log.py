"""Sets the last days' planned visits beside their records: done, missed or different."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.domain.notices import some_of
from planning.domain.tables.history import VISIT_LOG
from planning.inventory.issued import MACHINE_DAY, Issued
from planning.inventory.readings import RecentReadings
from planning.inventory.records import NEVER, NOTHING
from planning.inventory.roster import Roster, among
from planning.inventory.visits import Visits

NO_RECORD = "has no record in telemetry/visits"
_NOT_A_FILL = {
    "no_access": "found no access",
    "cash": "only collected cash",
    "repair": "was only a repair",
    "fill": "is not ticked",
}

_Key = tuple[int, int]  # machine, day


def visit_log(
    roster: Roster, plans: Issued, visits: Visits, readings: RecentReadings, first_day: int
) -> pd.DataFrame:
    """`VISIT_LOG` rows from a day on. The detail of a missed visit completes "The visit …"."""

    def by_day(rows: pd.DataFrame) -> dict[_Key, list]:
        found: dict[_Key, list] = {}
        for row in rows[rows["day"] >= first_day].itertuples():
            found.setdefault((row.machine, row.day), []).append(row)
        return found

    fills, others, loads = map(by_day, (visits.records, visits.others, plans.loads))
    shown = _shown_by_readings(plans, visits, readings)
    planned = by_day(pd.concat([visits.confirmed, visits.presumed, visits.unrecorded]))
    made = by_day(visits.others[visits.others["made"]])
    # A sheet that comes back shows that a visit was planned, even if its plan has been lost.
    lost = set(plans.lost["day"])
    on_sheet = {key for key in (*fills, *others) if key[1] in lost}
    rows = []
    for key in sorted({*planned, *fills, *made, *on_sheet}):
        records = fills.get(key, [])
        details = list(_differences(roster, records, loads.get(key, []), key in planned))
        if key not in planned and key not in on_sheet:
            outcome = "unplanned"
            details += [] if records else [made[key][0].kind.capitalize()]
        elif records:
            outcome = "different" if details else "done"
        elif shown.get(key) is True:
            outcome, details = "done", ["Level readings show it"]
        elif key in others:
            outcome, details = "missed", [min(_NOT_A_FILL[row.kind] for row in others[key])]
        elif key in shown:
            outcome, details = "missed", ["does not show in the level readings"]
        elif key[1] >= visits.first_record[key[0]]:
            outcome, details = "missed", [NO_RECORD]
        else:
            outcome, details = "unconfirmed", ["Taken as carried out"]
        notes = [f"“{row.note}”" for row in (*records, *others.get(key, [])) if pd.notna(row.note)]
        day = np.datetime64(int(key[1]), "D")
        rows.append((day, roster.machines[key[0]], outcome, "; ".join(details + notes) or None))
    return VISIT_LOG.of(rows)


def _shown_by_readings(plans: Issued, visits: Visits, readings: RecentReadings) -> dict[_Key, bool]:
    """For the unconfirmed deliveries that a later reading could show, whether one does."""
    rows = pd.concat([visits.presumed, visits.unrecorded])
    rows = rows[among(rows, plans.loads[plans.loads["units"] > 0], MACHINE_DAY)]
    seen = readings.last_refill_read[rows["machine"]] > rows["time"]
    read = readings.last_read[rows["machine"]]
    rows = rows.assign(seen=seen)[seen | ((read != NEVER) & (read >= rows["since"]))]
    return dict(rows.groupby(MACHINE_DAY)["seen"].any().map(bool).to_dict())


def _differences(roster: Roster, records: list, loads: list, was_planned: bool) -> Iterator[str]:
    named = [row for row in records if row.item != NOTHING]
    for item in dict.fromkeys(row.item for row in named):
        planned = sum(load.units for load in loads if load.item == item)
        added, removed, expired = (
            [
                getattr(row, name)
                for row in named
                if row.item == item and pd.notna(getattr(row, name))
            ]
            for name in ("added", "removed", "expired")
        )
        parts = []
        if added and sum(added) != planned:
            parts.append(f"{sum(added)} put in" + f", {planned} planned" * was_planned)
        parts += [
            f"{sum(n)} {what}"
            for n, what in ((removed, "taken out"), (expired, "expired"))
            if sum(n)
        ]
        if parts:
            yield f"{roster.items[item]}: {', '.join(parts)}"
    if named and len(named) == len(records):
        unlisted = {load.item for load in loads if load.units} - {row.item for row in named}
        if unlisted:
            yield f"no record of {some_of(roster.items[sorted(unlisted)])}"
