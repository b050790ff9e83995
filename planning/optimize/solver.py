"""The one interface between the planner and its solvers."""

from collections.abc import Iterator
from typing import Protocol

from planning.optimize.bids import Bid
from planning.optimize.task import Candidate, SolverTask
from planning.simulate import Array, Group


class Solver(Protocol):
    """A way to plan one group. Worker processes must be able to import and unpickle it."""

    def supports(self, group: Group, rolling: bool) -> bool:
        """Whether it can plan this group. The first solver that can is used."""

    def days_beyond(self, group: Group) -> int:
        """How far past the horizon it must see in a nightly run."""

    def solve(self, task: SolverTask, awarded: Array | None = None) -> Iterator[Candidate]:
        """Ever better plans, so that the last one survives if the process is killed.

        `awarded` marks (R,) the scarce trips that the group's bid has won.
        """

    def bid(self, task: SolverTask, candidate: Candidate) -> Bid:
        """What gives the group's best visits at any trip costs, given its own last plan."""
