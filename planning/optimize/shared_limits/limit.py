"""The one interface between the planner and the limits that machines share."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from planning.simulate import Array, Fleet, Group


class Quota(NamedTuple):
    """Something of which there is only so much on one day, such as a route's stops."""

    name: str
    day: int


class SharedLimit(Protocol):
    @property
    def is_in_force(self) -> bool:
        """Whether the network has this limit at all."""

    def tied_machines(self, fleet: Fleet) -> Iterator[Array]:
        """Each set of machines, as positions in the fleet, that may compete for a quota."""

    def quotas(self, group: Group) -> Iterator[tuple[int, Quota, int]]:
        """Each trip within the horizon that takes one of a quota, that quota, and its size."""
