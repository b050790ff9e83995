"""What the people who read the plan should know about the stock that it starts from."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from planning.domain.notices import Notice, some_of
from planning.inventory.fleet_state import FleetState
from planning.inventory.issued import EPOCH
from planning.inventory.records import DAY

STILL_NEWS = 3 * DAY  # long enough for what is noticed on Friday to be read on Monday
UNNAMED = "a tower"
# Telemetry that names only slots takes its items from slots.csv, and so cannot show a swap.
IF_IT_WAS = " If it was made, add a dated row to slots.csv."


def basis_notices(
    machines: pd.Index, guessed: np.ndarray, presumed: np.ndarray
) -> Iterator[Notice]:
    """One notice for the fleet for each weak basis. The arguments flag machines."""
    if guessed.any():
        yield Notice(
            level="warning",
            text=f"Opening stock is estimated from recent sales at {some_of(machines[guessed])}: "
            "no level reading, visit record or recent plan says when they were filled. "
            "Visit records in telemetry/visits will correct it.",
        )
    if presumed.any():
        yield Notice(
            level="note",
            text=f"Opening stock is estimated at {some_of(machines[presumed])}: without level "
            "readings or visit records, the issued plans are taken as carried out.",
        )


def missed_visit_notices(machines: pd.Index, missed: pd.DataFrame, now: int) -> Iterator[Notice]:
    recent = missed[missed["time"] >= now - STILL_NEWS]
    for machine, day in recent.groupby("machine")["day"].max().items():
        yield Notice(
            level="warning",
            location=machines[machine],
            text=f"The visit planned for {EPOCH + timedelta(days=day)} has no record in "
            "telemetry/visits, so it is taken as missed.",
        )


def ignored_swap_notices(fleet: FleetState, now: int) -> Iterator[Notice]:
    roster = fleet.roster
    ignored = np.flatnonzero(fleet.towers["ignored_at"] >= now - STILL_NEWS)
    towers = fleet.towers[ignored]
    machines = np.searchsorted(roster.first_tower, ignored, side="right") - 1
    labels = roster.slots["slot"].set_axis(roster.slot_towers).reindex(ignored)
    places = ("slot " + labels).fillna(UNNAMED)
    kept, meant = (fleet.item_names(towers[f]).fillna("nothing") for f in ("holds", "ignored_item"))
    for machine, place, old, new in zip(machines, places, kept, meant, strict=True):
        if old != new:
            yield Notice(
                level="warning",
                location=roster.machines[machine],
                text=f"A planned swap was not made: {place} still holds {old} instead of {new}."
                + (IF_IT_WAS if place != UNNAMED else ""),
            )


def count_notices(fleet: FleetState, now: int) -> Iterator[Notice]:
    """Counts that the network's capacities or the known visits cannot explain."""
    holdings = fleet.holdings
    overdrawn = (holdings["overdrawn_at"] >= now - STILL_NEWS) & (holdings["towers"] > 0)
    for machine, items in _items_by_machine(fleet, overdrawn):
        yield Notice(
            level="note",
            location=machine,
            text=f"More was sold of {items} than was thought to be there, so a refill is assumed. "
            "Record every visit, or raise tower_capacity in items.csv.",
        )
    for machine, items in _items_by_machine(fleet, holdings["overfull"]):
        yield Notice(
            level="warning",
            location=machine,
            text=f"The last reading of {items} is more than the towers hold, and is cut to fit. "
            "Check tower_capacity in items.csv and towers in locations.csv.",
        )


def _items_by_machine(fleet: FleetState, chosen: pd.Series) -> Iterator[tuple[str, str]]:
    if chosen.any():
        for machine, items in fleet.named(fleet.holdings[chosen]).groupby("location")["item"]:
            yield machine, some_of(items)
