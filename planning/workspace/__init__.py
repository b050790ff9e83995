"""Setting a workspace up, keeping its network up to date, and checking it."""

from planning.workspace.costs import Costing
from planning.workspace.diagnosis import diagnose
from planning.workspace.exports import Export
from planning.workspace.moving import move_to_vans
from planning.workspace.start import Started, start_workspace
from planning.workspace.travel import fill_travel
from planning.workspace.update import update_costs, update_workspace
from planning.workspace.uploads import receive

__all__ = [
    "Costing",
    "Export",
    "Started",
    "diagnose",
    "fill_travel",
    "move_to_vans",
    "receive",
    "start_workspace",
    "update_costs",
    "update_workspace",
]
