"""What the people who read the plan should know about the stock that it starts from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.domain.notices import Cause, Notice, some_of
from planning.inventory.fleet_state import FleetState
from planning.inventory.records import DAY, instants
from planning.inventory.roster import Roster
from planning.inventory.short_fills import RARE, ShortFills

STILL_NEWS = 3 * DAY  # long enough for what is noticed on Friday to be read on Monday
UNNAMED = "a tower"


def basis_notices(
    machines: pd.Index, guessed: np.ndarray, presumed: np.ndarray
) -> Iterator[Notice]:
    """One notice for the fleet for each weak basis. The arguments flag machines."""
    if guessed.any():
        yield Notice(
            level="warning",
            cause=Cause.STOCK,
            text=f"Opening stock is estimated from recent sales at {some_of(machines[guessed])}: "
            "no level reading, visit record or recent plan says when they were filled. "
            "Visit records in telemetry/visits will correct it.",
        )
    if presumed.any():
        yield Notice(
            level="note",
            cause=Cause.STOCK,
            text=f"Opening stock is estimated at {some_of(machines[presumed])}: without level "
            "readings or visit records, the issued plans are taken as carried out.",
        )


def visit_notices(log: pd.DataFrame) -> Iterator[Notice]:
    """Each machine's latest planned visit or fill, if it was missed or differed from its plan."""
    no_fill = log["detail"].str.match("(Cash|Repair)(;|$)")  # the driver's note may follow
    fills = log[~((log["outcome"] == "unplanned") & no_fill)]
    for visit in fills.drop_duplicates("location", keep="last").itertuples():
        planned = f"The visit planned for {visit.date:%Y-%m-%d}"
        if visit.outcome == "missed":
            text = f"{planned} {visit.detail}, so it is taken as missed."
            yield Notice(level="warning", cause=Cause.VISITS, location=visit.location, text=text)
        elif visit.outcome == "different":
            text = f"{planned} differed from the plan. {visit.detail}."
            yield Notice(level="note", cause=Cause.VISITS, location=visit.location, text=text)


def short_fill_notices(roster: Roster, short_fills: ShortFills) -> Iterator[Notice]:
    if short_fills.rate > RARE:
        yield Notice(
            level="note",
            cause=Cause.VISITS,
            text="Sales suggest that some ticked fills are short, so loads have a margin. "
            "Counts under added in the visit records make it needless.",
        )
    days = instants(short_fills.likely["time"].to_numpy()).tz_convert(roster.timezone)
    for machine, day in zip(short_fills.likely["machine"], days, strict=True):
        yield Notice(
            level="note",
            cause=Cause.VISITS,
            location=roster.machines[machine],
            text=f"The fill of {day:%Y-%m-%d} was probably short: items have stopped selling "
            "that should have stock. All that it brought is counted lower.",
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
                cause=Cause.VISITS,
                location=roster.machines[machine],
                text=f"A planned swap was not made: {place} still holds {old} instead of {new}.",
            )


def count_notices(fleet: FleetState, now: int) -> Iterator[Notice]:
    """Counts that the network's capacities or the known visits cannot explain."""
    holdings = fleet.holdings
    overdrawn = (holdings["overdrawn_at"] >= now - STILL_NEWS) & (holdings["towers"] > 0)
    for machine, items in _items_by_machine(fleet, overdrawn):
        yield Notice(
            level="note",
            cause=Cause.STOCK,
            location=machine,
            text=f"More was sold of {items} than was thought to be there, so a refill is assumed. "
            "Record every visit, or raise tower_capacity in items.csv.",
        )
    for machine, items in _items_by_machine(fleet, holdings["stopped"]):
        yield Notice(
            level="note",
            cause=Cause.STOCK,
            location=machine,
            text=f"Sales of {items} have stopped while the rest go on, so the stock is taken as "
            "gone. It may have been filled short, or be jammed.",
        )
    for machine, items in _items_by_machine(fleet, holdings["overfull"]):
        yield Notice(
            level="warning",
            cause=Cause.STOCK,
            location=machine,
            text=f"The last reading of {items} is more than the towers hold, and is cut to fit. "
            "Check tower_capacity in items.csv and towers in locations.csv.",
        )


def _items_by_machine(fleet: FleetState, chosen: pd.Series) -> Iterator[tuple[str, str]]:
    if chosen.any():
        for machine, items in fleet.named(fleet.holdings[chosen]).groupby("location")["item"]:
            yield machine, some_of(items)
