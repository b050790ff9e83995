"""Decides which visits took place, from the drivers' records and the issued plans."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.domain.history import History
from planning.inventory.issued import (
    MACHINE_DAY,
    Issued,
    layout_events,
    loads_at,
    period_starts,
    presumed_events,
)
from planning.inventory.records import DAY, NOTHING, EventKind, local_days, microseconds
from planning.inventory.roster import Roster, among, make_events

MACHINE_DAY_ITEM = [*MACHINE_DAY, "item"]
LONGEST_BLIND_SPELL = 21 * DAY  # after this long without a plan, somebody else has been filling


@dataclass(frozen=True, eq=False)
class Visits:
    """The planned visits in three groups, beside the records."""

    records: pd.DataFrame  # machine, day, time, item, added, removed
    confirmed: pd.DataFrame  # a record of that day exists
    presumed: pd.DataFrame  # the machine sent no records then
    unrecorded: pd.DataFrame  # it did, but none that day
    first_record: np.ndarray  # by machine, the day; infinite without one


def sort_visits(roster: Roster, plans: Issued, history: History, now: int) -> Visits:
    records = roster.encode(history.visits).reset_index(drop=True)
    times = microseconds(records["timestamp"])
    records = records[["machine", "item", "added", "removed"]].assign(
        time=times, day=local_days(times, roster.timezone)
    )
    first_record = np.full(len(roster.machines), np.inf)
    np.minimum.at(first_record, records["machine"], records["day"])
    missed = roster.encode(history.missed_visits)
    missed_days = local_days(microseconds(missed["timestamp"]), roster.timezone)
    np.minimum.at(first_record, missed["machine"], missed_days)

    came = records.groupby(MACHINE_DAY)["time"].min().rename("came").reset_index()
    confirmed = plans.visits.merge(came, on=MACHINE_DAY)
    # A pre-filled time says no more than the plan, and one record cannot time several visits.
    timed = (confirmed["came"] != confirmed["time"]) & ~confirmed.duplicated(
        MACHINE_DAY, keep=False
    )
    confirmed.loc[timed, "time"] = confirmed.loc[timed, "since"] = confirmed.loc[timed, "came"]
    others = plans.visits[~among(plans.visits, came, MACHINE_DAY) & (plans.visits["time"] < now)]
    keeps_records = others["day"] >= first_record[others["machine"]]
    confirmed = confirmed[confirmed["time"] < now]
    return Visits(records, confirmed, others[~keeps_records], others[keeps_records], first_record)


def visit_events(plans: Issued, visits: Visits, now: int) -> Iterator[np.ndarray]:
    yield from presumed_events(plans, visits.presumed)
    yield from layout_events(plans, visits.confirmed)
    yield make_events(EventKind.UNRECORDED_FILL, loads_at(plans, visits.unrecorded))

    records = visits.records
    has_count = records["added"].notna() | records["removed"].notna()
    counted = records[has_count & (records["item"] != NOTHING)]
    ticked = records.drop(counted.index)
    loads = loads_at(plans, visits.confirmed)
    if len(ticked):
        yield from _ticked_events(ticked, counted, loads)
    if len(counted):
        yield from _counted_events(counted, ticked, loads)

    pickups = plans.pickups[plans.pickups["time"] < now]
    presumed = pickups["day"] < visits.first_record[pickups["machine"]]
    made = presumed | among(pickups, ticked, MACHINE_DAY)
    yield make_events(EventKind.TAKE, pickups[made & ~among(pickups, counted, MACHINE_DAY_ITEM)])


def _ticked_events(
    ticked: pd.DataFrame, counted: pd.DataFrame, loads: pd.DataFrame
) -> Iterator[np.ndarray]:
    """Records without counts: as planned, or filled up. A count for the same item overrules."""
    whole = ticked[ticked["item"] == NOTHING]
    as_planned = among(loads, whole, MACHINE_DAY) | among(loads, ticked, MACHINE_DAY_ITEM)
    yield make_events(EventKind.FILL, loads[as_planned & ~among(loads, counted, MACHINE_DAY_ITEM)])
    planned = np.where(
        ticked["item"] == NOTHING,
        among(ticked, loads, MACHINE_DAY),
        among(ticked, loads, MACHINE_DAY_ITEM),
    )
    yield make_events(EventKind.FILL_UP, ticked[~planned], limit=np.inf)


def _counted_events(
    counted: pd.DataFrame, ticked: pd.DataFrame, loads: pd.DataFrame
) -> Iterator[np.ndarray]:
    counts = counted.fillna({"added": 0, "removed": 0}).astype("int64")
    yield make_events(
        EventKind.TAKE, counts[counts["removed"] > 0].rename(columns={"removed": "units"})
    )

    orders = loads.drop_duplicates(MACHINE_DAY_ITEM, keep=False).drop(columns=["time", "since"])
    added = counts[counts["added"] > 0].merge(orders, how="left", on=MACHINE_DAY_ITEM)
    reached = np.where(added["added"] < added["units"], added["limit"], NOTHING)
    yield make_events(EventKind.ADD, added, units=added["added"], limit=reached)

    days = counts.groupby(MACHINE_DAY, as_index=False)["time"].max()
    yield make_events(EventKind.END_COUNTED_VISIT, days[~among(days, ticked, MACHINE_DAY)])


def stated_visits(roster: Roster, now: int) -> pd.DataFrame:
    """The past visits that locations.csv gives."""
    dates = roster.network.machines["last_visit"].reset_index(drop=True).dropna()
    stated = pd.DataFrame({"machine": dates.index, "day": microseconds(dates) // DAY})
    stated["time"] = period_starts(roster, stated["day"])
    return stated[stated["time"] < now]


def blind_starts(
    roster: Roster, plans: Issued, visits: Visits, stated: pd.DataFrame, now: int
) -> pd.DataFrame:
    """The times at which counting has to start from a guess, as `machine` and `time`.

    That is when a machine first has a plan, a record or a stated visit, or has one after a long
    spell without. For a machine that still has none, it is now.
    """
    planned = plans.covered[plans.covered["day"] <= visits.first_record[plans.covered["machine"]]]
    planned["time"] = period_starts(roster, planned["day"])
    stated = stated[stated["day"] <= visits.first_record[stated["machine"]]]
    ends = np.full(len(roster.machines), now)
    np.minimum.at(ends, visits.records["machine"], visits.records["time"])
    moments = pd.concat(
        [planned, stated, pd.Series(ends, name="time").rename_axis("machine").reset_index()]
    )
    moments = moments[["machine", "time"]].sort_values(["machine", "time"], ignore_index=True)
    return moments[~(moments.groupby("machine")["time"].diff() <= LONGEST_BLIND_SPELL)]
