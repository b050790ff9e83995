"""Shares scarce stops among the groups that claim them.

Tolls on full days rise until demand for them roughly fits. The groups then choose in turn, which
gives an allocation that fits without any solver. From there, the master problem refines the tolls
and picks one offer for each group.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from planning.optimize.bids import Bid, TripOffer
from planning.optimize.shared_limits.claims import Claim
from planning.optimize.shared_limits.master import MasterProblem
from planning.simulate import Array

TOLL_ROUNDS = 25
PRICING_ROUNDS = 20
MOST_SAMPLED = 600  # tolls are found on an even sample of a larger fleet
BLOCK = 400  # groups in one master problem, so that time grows in step with the fleet
PENALTY_STAKES = 5  # a missed window costs this many times what any trip earns
ALTERNATIVES = 4
MOST_PHASES = 14


class LimitAllocator:
    def __init__(self, claims: Sequence[Claim], deadline: float = math.inf) -> None:
        self.claims, self.deadline = claims, deadline
        limits = {stop: most for claim in claims for stop, most in claim.limits.items()}
        index = {stop: i for i, stop in enumerate(sorted(limits))}
        # One more limit, which is never reached, stands in where a trip counts against fewer.
        self.capacity = np.array([*(limits[stop] for stop in index), math.inf])
        widest = max(len(stops) for claim in claims for stops in claim.stops)
        self.stops = [
            np.array(
                [[*map(index.get, stops), *[-1] * widest][:widest] for stops in claim.stops], int
            )
            for claim in claims
        ]
        self.penalty = PENALTY_STAKES * max(1.0, *(claim.bid.stake for claim in claims))
        self.tolls = np.zeros(len(self.capacity))
        self.bids = [claim.bid for claim in claims]
        self.cut_short = False

    def allocate(self, optimise: bool = True) -> list[Array]:
        """For each claim, (R,) the trips that it may make. HiGHS is used only to `optimise`."""
        self._find_tolls()
        self.bids = [self._settled(i) for i in range(len(self.claims))]
        chosen, free = self._take_turns()
        blocks = math.ceil(len(chosen) / BLOCK) if optimise else 0
        for block in range(blocks):
            if self._in_time():
                self._improve(range(block, len(chosen), blocks), chosen, free)
        for i in range(len(chosen)):  # what the tolls kept empty is there for the taking
            self._choose_again(i, 0 * self.tolls, chosen, free)
        return [self._granted(i, offer, free) for i, offer in enumerate(chosen)]

    def _in_time(self) -> bool:
        self.cut_short |= time.monotonic() > self.deadline
        return not self.cut_short

    def _trip_tolls(self, i: int, tolls: Array) -> Array:
        return tolls[self.stops[i]].sum(axis=1)

    def _settled(self, i: int) -> Bid:
        return self.claims[i].bid.settled(self._trip_tolls(i, self.tolls), self.penalty)

    def _stops_of(self, i: int, offer: TripOffer) -> list[int]:
        return [stop for stop in self.stops[i][list(offer.trips)].ravel().tolist() if stop >= 0]

    def _usage(self, i: int, offer: TripOffer) -> Array:
        return np.bincount(np.array(self._stops_of(i, offer), int), minlength=len(self.capacity))

    def _find_tolls(self) -> None:
        """Each toll's step grows while it errs the same way, and shrinks when it overshoots."""
        claims = len(self.claims)
        sampled = max(MOST_SAMPLED, 100 * len({name for c in self.claims for name, _ in c.limits}))
        sample = np.unique(np.linspace(0, claims - 1, min(claims, sampled)).astype(int))
        served = np.array(
            [np.bincount(s[s >= 0], minlength=len(self.tolls)) > 0 for s in self.stops]
        )
        capacity = self.capacity * served[sample].sum(axis=0).clip(1) / served.sum(axis=0).clip(1)
        step = np.full(len(self.tolls), np.median([bid.stake for bid in self.bids]) / 200 + 1e-3)
        before = np.zeros(len(self.tolls))
        for _ in range(TOLL_ROUNDS):
            if not self._in_time():
                return
            offers = ((i, self._settled(i).best(self._trip_tolls(i, self.tolls))) for i in sample)
            excess = sum(self._usage(i, offer) for i, offer in offers) - capacity
            direction = np.sign(excess) * ((excess > 0) | (self.tolls > 0))
            if not direction.any():
                return
            step *= np.select([direction * before > 0, direction * before < 0], [1.4, 0.5], 1)
            self.tolls, before = (self.tolls + direction * step).clip(0), direction

    def _take_turns(self) -> tuple[list[TripOffer], Array]:
        """Those that stand to lose most choose first."""
        nothing = np.append(np.full(len(self.tolls) - 1, np.inf), 0)

        def loss(i: int) -> float:
            tolls = self._trip_tolls(i, self.tolls)
            best = self.bids[i].best(tolls)
            shut_out = self.bids[i].best(self._trip_tolls(i, nothing))
            return best.worth - tolls[list(best.trips)].sum() - shut_out.worth

        order = sorted(range(len(self.bids)), key=loss, reverse=True)
        # Required visits first, in case the early choosers would leave no room for them.
        frugal = np.append(self.tolls[:-1] + self.penalty / 4, 0)
        outcomes = []
        for rounds in (self.tolls,), (frugal, self.tolls):
            chosen, free = [TripOffer((), 0.0)] * len(order), self.capacity.copy()
            for tolls in rounds:
                for i in order:
                    self._choose_again(i, tolls, chosen, free)
            outcomes.append((chosen, free))
        return max(outcomes, key=lambda outcome: sum(offer.worth for offer in outcome[0]))

    def _choose_again(self, i: int, tolls: Array, chosen: list[TripOffer], free: Array) -> None:
        free += self._usage(i, chosen[i])
        chosen[i] = self._fitting(i, tolls, free)
        free -= self._usage(i, chosen[i])

    def _fitting(self, i: int, tolls: Array, free: Array) -> TripOffer:
        """The best offer that needs no more than the free stops."""
        trip_tolls = self._trip_tolls(i, np.where(free < 1, np.inf, tolls))
        offer = self.bids[i].best(trip_tolls)
        while (over := self._usage(i, offer) > free).any():
            culprits = [r for r in offer.trips if over[self.stops[i][r]].any()]
            without = {r: self._without(i, trip_tolls, r) for r in culprits}
            dropped = max(without, key=lambda r: without[r].worth)
            trip_tolls[dropped], offer = np.inf, without[dropped]
        return offer

    def _without(self, i: int, trip_tolls: Array, trip: int) -> TripOffer:
        return self.bids[i].best(np.where(np.arange(len(trip_tolls)) == trip, np.inf, trip_tolls))

    def _alternatives(self, i: int) -> list[TripOffer]:
        """Offers that are nearly best at these tolls, from which whole stops can be fitted."""
        tolls, random = self._trip_tolls(i, self.tolls), np.random.default_rng(i)
        offers = [best := self.bids[i].best(tolls), self.bids[i].best(0 * tolls)]
        offers += [self._without(i, tolls, r) for r in best.trips[:ALTERNATIVES]]
        for spread in np.geomspace(0.02, 0.5, ALTERNATIVES):
            offers.append(self.bids[i].best(tolls * random.lognormal(0, spread, len(tolls))))
        return offers

    def _frugal(self, i: int) -> list[TripOffer]:
        """For each early trip, it and the fewest and latest others that the rules need.

        Such offers interlock, where there are only just enough stops for every required visit.
        """
        limited = np.flatnonzero(self.stops[i][:, 0] >= 0)
        tolls = np.zeros(len(self.stops[i]))
        tolls[limited] = self.penalty * np.linspace(0.9, 0.5, len(limited))
        signs = (np.where(np.arange(len(tolls)) == r, -1, 1) for r in limited[:MOST_PHASES])
        return [self.bids[i].best(tolls * sign) for sign in signs]

    def _misses_a_visit(self, i: int, offer: TripOffer) -> bool:
        return (
            offer.worth < self.bids[i].best(np.zeros(len(self.stops[i]))).worth - self.penalty / 2
        )

    def _improve(self, block: range, chosen: list[TripOffer], free: Array) -> None:
        """Column generation: the master's tolls draw new offers, until there are none."""
        free += sum(self._usage(i, chosen[i]) for i in block)
        master = MasterProblem(len(block), free.copy(), self.deadline)

        def gather(offers_of: Callable[[int], list[TripOffer]]) -> int:
            offers = [(g, i, offer) for g, i in enumerate(block) for offer in offers_of(i)]
            return sum(
                master.add(g, offer, Counter(self._stops_of(i, offer))) for g, i, offer in offers
            )

        gather(lambda i: [chosen[i], *self._alternatives(i)])
        if any(self._misses_a_visit(i, chosen[i]) for i in block):
            gather(self._frugal)
        for _ in range(PRICING_ROUNDS):
            if not self._in_time() or (tolls := master.tolls()) is None:
                break
            self.tolls = tolls
            if not gather(lambda i: [self.bids[i].best(self._trip_tolls(i, self.tolls))]):
                break
        gather(self._alternatives)
        for i, offer in zip(block, master.choose(), strict=True):
            chosen[i] = offer
            free -= self._usage(i, offer)
        self.cut_short |= master.cut_short

    def _granted(self, i: int, offer: TripOffer, free: Array) -> Array:
        granted = self.claims[i].unlimited
        granted[list(offer.trips)] = True
        if not self.bids[i].is_exact:  # its solver may find a use for a later trip instead
            for lost in [r for r in self.claims[i].wanted if not granted[r]]:
                spare = ~granted & (free[self.stops[i]] >= 1).all(axis=1)
                for r in lost + np.flatnonzero(spare[lost:])[:1]:
                    free[self.stops[i][r]] -= 1
                    granted[r] = True
        return granted
