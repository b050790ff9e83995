"""How fast each item sells, against a clock that counts its machine's other sales.

That clock stands still through gaps, weekends and holidays.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.domain.demand_rules import ruled_demand
from planning.domain.rules import RuleKind
from planning.inventory.records import DAY, local_days
from planning.inventory.roster import MACHINE_ITEM, Roster

SHARE_MEMORY = 56 * DAY  # before an item's last sale, over which its share is measured
BURSTINESS = 1.3  # the usual variance of a day's sales over their mean


class SellingPace:
    def __init__(self, roster: Roster, sales: pd.DataFrame) -> None:
        """`sales` are encoded, and in order of time within each machine."""
        running = sales.groupby("machine")["quantity"].cumsum()
        clock = running.groupby([sales["machine"], sales["time"]]).transform("max")
        rows = sales[[*MACHINE_ITEM, "time", "quantity"]].assign(clock=clock)
        self._roster, self._rows = roster, rows
        last = rows.groupby(MACHINE_ITEM)["time"].transform("max")
        pairs = rows[rows["time"] >= last - SHARE_MEMORY].groupby(MACHINE_ITEM)
        units = pairs["quantity"].sum() - pairs["quantity"].first()
        others = (pairs["clock"].max() - pairs["clock"].min() - units).clip(lower=0)
        # By machine and item: what it and the others sold from its first recent sale to its last.
        self.items = pd.DataFrame({"units": units, "others": others, "last": pairs["time"].max()})

    def chance_of_silence(
        self, rows: pd.DataFrame, start: npt.ArrayLike, end: npt.ArrayLike
    ) -> np.ndarray:
        """That a stocked item sells nothing after `start` and up to `end`, while the others sell.

        `rows` name a machine and an item. It allows for the error in the item's pace.
        """
        if rows.empty:
            return np.ones(0)
        pace = rows[MACHINE_ITEM].join(self.items, on=MACHINE_ITEM)
        start, end = (np.broadcast_to(times, len(rows)).astype(np.int64) for times in (start, end))
        sold = (self._clock(rows["machine"], end) - self._clock(rows["machine"], start)).clip(0)
        if (has_sold := pace["last"].notna().to_numpy()).any() and self._has_item_rules:
            sold[has_sold] *= self._ruled_change(pace[has_sold], start[has_sold], end[has_sold])
        chance = (1 + sold / (pace["others"] + 1)) ** -(pace["units"] / BURSTINESS)
        return np.where(has_sold, chance, 1.0)

    @property
    def _has_item_rules(self) -> bool:
        return any(rule.item for rule in self._roster.network.rule_index.of(RuleKind.DEMAND))

    def _ruled_change(self, rows: pd.DataFrame, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Each row's share of its machine's demand then, over its usual one, by the rules."""
        roster, network, pace = self._roster, self._roster.network, self.items
        times = rows["last"] - SHARE_MEMORY, rows["last"], start, end - 1
        days = np.array([local_days(np.array(t, np.int64), roster.timezone) for t in times])
        first, days = days.min(), days - days.min()
        first_date = np.datetime64(int(first), "D").item()
        calendar = replace(network.calendar, first_date=first_date, days=int(days.max()) + 1)
        machines, items = (pace.index.get_level_values(name) for name in MACHINE_ITEM)
        named = pd.DataFrame({"location": roster.machines[machines], "item": roster.items[items]})
        factor = pd.DataFrame(ruled_demand(network, named, calendar).by_row, pace.index)
        whole = factor.mul(pace["units"] + 1, axis=0).groupby("machine").transform("sum")
        pairs, day = pd.MultiIndex.from_frame(rows[MACHINE_ITEM]), np.arange(calendar.days)

        def share(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            span = (day >= first[:, None]) & (day <= last[:, None])
            own, every = ((t.loc[pairs].to_numpy() * span).sum(axis=1) for t in (factor, whole))
            return np.asarray((own + 1e-9) / (every + 1e-9))

        then = share(np.minimum(days[2] + 1, days[3]), days[3])
        return np.minimum(then / share(days[0], days[1]), 1)

    def _clock(self, machines: pd.Series, times: np.ndarray) -> np.ndarray:
        """The units that each machine had sold by each time."""
        asked = pd.DataFrame({"machine": machines.to_numpy(), "time": times})
        asked = asked.astype(np.int64).sort_values("time")
        found = pd.merge_asof(asked, self._ticks, on="time", by="machine")["clock"]
        return found.set_axis(asked.index).sort_index().fillna(0).to_numpy(float)

    @cached_property
    def _ticks(self) -> pd.DataFrame:
        ticks = self._rows[["machine", "time", "clock"]].astype(np.int64)
        return ticks.drop_duplicates(["machine", "time"]).sort_values("time")
