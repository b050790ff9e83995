"""Decides which visits took place, from the drivers' records and the issued plans."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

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
DOUBT_WITHOUT_RECORD = 0.5  # the sd for each unit of a load that may or may not have gone in
LONGEST_BLIND_SPELL = 21 * DAY  # after this long without a plan, somebody else has been filling


@dataclass(frozen=True, eq=False)
class Visits:
    """The planned visits in three groups, beside the records."""

    records: pd.DataFrame  # of fills: the visits table, encoded, with time and day
    others: pd.DataFrame  # the same for rows without a tick, and for the other kinds of visit
    confirmed: pd.DataFrame  # a fill is recorded that day
    presumed: pd.DataFrame  # the machine sent no records then
    unrecorded: pd.DataFrame  # it did, but no fill that day
    first_record: np.ndarray  # by machine, the day; infinite without one


def sort_visits(roster: Roster, plans: Issued, history: History, now: int) -> Visits:
    rows = pd.concat([history.visits.assign(made=True), history.missed_visits.assign(made=False)])
    rows = roster.encode(rows).reset_index(drop=True)
    times = microseconds(rows["timestamp"])
    rows = rows.assign(time=times, day=local_days(times, roster.timezone))
    first_record = np.full(len(roster.machines), np.inf)
    np.minimum.at(first_record, rows["machine"], rows["day"])
    is_fill = rows["made"] & (rows["kind"] == "fill")
    records, others = rows[is_fill].drop(columns="kind"), rows[~is_fill]

    # A pre-filled time says no more than the plan, and one record cannot time several visits.
    single = plans.visits.drop_duplicates(MACHINE_DAY, keep=False)
    stamps = single[[*MACHINE_DAY, "time"]].merge(
        records, on=MACHINE_DAY, suffixes=("_planned", "")
    )
    came = stamps[stamps["time"] != stamps["time_planned"]].groupby(MACHINE_DAY)["time"].min()
    recorded = among(plans.visits, records, MACHINE_DAY)
    confirmed = plans.visits[recorded].reset_index(drop=True)
    found = came.index.get_indexer(pd.MultiIndex.from_frame(confirmed[MACHINE_DAY]))
    for column in "time", "since":
        confirmed.loc[found >= 0, column] = came.to_numpy()[found[found >= 0]]
    rest = plans.visits[~recorded & (plans.visits["time"] < now)]
    keeps_records = rest["day"] >= first_record[rest["machine"]]
    confirmed = confirmed[confirmed["time"] < now]
    return Visits(
        records, others, confirmed, rest[~keeps_records], rest[keeps_records], first_record
    )


def visit_events(plans: Issued, visits: Visits, now: int) -> Iterator[np.ndarray]:
    yield from presumed_events(plans, visits.presumed)
    yield from layout_events(_without_declined_swaps(plans, visits.records), visits.confirmed)
    skipped = loads_at(plans, visits.unrecorded)
    doubt = np.where(among(skipped, visits.others, MACHINE_DAY), 0, DOUBT_WITHOUT_RECORD)
    yield make_events(EventKind.UNRECORDED_FILL, skipped, sd=doubt)

    whole = visits.records[visits.records["item"] == NOTHING]
    named = visits.records[visits.records["item"] != NOTHING]
    counted = named[named["added"].notna()]
    if len(visits.records):
        yield from _planned_fills(plans, loads_at(plans, visits.confirmed), whole, named, counted)
        yield from _unplanned_fills(plans, whole, named, counted)
    if len(named):
        yield from _counted_events(whole, named, counted)

    pickups = plans.pickups[plans.pickups["time"] < now]
    made = pickups["day"] < visits.first_record[pickups["machine"]]
    made |= among(pickups, whole, MACHINE_DAY) | among(pickups, named, MACHINE_DAY_ITEM)
    overruled = among(pickups, named[named["removed"].notna()], MACHINE_DAY_ITEM)
    yield make_events(EventKind.TAKE, pickups[made & ~overruled])


def _without_declined_swaps(plans: Issued, records: pd.DataFrame) -> Issued:
    """A count of 0 for a slot says that its swap was not made."""
    untouched = records[records["added"] == 0]
    declined = among(plans.swaps, untouched, [*MACHINE_DAY, "tower"])
    return replace(plans, swaps=plans.swaps[~declined])


def _planned_fills(
    plans: Issued,
    loads: pd.DataFrame,
    whole: pd.DataFrame,
    named: pd.DataFrame,
    counted: pd.DataFrame,
) -> Iterator[np.ndarray]:
    """The loads that a record vouches for went in as planned, unless they were counted."""
    ticked = among(loads, whole, MACHINE_DAY)
    vouched = ticked | among(loads, named, MACHINE_DAY_ITEM)
    has_count = among(loads, counted, MACHINE_DAY_ITEM)
    yield make_events(EventKind.FILL, loads[vouched & ~has_count])
    yield make_events(EventKind.UNRECORDED_FILL, loads[~vouched], sd=DOUBT_WITHOUT_RECORD)

    # A count for one of an item's slots leaves its other slots their part of the load.
    slots = counted[counted["tower"] != NOTHING].groupby(MACHINE_DAY_ITEM)["tower"].nunique()
    towers = plans.towers.groupby(MACHINE_DAY_ITEM)["towers"].max()
    rest = (1 - slots / towers.reindex(slots.index)).reset_index(name="part")
    partly = loads[ticked].merge(rest[rest["part"] > 0], on=MACHINE_DAY_ITEM)
    units = np.floor(partly["units"] * partly["part"])
    if len(fills := plans.fills[among(plans.fills, partly, MACHINE_DAY_ITEM)]):  # unequal slots
        others = fills["quantity"] * ~among(fills, counted, [*MACHINE_DAY, "tower"])
        planned = others.groupby([fills[name] for name in MACHINE_DAY_ITEM]).sum()
        by_slot = partly.join(planned, on=MACHINE_DAY_ITEM)["quantity"]
        units = by_slot.clip(upper=partly["units"]).fillna(units)
    yield make_events(EventKind.FILL, partly, units=units)


def _unplanned_fills(
    plans: Issued, whole: pd.DataFrame, named: pd.DataFrame, counted: pd.DataFrame
) -> Iterator[np.ndarray]:
    """Without a plan, a record without counts means filled up."""
    bare = pd.concat([whole, named[named[["added", "removed", "expired"]].isna().all(axis=1)]])
    bare = bare[~among(bare, plans.visits, MACHINE_DAY)]
    doubt = DOUBT_WITHOUT_RECORD * among(bare, plans.lost, ["day"])
    yield make_events(EventKind.FILL_UP, bare, limit=np.inf, sd=doubt)
    exempt = bare[[*MACHINE_DAY, "time"]].merge(counted[MACHINE_DAY_ITEM])
    yield make_events(EventKind.EXEMPT, exempt)


def _counted_events(
    whole: pd.DataFrame, named: pd.DataFrame, counted: pd.DataFrame
) -> Iterator[np.ndarray]:
    taken = named[["removed", "expired"]].sum(axis=1).astype("int64")
    yield make_events(EventKind.TAKE, named[taken > 0], units=taken[taken > 0])
    added = counted[counted["added"] > 0]
    yield make_events(
        EventKind.ADD, added, units=added["added"].astype("int64"), since=added["time"]
    )
    days = counted.groupby(MACHINE_DAY, as_index=False)["time"].max()
    yield make_events(EventKind.END_COUNTED_VISIT, days[~among(days, whole, MACHINE_DAY)])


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
