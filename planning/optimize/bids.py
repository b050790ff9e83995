"""What a group would pay for trips that a shared limit makes scarce."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from planning.optimize.rules import GroupRules
from planning.simulate import Array, Decisions, Group


class TripOffer(NamedTuple):
    """Trips that a group could make within the horizon, and its profit then, less penalties."""

    trips: tuple[int, ...]
    worth: float


class Bid(Protocol):
    @property
    def is_exact(self) -> bool:
        """Whether it knows what other trips than those of its plan would earn."""

    @property
    def stake(self) -> float:
        """An upper estimate of what one trip is worth."""

    def settled(self, tolls: Array, penalty: float) -> "Bid":
        """Ready to make offers, if tolls stay like these and a missed window has this cost."""

    def best(self, tolls: Array) -> TripOffer:
        """The trips to make when each costs a toll more, which is infinite if it is forbidden."""


@dataclass(frozen=True, eq=False)
class TripBid:
    """Any other group counts each trip of its plan at what the plan would lose without it."""

    is_exact = False

    gains: Array  # (R,) -inf for a forbidden trip
    serves: Array  # (windows, R)
    weights: Array  # (windows,)
    penalty: float = 0.0

    @staticmethod
    def of(
        group: Group, rules: GroupRules, plan: Decisions, gain: Callable[[int], float]
    ) -> "TripBid":
        """`gain` is what the plan would lose without a trip."""
        made = np.flatnonzero(plan.used & (group.trips.arrival < group.horizon)).tolist()
        allowed = rules.trip_allowed & (group.trips.arrival < group.horizon)
        all_gains = np.where(allowed, -group.trips.cost - 1e-6, -np.inf)
        all_gains[made] = [gain(r) for r in made]
        windows = sorted(
            (w for w in rules.windows if w.stop <= group.horizon), key=lambda w: w.stop
        )
        serves = np.array([w.trips(group) for w in windows], bool)
        serves = serves.reshape(len(windows), len(allowed))
        return TripBid(all_gains, serves, np.array([w.weight for w in windows]))

    @property
    def stake(self) -> float:
        return float(np.abs(self.gains[np.isfinite(self.gains)]).max(initial=0))

    def settled(self, tolls: Array, penalty: float) -> "TripBid":
        return replace(self, penalty=penalty)

    def best(self, tolls: Array) -> TripOffer:
        net = self.gains - tolls
        made = net > 0
        served = self.serves @ made
        for window, serving in enumerate(self.serves):
            if not served[window]:
                saved = self.penalty * (self.weights[~served] @ self.serves[~served])
                worth = np.where(serving, net + saved, -np.inf)
                if worth.max() > 0:
                    made[worth.argmax()] = True
                    served |= self.serves[:, worth.argmax()]
        worth = self.gains[made].sum() - self.penalty * self.weights[~served].sum()
        return TripOffer(tuple(np.flatnonzero(made).tolist()), float(worth))
