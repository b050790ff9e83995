"""The dates of the stock. The oldest units sell first, so those that are left came last."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.dates import LONGEST_LIFE, DatedLot, life_days, lots_as_text, lots_in
from planning.inventory.fleet_state import FleetState
from planning.inventory.issued import EPOCH, MACHINE_DAY, Issued
from planning.inventory.records import DAY, NEVER, NOTHING, local_days, microseconds
from planning.inventory.roster import MACHINE_ITEM, Roster

DOUBT_SDS = 2  # the stock may be this much above its estimate, and so that much older
Pair = tuple[int, int]  # a machine and an item


class Arrival(NamedTuple):
    """Units that went into a machine. Days count from 1970."""

    time: int
    units: float
    before: float  # the most that was there already
    last_day: float  # infinite if they have no date
    sender: int = NOTHING  # the machine that they came from


def last_days(roster: Roster, rows: pd.DataFrame) -> np.ndarray:
    """The last day of sale of each row's `item`, if it was fresh on its `day`."""
    life = pd.Series(life_days(roster.network), dtype=float).reindex(roster.items).fillna(np.inf)
    return rows["day"].to_numpy() + life.to_numpy()[rows["item"]] - 1


def filled_lots(fleet: FleetState, plans: Issued) -> pd.DataFrame:
    """Dated items' arrivals, with machine, item, day and the fields of `Arrival`."""
    is_dated = fleet.holdings["dated"].to_numpy()
    rows = fleet.arrivals[is_dated[fleet.arrivals["holding"]]]
    rows = rows.join(fleet.holdings[MACHINE_ITEM], on="holding")
    rows["day"] = local_days(rows["time"].to_numpy(), fleet.roster.timezone)
    relays = plans.loads[(plans.loads["sender"] != NOTHING) & (plans.loads["units"] > 0)]
    rows = rows.merge(relays[[*MACHINE_DAY, "item", "sender"]].drop_duplicates(), how="left")
    rows = rows.drop_duplicates(["holding", "time", "units", "stock"])
    rows["before"] = rows["stock"].round() + (DOUBT_SDS * rows["sd"]).round()
    sender = rows["sender"].fillna(NOTHING).astype("int64")
    return rows.assign(sender=sender, last_day=last_days(fleet.roster, rows))


def stated_lots(stock: pd.DataFrame) -> pd.DataFrame:
    """The lots of an encoded stock table, as arrivals before any other."""
    rows = []
    for row in stock[stock["expires"].notna()].itertuples():
        lots = [(row.expires.date(), np.inf), *lots_in(row.fresher)]
        for n, (day, units) in enumerate(lots):
            rows.append((row.machine, row.item, NEVER + n, units, np.inf, (day - EPOCH).days))
    return pd.DataFrame(rows, columns=[*MACHINE_ITEM, *Arrival._fields[:4]]).assign(sender=NOTHING)


def pulled_by_date(pulls: pd.DataFrame) -> pd.DataFrame:
    """For the planned pulls that were made: machine, item, time, and the `oldest` day left."""
    rows = pulls[pulls["good_for"] > 0]
    return rows[[*MACHINE_ITEM, "time"]].assign(oldest=rows["day"] + rows["good_for"] - 1)


def date_columns(fleet: FleetState, arrivals: pd.DataFrame, pulls: pd.DataFrame) -> pd.DataFrame:
    """`expires` and `fresher` for each holding that may have dated stock."""
    came: dict[Pair, list[Arrival]] = defaultdict(list)
    for machine, item, *fields in _rows(arrivals, *Arrival._fields):
        came[machine, item].append(Arrival(*fields))
    checks: dict[Pair, list[tuple[int, int]]] = defaultdict(list)
    for machine, item, time, oldest in _rows(pulls, "time", "oldest"):
        checks[machine, item].append((time, oldest))
    _date_relays(fleet, came, checks)

    holdings, found = fleet.holdings[fleet.holdings["dated"]], {}
    most = holdings["quantity"].round() + (DOUBT_SDS * holdings["sd"]).round()
    most = np.minimum(most, holdings["room"])
    for holding, machine, item, units in zip(
        holdings.index, holdings["machine"], holdings["item"], most, strict=True
    ):
        if lots := _lots(came[machine, item], checks[machine, item], units):
            days = [(EPOCH + timedelta(lot.last_day), lot.units) for lot in lots]
            found[holding] = days[0][0], lots_as_text(days[1:])
    dates = pd.DataFrame.from_dict(found, "index", columns=["expires", "fresher"])
    return dates.astype({"expires": "datetime64[s]"}).reindex(fleet.holdings.index)


def day_numbers(dates: pd.Series) -> pd.Series:
    """Dates as days since 1970; blank stays blank."""
    return pd.Series(microseconds(dates) // DAY, dates.index).where(dates.notna())


def _rows(frame: pd.DataFrame, *names: str) -> Iterator[tuple]:
    ordered = frame.sort_values("time", kind="stable")
    return zip(*(ordered[name].tolist() for name in (*MACHINE_ITEM, *names)), strict=True)


def _lots(
    arrivals: list[Arrival], checks: Iterable[tuple[int, int]], most: float
) -> list[DatedLot]:
    """The lots that so many units may be from, oldest first; none if they have no date."""
    units: dict[float, float] = defaultdict(float)
    checks, oldest = list(checks), -np.inf
    for arrival in reversed(arrivals):
        if most < 0.5:
            break
        while checks and checks[-1][0] > arrival.time:
            oldest = max(oldest, checks.pop()[1])
        if arrival.last_day >= oldest:
            units[arrival.last_day] += min(most, arrival.units)
            most = min(most - arrival.units, arrival.before)
    if not units and most >= 0.5 and oldest > -np.inf:  # whatever a driver left had kept till then
        units[oldest] = most
    if min(units, default=np.inf) == np.inf:
        return []
    latest = min(units) + LONGEST_LIFE  # for undated units among dated ones
    return [DatedLot(int(min(day, latest)), round(count)) for day, count in sorted(units.items())]


def _date_relays(
    fleet: FleetState, came: dict[Pair, list[Arrival]], checks: dict[Pair, list[tuple[int, int]]]
) -> None:
    """Goods from another machine are as old as the oldest that a full one could have held."""
    relays = [
        (arrival.time, pair, n)
        for pair, arrivals in came.items()
        for n, arrival in enumerate(arrivals)
        if arrival.sender != NOTHING
    ]
    rooms = fleet.holdings.set_index(MACHINE_ITEM)[["room", "capacity"]].max(axis=1)
    for time, pair, n in sorted(relays):
        arrival = came[pair][n]
        source = arrival.sender, pair[1]
        earlier = [theirs for theirs in came[source] if theirs.time < time]
        checked = [check for check in checks[source] if check[0] < time]
        if lots := _lots(earlier, checked, rooms.get(source, 0)):
            came[pair][n] = arrival._replace(last_day=lots[0].last_day)
