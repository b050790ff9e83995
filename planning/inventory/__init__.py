"""What each machine holds: read where there are readings, and estimated where there are none."""

from planning.inventory.prices import priced_stock
from planning.inventory.projection import project
from planning.inventory.recalls import with_recalls
from planning.inventory.swaps import with_slots
from planning.inventory.tracking import track

__all__ = ["priced_stock", "project", "track", "with_recalls", "with_slots"]
