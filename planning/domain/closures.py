"""The days on which machines are known to sell nothing, or cannot be visited."""

import numpy as np

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.rules import RuleKind


def open_days(network: Network, calendar: Calendar) -> np.ndarray:
    """[machine, day]: whether no `closed` rule is in force."""
    return days_without(network, calendar, RuleKind.CLOSED)


def days_without(network: Network, calendar: Calendar, *kinds: RuleKind) -> np.ndarray:
    """[machine, day]: whether no rule of these kinds is in force."""
    machines = network.machines.index
    is_open = np.ones((len(machines), calendar.days), dtype=bool)
    for rule in network.rule_index.of(*kinds):
        where = network.rule_index.covers(rule, machines.to_frame())
        is_open[np.ix_(where, np.array(rule.days(calendar), dtype=int))] = False
    return is_open
