"""Drives the search across days, and hands each day's stops to PyVRP."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planning.optimize.vans import annealing
from planning.optimize.vans.ordering import order_stops
from planning.optimize.vans.stakes import VisitStakes
from planning.optimize.vans.state import NONE, Journal, Rounds, Scratch, Stakes, Streets
from planning.simulate import Array

STAGES = 100  # the heat falls, and the clock is read, this many times
ORDERING_TIME = 0.25  # the share of a time limit that is kept for PyVRP
SAME_ORDER_SHARE = 0.005  # of a round's cost

Stops = list[list[list[int]]]  # by day and van, the machines in order


@dataclass(frozen=True)
class Cooling:
    moves: int
    first_heat: float  # a move that loses this much is accepted about one time in three
    last_heat: float
    may_overload: bool = True


def stack_stakes(machines: Sequence[VisitStakes], may_serve: Array, bonus: Array) -> Stakes:
    levels = max(one.full.shape[1] for one in machines)

    def stacked(name: str) -> Array:
        tables = (getattr(one, name) for one in machines)
        return np.stack([table.repeat(levels // table.shape[1], axis=1) for table in tables])

    value = stacked("value")
    is_open = value[:, :, :, :-1].max(axis=(1, 2)) > -np.inf
    return Stakes(
        value,
        stacked("left"),
        stacked("full"),
        value.max(axis=2),
        value.argmax(axis=2),
        may_serve & is_open[:, :, None],
        bonus,
    )


class RoundSearch:
    def __init__(
        self, streets: Streets, stakes: Stakes, start: Stops, seed: int, packed: Array | None = None
    ) -> None:
        """`start` may break any limit. With `packed`, (M,) the sizes of the first day's loads,
        that day's stops stay as they are wherever the limits allow."""
        self.streets, self.stakes = streets, stakes
        machines, days, vans = stakes.bonus.shape
        self.rounds, self._best = (Rounds.empty(machines, days, vans) for _ in range(2))
        self._journal = Journal.like(self.rounds)
        self._scratch = Scratch.sized(machines, days, vans, stakes.full.shape[2])
        self._seeds = np.random.default_rng(abs(seed))
        self.cut_short = False
        if packed is not None:
            self._pack(start[0], packed)
        self._settle(start)
        if not np.isfinite(self.rounds.cost).all():  # a way round was quicker than the direct one
            self._settle([[[] for _ in range(vans)]] * days)

    @property
    def worth(self) -> float:
        return annealing.total(self.streets, self.rounds)[0]

    @property
    def profit(self) -> float:
        """The worth without the bonuses."""
        m, d = np.nonzero(self.rounds.van != NONE)
        return self.worth - self.stakes.bonus[m, d, self.rounds.van[m, d]].sum()

    def stops(self) -> Stops:
        days, vans = self.rounds.length.shape
        return [[self.rounds.of(d, v) for v in range(vans)] for d in range(days)]

    def cool(self, cooling: Cooling, deadline: float = math.inf) -> None:
        """Anneal, and go back to the best rounds that were seen."""
        began = time.monotonic()
        annealing.copy_rounds(self.rounds, self._best)
        usual_load = max(self.stakes.full.mean(), annealing.TINY)
        price = 10 * cooling.first_heat / usual_load if cooling.may_overload else annealing.HARD
        arrays = self.streets, self.stakes, self.rounds, self._best, self._journal, self._scratch
        for stage, heat in enumerate(
            np.geomspace(cooling.first_heat, cooling.last_heat, STAGES), 1
        ):
            if time.monotonic() - began > (deadline - began) * stage / STAGES:
                self.cut_short = True  # skipping stages, it still cools in time
                continue
            moves = math.ceil(cooling.moves / STAGES)
            price = annealing.anneal(*arrays, moves, heat, price, self._seed())
        annealing.copy_rounds(self._best, self.rounds)
        for d, v in np.ndindex(self.rounds.length.shape):
            annealing.retime(self.streets, self.rounds, d, v)

    def reorder(self, iterations: Sequence[int], deadline: float = math.inf) -> None:
        """Take PyVRP's rounds for each day where they are better. Packed rounds stay."""
        for d, most in enumerate(iterations):
            if self.rounds.length[d].sum() < 2 or (d == 0 and self.streets.is_packed.any()):
                continue
            if time.monotonic() > deadline:
                self.cut_short = True
                return
            ordered = order_stops(self.streets, self.stakes, self.rounds, d, most, self._seed())
            if ordered is not None:
                before, worth = self.stops()[d], self.worth
                self._move(d, ordered)
                if not (self.worth > worth + annealing.TINY and self._keeps_limits(d)):
                    self._move(d, before)

    def restore_orders(self, announced: Stops) -> None:
        """Put announced stops back in their order, where the new one is hardly any cheaper."""
        for d, theirs in enumerate(self.stops()):
            for v, stops in enumerate(theirs):
                cost, earlier = self.rounds.cost[d, v], announced[d][v]
                known = (m for m in earlier if m in stops)
                self._set(d, v, [next(known) if m in earlier else m for m in stops])
                if not self.rounds.cost[d, v] <= cost * (1 + SAME_ORDER_SHARE):
                    self._set(d, v, stops)

    def start_times(self, d: int, v: int) -> list[float]:
        """When work starts at each stop of a round."""
        streets, here = self.streets, self.streets.home[v]
        now, times = self.rounds.leaves[d, v], []
        for m in self.rounds.of(d, v):
            now = max(now + streets.legs[here, streets.spot[m], 1], streets.window[m, v, 0])
            times.append(now)
            now, here = now + streets.service[m], streets.spot[m]
        return times

    def savings(self) -> Array:
        """(M, D) what each round would cost less without that one stop."""
        saved = np.zeros(self.rounds.van.shape)
        for d, theirs in enumerate(self.stops()):
            for v, stops in enumerate(theirs):
                cost = self.rounds.cost[d, v]
                for m in stops:
                    self._set(d, v, [other for other in stops if other != m])
                    saved[m, d] = max(0, cost - self.rounds.cost[d, v])
                self._set(d, v, stops)
        return saved

    def _pack(self, first_day: list[list[int]], sizes: Array) -> None:
        self.rounds.brought[:, 0] = sizes
        self._lay_down(0, first_day)
        is_packed = self.rounds.van[:, 0] != NONE
        self.rounds.brought[~is_packed, 0] = 0
        self.streets = self.streets._replace(is_packed=is_packed)
        value, best_value, left = (
            a.copy() for a in (self.stakes.value, self.stakes.best_value, self.stakes.left)
        )
        value[is_packed, 0, :, 1:] = best_value[is_packed, 0, 1:] = -np.inf
        left[is_packed, 0, :, 0] = np.inf  # so that it asks for no more room
        self.stakes = self.stakes._replace(value=value, best_value=best_value, left=left)

    def _settle(self, start: Stops) -> None:
        for d, theirs in enumerate(start):
            if d > 0 or not self.streets.is_packed.any():
                self._lay_down(d, theirs)
        annealing.settle(self.streets, self.stakes, self.rounds, self._journal, self._scratch)

    def _lay_down(self, d: int, theirs: list[list[int]]) -> None:
        """As many of these stops as the limits allow."""
        self.rounds.van[:, d] = NONE
        for v in range(len(theirs)):
            self._set(d, v, [])
        for v, stops in enumerate(theirs):
            for m in stops:
                kept, self.rounds.van[m, d] = self.rounds.of(d, v), v
                self._set(d, v, [*kept, m])
                if not self._keeps_limits(d):
                    self.rounds.van[m, d] = NONE
                    self._set(d, v, kept)

    def _move(self, d: int, theirs: list[list[int]]) -> None:
        """The same machines on that day, in other rounds."""
        rounds, bonus = self.rounds, self.stakes.bonus
        for v, stops in enumerate(theirs):
            rounds.worth[stops] += bonus[stops, d, v] - bonus[stops, d, rounds.van[stops, d]]
            rounds.van[stops, d] = v
            self._set(d, v, stops)

    def _set(self, d: int, v: int, stops: list[int]) -> None:
        self.rounds.length[d, v], self.rounds.stops[d, v, : len(stops)] = len(stops), stops
        annealing.retime(self.streets, self.rounds, d, v)

    def _keeps_limits(self, d: int) -> bool:
        streets, rounds = self.streets, self.rounds
        served = np.flatnonzero(rounds.van[:, d] != NONE)
        leaving = np.bincount(streets.depot, rounds.length[d])
        return bool(
            np.isfinite(rounds.cost[d]).all()
            and (rounds.length[d] <= streets.most_stops[d]).all()
            and (leaving <= streets.depot_stops[d]).all()
            and (rounds.load[d] <= streets.capacity + annealing.TINY).all()
            and self.stakes.may_serve[served, d, rounds.van[served, d]].all()
        )

    def _seed(self) -> int:
        return int(self._seeds.integers(2**31))
