"""Which ticked fills were short, as far as the sales after them tell.

A tick says that the driver came, not that everything went in. After a short fill, several items
stop selling while their counts say that they have stock. After a full one, some sell more than a
short one would have left them. How often a fleet's fills turn out short is the doubt in the next.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from planning.inventory.fleet_state import FleetState
from planning.inventory.pace import SHARE_MEMORY, SellingPace
from planning.inventory.records import DAY, EVENT, EventKind, blank
from planning.inventory.roster import MACHINE_ITEM, make_events
from planning.inventory.unseen import COUNT_IS_WRONG

MACHINE_TIME = ["machine", "time"]  # the columns that name a fill
SHARES = np.array([0, 0.25, 0.5, 0.75, 1])  # of a fill that may be missing
SHARE_SD = 0.15  # by which one item of a short fill differs from the rest
LEAST_SD = 0.3  # units
RARE = 0.005  # the share of a fleet's fills that are short, until sales show more
COMMON = np.array([0.1, 0.2, 0.4])  # the least is high, as a margin costs less than an empty tower
DISTRUST = 28 * DAY  # for so long, a run of short fills is held against the drivers
LEAST_ODDS = 10  # that prove such a run; among many visits, a tenth of their number
LEAST_CHANCE = 0.02  # below it, a fill is believed whole
LIKELY = 0.5


@dataclass(frozen=True, eq=False)
class ShortFills:
    rate: float  # the share of the fleet's ticked fills that are taken to be short
    likely: pd.DataFrame  # machine and time, where a machine's latest fill was probably short
    events: np.ndarray


def find_short_fills(
    fleet: FleetState, pace: SellingPace, unread: np.ndarray, now: int
) -> ShortFills:
    """`fleet` has been replayed with every tick believed."""
    fills = _ticked_fills(fleet, unread, now)
    if fills.empty:
        return ShortFills(RARE, fills[MACHINE_TIME], blank(EVENT, 0))
    odds = _odds_by_visit(pace, fills)
    rate = _fleet_rate(odds[odds.index.get_level_values("time") >= now - DISTRUST])
    chances = odds * _share_chances(rate)
    chances = chances.div(chances.sum(axis=1), axis=0)
    visits = pd.DataFrame({"chance": 1 - chances[0]})
    # The count follows the tick while that is likelier true than not. Until then only its sd grows.
    visits["missing"] = (chances @ SHARES).where(visits["chance"] > LIKELY, 0)
    errors = (SHARES - visits[["missing"]].to_numpy()) ** 2 + (SHARES > 0) * SHARE_SD**2
    visits["spread"] = np.sqrt((chances * errors).sum(axis=1))
    visits = visits[visits["chance"] >= LEAST_CHANCE]
    rows = fills.join(visits, on=MACHINE_TIME, how="inner")
    events = make_events(
        EventKind.SHORT_FILL,
        rows[[*MACHINE_TIME, "item"]],
        units=rows["put_in"] * rows["missing"],
        sd=rows["put_in"] * rows["spread"],
    )
    latest = fills.groupby("machine", as_index=False)["time"].max().join(visits, on=MACHINE_TIME)
    return ShortFills(rate, latest.loc[latest["chance"] > LIKELY, MACHINE_TIME], events)


def _ticked_fills(fleet: FleetState, unread: np.ndarray, now: int) -> pd.DataFrame:
    """Each with what it `put_in`, and the `stock`, `sd` and `seen` at the next fill, its `end`."""
    arrivals = fleet.arrivals[fleet.arrivals["time"] >= now - SHARE_MEMORY]
    latest = fleet.holdings[["sd", "seen"]].assign(
        holding=fleet.holdings.index, time=now, stock=fleet.holdings["quantity"], ticked=False
    )
    rows = pd.concat([arrivals, latest]).sort_values("holding", kind="stable", ignore_index=True)
    after = rows[["time", "stock", "sd", "seen"]].shift(-1, fill_value=0)
    fills = rows[["holding", "time"]].assign(put_in=rows["units"])
    fills = fills.join(after.rename(columns={"time": "end"}))[rows["ticked"]]
    fills = fills.join(fleet.holdings[[*MACHINE_ITEM, "towers", "dated"]], on="holding")
    # Pulls and swaps take stock away without a sale, and no doubt may excuse a pull.
    return fills[unread[fills["machine"]] & ~fills["dated"] & (fills["towers"] > 0)]


def _odds_by_visit(pace: SellingPace, rows: pd.DataFrame) -> pd.DataFrame:
    """By visit, the likelihood of what followed under each of `SHARES`, against the likeliest."""
    since = np.maximum(rows["time"], rows["seen"])
    silence = pace.chance_of_silence(rows, since, rows["end"] - 1)
    stock, sd, put_in = (rows[name].to_numpy()[:, None] for name in ("stock", "sd", "put_in"))
    left = stock - SHARES * put_in
    blur = np.sqrt(sd**2 + LEAST_SD**2 + ((SHARES > 0) * SHARE_SD * put_in) ** 2)
    stocked, possible = ndtr((left - 0.5) / blur), ndtr((left + 0.5) / blur)
    # Sales may come as daily sums, and any demand from the last sum up would have emptied the item.
    usual = -np.log(pace.chance_of_silence(rows, since - 1, since))
    emptying = 1 + np.sqrt(usual) * (rows["seen"] >= rows["time"]).to_numpy()
    likelihood = stocked * silence[:, None] + (possible - stocked) * emptying[:, None]
    logs = pd.DataFrame(np.log(likelihood + COUNT_IS_WRONG), rows.index)
    logs = logs.groupby([rows[name] for name in MACHINE_TIME]).sum()
    return np.exp(logs.sub(logs.max(axis=1), axis=0))


def _share_chances(rate: float) -> np.ndarray:
    return np.where(SHARES > 0, rate / (len(SHARES) - 1), 1 - rate)


def _fleet_rate(odds: pd.DataFrame) -> float:
    """Drivers change, so any run of visits may be the proof that short fills are common."""
    in_order = odds.sort_index(level="time").to_numpy()
    rare, *common = (np.log(in_order @ _share_chances(rate)) for rate in (RARE, *COMMON))
    evidence = np.cumsum([0, *(common[0] - rare)])
    best_run = (evidence - np.minimum.accumulate(evidence)).max()
    if best_run < np.log(max(LEAST_ODDS, len(odds) / 10)):
        return RARE
    return float(COMMON[np.sum(common, axis=1).argmax()])
