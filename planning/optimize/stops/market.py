"""Shares scarce stops among the groups that claim them.

Tolls on full days rise until demand for them fits (a Lagrangian relaxation). The groups then
choose in turn, which gives an allocation that fits, and each names a few near-best alternatives.
The master problem picks one offer for each group.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from planning.optimize.stops.bids import Bid, Offer, TripBid
from planning.optimize.stops.claims import Claim
from planning.optimize.stops.master import choose_offers
from planning.simulate import Array

TOLL_ROUNDS = 40
MOST_SAMPLED = 600  # tolls are found on an even sample of a larger fleet
BLOCK = 400  # groups in one master problem, so that time grows in step with the fleet
PENALTY_STAKES = 5  # a missed window costs this many times what any trip earns
ALTERNATIVES = 4
MOST_PHASES = 14


class Market:
    def __init__(self, claims: Sequence[Claim], deadline: float = math.inf) -> None:
        self.claims, self.deadline = claims, deadline
        limits = {stop: most for claim in claims for stop, most in claim.limits.items()}
        index = {stop: i for i, stop in enumerate(sorted(limits))}
        # One more limit, which is never reached, stands in where a trip counts against fewer.
        self.capacity = np.array([*(limits[stop] for stop in index), math.inf])
        self.stops = [
            np.array([[*map(index.get, stops), -1, -1][:2] for stops in claim.stops], int)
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
            free += self._usage(i, chosen[i])
            chosen[i] = max(chosen[i], self._fitting(i, 0 * self.tolls, free), key=_worth)
            free -= self._usage(i, chosen[i])
        return [self._granted(i, offer, free) for i, offer in enumerate(chosen)]

    def _in_time(self) -> bool:
        self.cut_short |= time.monotonic() > self.deadline
        return not self.cut_short

    def _trip_tolls(self, i: int, tolls: Array) -> Array:
        return tolls[self.stops[i]].sum(axis=1)

    def _settled(self, i: int) -> Bid:
        return self.claims[i].bid.settled(self._trip_tolls(i, self.tolls), self.penalty)

    def _usage(self, i: int, offer: Offer) -> Array:
        stops = self.stops[i][list(offer.trips)].ravel()
        return np.bincount(stops[stops >= 0], minlength=len(self.capacity))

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

    def _take_turns(self) -> tuple[list[Offer], Array]:
        """Those that stand to lose most choose first."""
        nothing = np.append(np.full(len(self.tolls) - 1, np.inf), 0)

        def loss(i: int) -> float:
            tolls = self._trip_tolls(i, self.tolls)
            best = self.bids[i].best(tolls)
            shut_out = self.bids[i].best(self._trip_tolls(i, nothing))
            return best.worth - tolls[list(best.trips)].sum() - shut_out.worth

        free, chosen = self.capacity.copy(), {}
        for i in sorted(range(len(self.bids)), key=loss, reverse=True):
            chosen[i] = self._fitting(i, self.tolls, free)
            free -= self._usage(i, chosen[i])
        return [chosen[i] for i in range(len(chosen))], free

    def _fitting(self, i: int, tolls: Array, free: Array) -> Offer:
        """The best offer that needs no more than the free stops."""
        trip_tolls = self._trip_tolls(i, np.where(free < 1, np.inf, tolls))
        offer = self.bids[i].best(trip_tolls)
        while (over := self._usage(i, offer) > free).any():
            culprits = [r for r in offer.trips if over[self.stops[i][r]].any()]
            without = {r: self._without(i, trip_tolls, r) for r in culprits}
            dropped = max(without, key=lambda r: without[r].worth)
            trip_tolls[dropped], offer = np.inf, without[dropped]
        return offer

    def _without(self, i: int, trip_tolls: Array, trip: int) -> Offer:
        return self.bids[i].best(np.where(np.arange(len(trip_tolls)) == trip, np.inf, trip_tolls))

    def _alternatives(self, i: int, chosen: Offer, is_tight: bool) -> list[Offer]:
        tolls, random = self._trip_tolls(i, self.tolls), np.random.default_rng(i)
        best = self.bids[i].best(tolls)
        offers = [chosen, best, self.bids[i].best(0 * tolls)]
        offers += [self._without(i, tolls, r) for r in {*best.trips[:3], *chosen.trips[:3]}]
        for spread in np.geomspace(0.1, 1, ALTERNATIVES):
            offers.append(self.bids[i].best(tolls * random.lognormal(0, spread, len(tolls))))
        offers.append(self.bids[i].best(np.where(self.stops[i][:, 0] < 0, 0, np.inf)))
        offers += self._frugal(i) if is_tight else []
        return list({offer.trips: offer for offer in offers}.values())

    def _frugal(self, i: int) -> list[Offer]:
        """For each early trip, it and the fewest and latest others that the rules need.

        Such offers interlock, where there are only just enough stops for every required visit.
        """
        limited = np.flatnonzero(self.stops[i][:, 0] >= 0)
        tolls = np.zeros(len(self.stops[i]))
        tolls[limited] = self.penalty * np.linspace(0.9, 0.5, len(limited))
        signs = (np.where(np.arange(len(tolls)) == r, -1, 1) for r in limited[:MOST_PHASES])
        return [self.bids[i].best(tolls * sign) for sign in signs]

    def _misses_a_visit(self, i: int, offer: Offer) -> bool:
        return (
            offer.worth < self.bids[i].best(np.zeros(len(self.stops[i]))).worth - self.penalty / 2
        )

    def _improve(self, block: range, chosen: list[Offer], free: Array) -> None:
        is_tight = any(self._misses_a_visit(i, chosen[i]) for i in block)
        offers = [self._alternatives(i, chosen[i], is_tight) for i in block]
        usage = [
            [self._usage(i, o) for o in theirs] for i, theirs in zip(block, offers, strict=True)
        ]
        free += sum(theirs[0] for theirs in usage)
        picks, cut_short = choose_offers(offers, usage, free, self.deadline - time.monotonic())
        self.cut_short |= cut_short
        for i, theirs, needs, pick in zip(block, offers, usage, picks, strict=True):
            chosen[i] = theirs[pick]
            free -= needs[pick]

    def _granted(self, i: int, offer: Offer, free: Array) -> Array:
        granted = self.claims[i].unlimited
        granted[list(offer.trips)] = True
        if isinstance(self.bids[i], TripBid):  # its solver may find a use for a later trip instead
            for lost in [r for r in self.claims[i].wanted if not granted[r]]:
                spare = ~granted & (free[self.stops[i]] >= 1).all(axis=1)
                for r in lost + np.flatnonzero(spare[lost:])[:1]:
                    free[self.stops[i][r]] -= 1
                    granted[r] = True
        return granted


def _worth(offer: Offer) -> float:
    return offer.worth
