"""The plans that were issued, as dated rows and as the events of their visits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.domain.calendar import first_instants
from planning.domain.plan import Plan
from planning.domain.renaming import under_current_names
from planning.domain.tables.plan import (
    FILLS,
    PLAN_TABLES,
    POSTED_PRICES,
    PULLS,
    SWAPS,
    TOWERS,
    TRANSFERS,
)
from planning.domain.tables.schema import Table
from planning.domain.trips import with_timetable
from planning.inventory.records import DAY, HOUR, NOTHING, EventKind, microseconds
from planning.inventory.roster import Roster, among, keys, make_events, positions

EPOCH = date(1970, 1, 1)
DAYS_AT_ONCE = 64
MACHINE_DAY = ["machine", "day"]
PLANNED_VISIT = [*MACHINE_DAY, "period"]
PICKUP = ["machine", "day", "time", "item", "units", "limit"]
DOUBT_OF_UNCONFIRMED_FILL = 0.3  # the sd, for each unit, if a tenth of the visits are missed
_NO_ROWS = {table.name: table.of() for table in PLAN_TABLES}


@dataclass(frozen=True, eq=False)
class Issued:
    """Rows of many days' plans, with machines and items numbered. Days count from 1970."""

    covered: pd.DataFrame  # machine, day: it had a plan, with or without a visit
    visits: pd.DataFrame  # machine, day, period; time and since: the period's start and end
    loads: pd.DataFrame  # machine, day, period, item, units, limit, sender (a machine)
    pickups: pd.DataFrame  # what vehicles take out of machines
    towers: pd.DataFrame  # machine, day, first_period, last_period, item, towers: on visit days
    swaps: pd.DataFrame  # machine, day, period, tower, item
    fills: pd.DataFrame  # machine, day, period, tower, item, quantity: if slots have capacities
    prices: pd.DataFrame  # machine, item, time, price: the last day's only
    lost: pd.DataFrame  # day: its plan is empty, as a damaged one is
    pulls: pd.DataFrame  # machine, day, period, item, units, limit, good_for: by date or recall


def gather(roster: Roster, issued: Mapping[date, Plan], first: int, last: int) -> Issued:
    """The plans of the days from `first` to `last`. No other is looked up."""
    numbered = {(day - EPOCH).days: day for day in sorted(issued)}
    days = [number for number in numbered if first <= number <= last]
    # A year of plans is large, and most of it repeats the towers of machines that nobody visits.
    *earlier, latest = (
        _gather(roster, {n: issued[numbered[n]] for n in days[start : start + DAYS_AT_ONCE]})
        for start in range(0, max(len(days), 1), DAYS_AT_ONCE)
    )
    if not earlier:
        return latest
    tables = {
        name: pd.concat([getattr(part, name) for part in (*earlier, latest)], ignore_index=True)
        for name in vars(latest)
    }
    return Issued(**tables | {"prices": latest.prices})


def _gather(roster: Roster, plans: Mapping[int, Plan]) -> Issued:
    transfers = _stack(roster, TRANSFERS, plans).rename(
        columns={"arrival_period": "period", "quantity": "units"}
    )
    loads = roster.encode(transfers, "destination")
    loads = loads.assign(limit=loads["fill_to"].to_numpy(float, na_value=np.inf))
    loads["sender"] = positions(loads["origin"], roster.machines)
    pulls = _stack(roster, PULLS, plans)
    pulls = roster.encode(pulls[pulls["reason"] != "swap"])
    pulls = pulls.assign(
        units=pulls["quantity"],
        limit=pulls["leave"],
        good_for=pulls["good_for"].to_numpy(np.int64, na_value=0),
    )
    visits = loads[PLANNED_VISIT].drop_duplicates(ignore_index=True)
    visits = visits.assign(
        time=period_starts(roster, visits["day"], visits["period"]),
        since=period_starts(roster, visits["day"], visits["period"] + 1),
        names_slots=visits["day"].isin([d for d, plan in plans.items() if plan.swaps is not None]),
    )
    swaps = roster.encode(_stack(roster, SWAPS, plans).rename(columns={"item_in": "item"}))
    sized = plans if len(roster.network.capacity.largest_slot) else {}
    fills = roster.encode(_stack(roster, FILLS, sized))
    prices = roster.encode(_stack(roster, POSTED_PRICES, dict(list(plans.items())[-1:])))
    towers = roster.encode(_stack(roster, TOWERS, plans)).drop(columns="location")
    return Issued(
        towers.loc[~keys(towers, MACHINE_DAY).duplicated(), MACHINE_DAY],
        visits,
        loads[[*PLANNED_VISIT, "item", "units", "limit", "sender"]],
        _pickups(roster, transfers),
        towers[among(towers, visits, MACHINE_DAY)],
        swaps.loc[swaps["tower"] != NOTHING, [*PLANNED_VISIT, "tower", "item"]],
        fills[[*PLANNED_VISIT, "tower", "item", "quantity"]],
        prices.assign(time=period_starts(roster, prices["day"], prices["first_period"])),
        pd.DataFrame({"day": np.array([d for d, p in plans.items() if p.towers.empty], np.int64)}),
        pulls[[*PLANNED_VISIT, "item", "units", "limit", "good_for"]],
    )


def period_starts(roster: Roster, days: npt.ArrayLike, periods: npt.ArrayLike = 1) -> np.ndarray:
    hours = (np.asarray(periods, np.int64) - 1) * roster.network.settings.period_hours
    distinct, codes = np.unique(
        np.asarray(days, np.int64) * DAY + hours * HOUR, return_inverse=True
    )
    clock_times = pd.DatetimeIndex(distinct.astype("datetime64[us]"))
    return microseconds(first_instants(clock_times, roster.timezone))[codes]


def layout_events(plans: Issued, visits: pd.DataFrame) -> Iterator[np.ndarray]:
    """The changes of towers at some of the planned visits, at the `time` that each gives."""
    if visits.empty:
        return
    timed = visits[[*PLANNED_VISIT, "time", "since"]]
    if len(plans.swaps):
        yield make_events(EventKind.SWAP, plans.swaps.merge(timed, on=PLANNED_VISIT))
    towers = plans.towers.merge(timed, on=MACHINE_DAY)
    towers = towers[towers["period"].between(towers["first_period"], towers["last_period"])]
    yield make_events(EventKind.PLAN_TOWERS, towers, units=towers["towers"])
    yield make_events(EventKind.APPLY_PLAN_TOWERS, visits, units=visits["names_slots"])


def presumed_events(plans: Issued, visits: pd.DataFrame) -> Iterator[np.ndarray]:
    """Planned visits that are taken as made, though nobody says so."""
    yield from layout_events(plans, visits)
    yield make_events(EventKind.TAKE, pulls_at(plans, visits), units=np.inf)
    yield make_events(EventKind.FILL, loads_at(plans, visits), sd=DOUBT_OF_UNCONFIRMED_FILL)


def loads_at(plans: Issued, visits: pd.DataFrame) -> pd.DataFrame:
    return _timed(plans.loads, visits)


def pulls_at(plans: Issued, visits: pd.DataFrame) -> pd.DataFrame:
    return _timed(plans.pulls, visits)


def _timed(rows: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    """The rows that belong to these visits, with their times."""
    found = keys(visits, PLANNED_VISIT).get_indexer(keys(rows, PLANNED_VISIT))
    times = {name: visits[name].to_numpy()[found[found >= 0]] for name in ("time", "since")}
    return rows[found >= 0].assign(**times)


def _stack(roster: Roster, table: Table, plans: Mapping[int, Plan]) -> pd.DataFrame:
    attribute = {day: getattr(plan, table.name) for day, plan in plans.items()}
    frames = {day: rows for day, rows in attribute.items() if rows is not None and len(rows)}
    stacked = pd.concat(frames.values(), ignore_index=True) if frames else _NO_ROWS[table.name]
    days = np.repeat(np.array(list(frames), np.int64), [len(rows) for rows in frames.values()])
    return under_current_names(roster.network, stacked).assign(day=days)


def _pickups(roster: Roster, transfers: pd.DataFrame) -> pd.DataFrame:
    """What vehicles take out of machines, when they depart."""
    rows = transfers[positions(transfers["origin"], roster.machines) != NOTHING]
    if rows.empty:
        return pd.DataFrame(np.empty((0, len(PICKUP)), np.int64), columns=PICKUP)
    rows = roster.encode(rows.assign(arrival_period=rows["period"]), "origin")
    departure = with_timetable(roster.network, rows)["departure_period"]
    leave = rows["leave"].to_numpy(float, na_value=0)
    return rows.assign(time=period_starts(roster, rows["day"], departure), limit=leave)[PICKUP]
