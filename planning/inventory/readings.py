"""What level readings say about stock, towers, prices and past refills."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.inventory.records import DAY, HOUR, NOTHING, EventKind, latest, microseconds
from planning.inventory.roster import Roster, make_events, positions

TOWER_MEMORY = 28 * DAY  # how far back levels are searched for the towers that they must need
GONE_AFTER = 2 * DAY  # an item that full readings have left out for this long is not there


class RecentReadings:
    """The readings of each machine's last weeks, and three dates from all of them."""

    def __init__(self, roster: Roster, levels: pd.DataFrame) -> None:
        machines, times = (
            positions(levels["location"], roster.machines),
            microseconds(levels["timestamp"]),
        )
        self.last_read = latest(len(roster.machines), machines, times)
        refills = _refills(levels, machines, positions(levels["item"], roster.items))
        # Units go in at the start of the interval that ends with the reading that shows them.
        self.last_refill = latest(len(roster.machines), machines[refills], times[refills - 1])
        self.last_refill_read = latest(len(roster.machines), machines[refills], times[refills])

        self._dated = roster.dated
        recent = times >= self.last_read[machines] - TOWER_MEMORY
        self.rows = roster.encode(levels[recent].assign(time=times[recent]))

    def events(self) -> Iterator[np.ndarray]:
        if (rows := self.rows).empty:
            return
        towers = rows["towers"].to_numpy(float, na_value=np.nan)
        # A count of no towers beside some stock contradicts itself, and the stock is likelier.
        towers = np.where((towers == 0) & (rows["quantity"] > 0), np.nan, towers)
        rows = rows[["machine", "item", "time"]].assign(units=rows["quantity"], limit=towers)
        last = rows.drop_duplicates(["machine", "item"], keep="last")
        gone = self._gone(last)
        settled = gone | last["limit"].notna()
        # Earlier readings matter only for towers that the latest does not give, and for dates.
        open_question = settled.reindex(rows.index).bfill().eq(False)
        open_question |= self._dated[rows["item"]] & ~rows.index.isin(last.index)
        left = last[gone].assign(units=0, limit=0, time=self.last_read[last["machine"][gone]])
        rows = pd.concat([rows[open_question], last[settled & ~gone], left])

        counts = rows[rows["limit"].notna()]
        yield make_events(EventKind.READ_TOWERS, counts, units=counts["limit"])
        yield make_events(
            EventKind.APPLY_READ_TOWERS, counts[["machine", "time"]].drop_duplicates()
        )
        # Within one reading, items with stock have the first claim on towers.
        rows = rows.sort_values("units", ascending=False, kind="stable")
        yield make_events(EventKind.READ, rows, limit=rows["limit"].fillna(NOTHING))

    def _gone(self, last: pd.DataFrame) -> pd.Series:
        """Some machines report only the items that changed. Their silence means nothing."""
        age = self.last_read[last["machine"]] - last["time"]
        reads_everything = (age < HOUR).groupby(last["machine"]).transform("mean") > 0.5
        return reads_everything & (age >= GONE_AFTER)


def _refills(levels: pd.DataFrame, machines: np.ndarray, items: np.ndarray) -> np.ndarray:
    """The positions of the readings that show units put in."""
    follows = (machines[1:] == machines[:-1]) & (items[1:] == items[:-1])
    rose = np.diff(levels["quantity"].to_numpy()) > 0
    added = levels["added"].to_numpy(np.int64, na_value=0)[1:] > 0
    return np.flatnonzero(follows & (rose | added)) + 1
