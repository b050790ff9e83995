"""Problems and plans as arrays, and the simulator that plays them out."""

from planning.simulate.coils import with_coils_of
from planning.simulate.decisions import NO_LIMIT, Decisions, PlanRows
from planning.simulate.fleet import Fleet, components, menu_place
from planning.simulate.group import DEPOT, OFF_SALE, Array, Draws, Group, Trips
from planning.simulate.item_kernel import Ledger, play_item
from planning.simulate.outcome import Outcome, play
from planning.simulate.replay import PlanReader, Replay, replay
from planning.simulate.standstill import standstill_losses

__all__ = [
    "DEPOT",
    "NO_LIMIT",
    "OFF_SALE",
    "Array",
    "Decisions",
    "Draws",
    "Fleet",
    "Group",
    "Ledger",
    "Outcome",
    "PlanReader",
    "PlanRows",
    "Replay",
    "Trips",
    "components",
    "menu_place",
    "play",
    "play_item",
    "replay",
    "standstill_losses",
    "with_coils_of",
]
