"""What each machine holds: read where there are readings, and estimated where there are none."""

from planning.inventory.cash import cash_log, cash_notices
from planning.inventory.depots import track_depots
from planning.inventory.orders import with_orders
from planning.inventory.prices import priced_stock
from planning.inventory.projection import project
from planning.inventory.recalls import with_recalls
from planning.inventory.swaps import with_slots
from planning.inventory.tracking import track

__all__ = [
    "cash_log",
    "cash_notices",
    "priced_stock",
    "project",
    "track",
    "track_depots",
    "with_orders",
    "with_recalls",
    "with_slots",
]
