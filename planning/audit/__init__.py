"""The check that a plan can be carried out and obeys the operator's rules.

It reads the plan's tables as a driver would, and shares no code with the planner.
"""

from planning.audit.picks import impossible_picks
from planning.audit.tables import unlisted_prices
from planning.audit.verdict import find_violations

__all__ = ["find_violations", "impossible_picks", "unlisted_prices"]
