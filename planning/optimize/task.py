"""What a solver is asked, and what it answers."""

import math
import time
from dataclasses import dataclass, replace
from functools import cached_property

from planning.optimize.rules.group_rules import GroupRules
from planning.scenarios import Scenarios
from planning.simulate import Decisions, Draws, Group


@dataclass(frozen=True, eq=False)
class SolverTask:
    """Find the decisions that earn most over all of the group's periods, within the rules.

    `max_stops` steers a solver through the trips' costs and `rules.trip_allowed`.
    """

    group: Group
    rules: GroupRules
    scenarios: Scenarios
    effort: float = 1.0  # scales the amount of search, which never depends on the clock
    deadline: float = math.inf  # on the clock of time.monotonic
    start: Decisions | None = None  # a plain plan that obeys the rules
    rolling: bool = False  # the world goes on after `group.horizon`
    is_draft: bool = False  # only its bid is wanted, so loads and prices may stay rough

    @cached_property
    def draws(self) -> Draws:
        # A nightly run looks much further, and its forecast errs more than its scenarios do.
        size = math.ceil(self.scenarios.search / 2) if self.rolling else self.scenarios.search
        return self.scenarios.draw(self.group, "search", size)

    def steered(self, group: Group, rules: GroupRules) -> "SolverTask":
        """The same demand under other costs or rules, without drawing it again."""
        task = replace(self, group=group, rules=rules)
        vars(task)["draws"] = self.draws
        return task

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


@dataclass(frozen=True, eq=False)
class Candidate:
    decisions: Decisions
    method: str
    cut_short: bool = False  # the deadline or a failure ended the search
