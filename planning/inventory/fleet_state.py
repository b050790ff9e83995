"""Runs the ledger over the whole fleet, and reads the result back as frames."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.domain.tables.history import OUTAGES
from planning.domain.tables.network import SLOTS
from planning.inventory.records import (
    ARRIVAL,
    CONFIRMED,
    HOLDING,
    NEVER,
    NOTHING,
    EventKind,
    blank,
    instants,
)
from planning.inventory.roster import MACHINE_ITEM, Roster, positions

LAYOUT = ["location", "slot", "item", "tower_type", "capacity"]


@dataclass(frozen=True, eq=False)
class FleetState:
    """The fleet after its last event."""

    roster: Roster
    towers: np.ndarray  # TOWER records, whose items are the roster's
    holdings: pd.DataFrame  # HOLDING's fields, with machine and item
    finished_outages: pd.DataFrame  # holding, start and end
    arrivals: pd.DataFrame  # ARRIVAL's fields, by machine and time

    def named(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Rows with the names of their machine and item."""
        return rows.assign(
            location=self.roster.machines.take(rows["machine"]), item=self.item_names(rows["item"])
        )

    def item_names(self, items: np.ndarray | pd.Series) -> pd.Index:
        return self.roster.items.take(np.asarray(items), allow_fill=True, fill_value=np.nan)

    def stock(self) -> pd.DataFrame:
        """The columns of a stock table but the price, also for items that have left."""
        rows = self.holdings
        return self.named(rows[["machine", "item", "towers"]]).assign(
            quantity=rows["quantity"].round().astype("int64"),
            source=np.where(rows["read"], "read", "estimated"),
            as_of=instants(np.where(rows["unfounded"], NEVER, rows["as_of"])),
            sd=rows["sd"].round(2),
        )

    def slots(self) -> pd.DataFrame:
        items = self.item_names(self.towers["holds"][self.roster.slot_towers])
        slots = self.roster.slots.assign(item=items)
        return SLOTS.conform(slots.loc[slots["listed"], LAYOUT].sort_index(ignore_index=True))

    def outages(self, sales: pd.DataFrame, watched_since: np.ndarray, now: int) -> pd.DataFrame:
        """Spells out of stock or out of the machine, from the time given for each machine."""
        out_since = self.holdings["out_since"]
        out_since = out_since.mask(out_since == NEVER, self._probably_out_since(sales))
        current = out_since[out_since != NEVER]
        unfinished = pd.DataFrame({"holding": current.index, "start": current, "end": now})
        # An outage is taken up again if the swap that ended it turns out to have been ignored.
        spells = pd.concat([self.finished_outages, unfinished])
        spells = spells.drop_duplicates(["holding", "start"], keep="last")
        spells = spells.join(self.holdings[["machine", "item"]], on="holding")
        spells["start"] = np.maximum(spells["start"], watched_since[spells["machine"]])
        spells = spells[spells["start"] < spells["end"]].sort_values(["holding", "start"])
        times = {name: instants(spells[name].to_numpy()) for name in ("start", "end")}
        return OUTAGES.conform(self.named(spells).assign(**times).reset_index(drop=True))

    def _probably_out_since(self, sales: pd.DataFrame) -> pd.Series:
        """The last sale of each item whose estimate is within its own doubt of nothing.

        Counting its silence as a lack of demand would put off the very visit that could tell.
        """
        last_sale = sales.groupby(MACHINE_ITEM)["time"].max()
        since = last_sale.reindex(
            pd.MultiIndex.from_frame(self.holdings[MACHINE_ITEM]), fill_value=NEVER
        )
        stock = self.stock()
        doubtful = (stock["towers"] > 0) & (stock["sd"] > 0) & (stock["quantity"] <= stock["sd"])
        since = since.set_axis(self.holdings.index)
        return since.where(doubtful & (since > self.holdings["as_of"]), NEVER)


def replay_fleet(roster: Roster, batches: Iterable[np.ndarray]) -> FleetState:
    """Start from empty machines and replay the events, given in any order."""
    from planning.inventory.ledger import replay  # Numba takes a moment to import

    events = np.concatenate(list(batches))
    machines, items = _number_holdings(roster, events)
    towers, holdings = roster.empty_towers(), _empty_holdings(roster, items)
    order = np.lexsort((events["time"] * len(EventKind) + events["kind"], events["machine"]))
    bounds = np.arange(len(roster.machines) + 1)
    first_event = np.searchsorted(events["machine"][order], bounds)
    first_holding = np.searchsorted(machines, bounds)

    outages, arrivals = [np.empty((0, 3), np.int64)], [np.empty((0, len(ARRIVAL)))]
    for machine in range(len(roster.machines)):
        its_events, its_towers, its_holdings = (
            slice(first[machine], first[machine + 1])
            for first in (first_event, roster.first_tower, first_holding)
        )
        spells, came = replay(events, order[its_events], towers[its_towers], holdings[its_holdings])
        spells[:, 0] += its_holdings.start
        came[:, 0] += its_holdings.start
        outages.append(spells)
        arrivals.append(came)
        its_items = np.append(items[its_holdings], NOTHING)
        _doubt_unconfirmed_swaps(towers[its_towers], holdings[its_holdings])
        for field in ("holds", "ignored_item"):
            towers[field][its_towers] = its_items[towers[field][its_towers]]
    return FleetState(
        roster,
        towers,
        pd.DataFrame(holdings).assign(machine=machines, item=items),
        pd.DataFrame(np.concatenate(outages), columns=["holding", "start", "end"]),
        pd.DataFrame(np.concatenate(arrivals), columns=list(ARRIVAL)).astype(ARRIVAL),
    )


def _doubt_unconfirmed_swaps(towers: np.ndarray, holdings: np.ndarray) -> None:
    """Until a swapped slot sells, its stock may not exist. Loads must allow for that."""
    doubted = towers["listed"] & (towers["held"] != CONFIRMED) & (towers["holds"] != NOTHING)
    for item in np.unique(towers["holds"][doubted]):
        if not (holding := holdings[item])["read"]:
            one_tower = holding["room"] / holding["towers"]
            holding["sd"] = max(holding["sd"], min(holding["quantity"], one_tower) / 2)
            holding["unconfirmed"] = True


def _number_holdings(roster: Roster, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The machine and item of each holding. Events' items become positions within a machine."""
    occurs = np.zeros((len(roster.machines), len(roster.items) + 1), bool)
    occurs[events["machine"], events["item"]] = True
    occurs[:, NOTHING] = False
    within_machine = np.cumsum(occurs, axis=1, dtype=np.int32) - 1
    within_machine[:, NOTHING] = NOTHING
    events["item"] = within_machine[events["machine"], events["item"]]
    machines, items = np.nonzero(occurs)
    return machines, items


def _empty_holdings(roster: Roster, items: np.ndarray) -> np.ndarray:
    catalogue = roster.network.catalogue
    return blank(
        HOLDING,
        len(items),
        capacity=roster.network.capacity.per_tower.to_numpy()[items],
        tower_type=positions(catalogue["tower_type"], roster.tower_types)[items],
        wanted=NOTHING,
        dated=roster.dated[items],
        out_since=NEVER + 1,  # absent from the start, unless it turns out to have been there
        **dict.fromkeys(
            ("as_of", "seen", "recent_at", "exempt_at", "was_out_since", "overdrawn_at"), NEVER
        ),
    )
