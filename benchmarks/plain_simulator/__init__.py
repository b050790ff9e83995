"""Plays a plan's files on fresh demand, one machine and item at a time.

It is a second opinion on the planner's profits, so it imports nothing from `planning`, and is
written to be read. It covers trips, linked machines and vans, and refuses a plan that a driver
could not carry out. It refuses a problem with shelf lives, coils of unequal size, counted depots or
faults. It does not read rules.csv, tower types or `price_changes`, which `vendplan solve` checks.
"""

from .files import Refusal
from .playing import Earnings, play

__all__ = ["Earnings", "Refusal", "play"]
