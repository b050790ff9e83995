"""Limits that tie groups of machines together, and how their room is shared out."""

from planning.optimize.shared_limits.allocator import LimitAllocator
from planning.optimize.shared_limits.claims import Claim, count_against, limits_in_force
from planning.optimize.shared_limits.limit import Quota

__all__ = ["Claim", "LimitAllocator", "Quota", "count_against", "limits_in_force"]
