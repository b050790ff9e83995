"""When the dated stock went in, and which of it has been pulled, from all the evidence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.domain.history import History
from planning.domain.notices import Cause, Notice, some_of
from planning.inventory.fleet_state import FleetState
from planning.inventory.issued import MACHINE_DAY, Issued, pulls_at
from planning.inventory.lots import (
    date_columns,
    day_numbers,
    filled_lots,
    last_days,
    pulled_by_date,
)
from planning.inventory.pulls import pulls_on_record
from planning.inventory.records import NEVER, NOTHING, latest, local_days, microseconds
from planning.inventory.roster import MACHINE_ITEM, Roster, among
from planning.inventory.visits import MACHINE_DAY_ITEM, Visits

UNKNOWN_AGE = 7  # days, of stock that was there when counting began; at most its shelf life


@dataclass(frozen=True, eq=False)
class StockAges:
    columns: pd.DataFrame  # expires and fresher, by holding
    notices: tuple[Notice, ...] = ()


def stock_ages(
    fleet: FleetState, history: History, plans: Issued, visits: Visits, guesses: pd.DataFrame
) -> StockAges:
    """`guesses` has the machine and time of each blind start, where there are no readings."""
    roster = fleet.roster
    if not fleet.holdings["dated"].any():
        return StockAges(pd.DataFrame(index=fleet.holdings.index))
    levels = roster.encode(history.levels.assign(time=microseconds(history.levels["timestamp"])))
    refills = _refills(levels)
    refuted = _refuted(roster, visits.presumed, levels, refills)
    counted_from = latest(len(roster.machines), guesses["machine"], guesses["time"])

    filled = _with_recorded_dates(filled_lots(fleet, plans), visits.records)
    filled = filled[~among(filled, refuted, MACHINE_DAY)]
    filled = filled[filled["time"] >= counted_from[filled["machine"]]]
    sales = roster.encode(history.vends.assign(time=microseconds(history.vends["timestamp"])))
    unknown = _first_stock(fleet, counted_from, levels, sales, filled)
    arrivals = pd.concat([unknown, _unexplained(roster, refills, filled), filled])

    presumed = visits.presumed[~among(visits.presumed, refuted, MACHINE_DAY)]
    made = pd.concat([pulls_at(plans, presumed), pulls_on_record(plans, visits)])
    pulls = pd.concat([pulled_by_date(made), _checked(visits.records)])
    columns = date_columns(fleet, arrivals, pulls)
    return StockAges(columns, _notices(fleet, columns, unknown))


def _refills(levels: pd.DataFrame) -> pd.DataFrame:
    """The intervals, from `time` to `end`, in which readings show that a driver came."""
    earlier = levels.groupby(MACHINE_ITEM)[["time", "quantity"]].shift(fill_value=NEVER)
    rise, added = levels["quantity"] - earlier["quantity"], levels["added"].fillna(0).astype(int)
    rows = levels[MACHINE_ITEM].assign(
        time=earlier["time"],
        end=levels["time"],
        units=np.maximum(rise, added).astype(float),
        before=earlier["quantity"].astype(float),
    )
    return rows[(rows["time"] != NEVER) & ((rise > 0) | (added != 0))]


def _overlapping(rows: pd.DataFrame, others: pd.DataFrame, by: list[str]) -> np.ndarray:
    """Whether each row's span, from `time` to `end`, meets one of the others' spans."""
    spans = [*by, "time", "end"]
    ours = rows[spans].astype("int64").reset_index(drop=True).sort_values("end")
    theirs = others[spans].astype("int64").sort_values("time")
    theirs = theirs.assign(start=theirs["time"], reach=theirs.groupby(by)["end"].cummax())
    found = pd.merge_asof(
        ours,
        theirs[[*by, "start", "reach"]],
        left_on="end",
        right_on="start",
        by=by,
        allow_exact_matches=False,
    )
    return (found["reach"] > found["time"]).set_axis(ours.index).sort_index().to_numpy()


def _refuted(
    roster: Roster, presumed: pd.DataFrame, levels: pd.DataFrame, refills: pd.DataFrame
) -> pd.DataFrame:
    """The planned visits that nothing vouches for, and that later readings do not show."""
    last_read = latest(len(roster.machines), levels["machine"], levels["time"])
    rows = presumed[presumed["time"] < last_read[presumed["machine"]]]
    return rows[~_overlapping(rows.assign(end=rows["since"]), refills, ["machine"])]


def _unexplained(roster: Roster, refills: pd.DataFrame, filled: pd.DataFrame) -> pd.DataFrame:
    """What readings show going in on days without a known fill, dated from the interval's start."""
    rows = refills[roster.dated[refills["item"]] & (refills["units"] > 0)]
    rows = rows[~_overlapping(rows, filled.assign(end=filled["time"] + 1), MACHINE_ITEM)]
    rows = rows.assign(day=local_days(rows["time"].to_numpy(), roster.timezone))
    return rows.assign(last_day=last_days(roster, rows), sender=NOTHING)


def _with_recorded_dates(filled: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """A record's `expires` is for its item, or else for every item that has a shelf life."""
    records = records.assign(given=day_numbers(records["expires"])).dropna(subset="given")
    by_item = records.groupby(MACHINE_DAY_ITEM)["given"].min()
    by_visit = records[records["item"] == NOTHING].groupby(MACHINE_DAY)["given"].min()
    own = filled.join(by_item, on=MACHINE_DAY_ITEM)["given"]
    shared = filled.join(by_visit, on=MACHINE_DAY)["given"].where(np.isfinite(filled["last_day"]))
    given = own.fillna(shared)
    return filled.assign(
        last_day=given.fillna(filled["last_day"]),
        sender=filled["sender"].where(given.isna(), NOTHING),
    )


def _first_stock(
    fleet: FleetState, counted_from: np.ndarray, *evidence: pd.DataFrame
) -> pd.DataFrame:
    """For each dated holding, a lot without end that was there before anything known."""
    roster, rows = fleet.roster, fleet.holdings.loc[fleet.holdings["dated"], MACHINE_ITEM]
    seen = pd.concat(e.loc[roster.dated[e["item"]], [*MACHINE_ITEM, "time"]] for e in evidence)
    first = seen.groupby(MACHINE_ITEM)["time"].min()
    first = first.reindex(pd.MultiIndex.from_frame(rows), fill_value=NEVER).to_numpy()
    first = np.maximum(first, counted_from[rows["machine"]])
    rows = rows.assign(day=local_days(first, roster.timezone))[first != NEVER]
    last_day = np.maximum(last_days(roster, rows) - UNKNOWN_AGE, rows["day"] - 1)
    return rows.assign(time=NEVER, units=np.inf, before=0.0, last_day=last_day, sender=NOTHING)


def _checked(records: pd.DataFrame) -> pd.DataFrame:
    """A driver who throws units away has taken out all that were past their date."""
    rows = records[(records["item"] != NOTHING) & (records["expired"].fillna(0) > 0)]
    return rows[[*MACHINE_ITEM, "time"]].assign(oldest=rows["day"])


def _notices(fleet: FleetState, columns: pd.DataFrame, unknown: pd.DataFrame) -> tuple[Notice, ...]:
    assumed = day_numbers(columns["expires"]).reindex(unknown.index) == unknown["last_day"]
    machines = fleet.roster.machines[unknown.loc[assumed, "machine"].unique()]
    text = (
        f"Nothing says when the oldest dated stock at {some_of(machines)} went in. It is taken to "
        f"have been {UNKNOWN_AGE} days old when it was first seen, or due to be pulled if it keeps "
        "for less."
    )
    return (Notice(level="note", cause=Cause.STOCK, text=text),) if len(machines) else ()
