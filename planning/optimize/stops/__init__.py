"""max_stops, the one rule that ties groups of machines together."""

from planning.optimize.stops.bids import Bid, PathBid, TripBid
from planning.optimize.stops.claims import Claim, count_against
from planning.optimize.stops.market import Market

__all__ = ["Bid", "Claim", "Market", "PathBid", "TripBid", "count_against"]
