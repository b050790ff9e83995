"""The arrays that the search across days works on. annealing.py names their axes."""

from typing import NamedTuple

import numpy as np

from planning.simulate import Array

NONE = -1


class Streets(NamedTuple):
    """A territory's places and vans. A *spot* is a site, or a depot at the end of a round."""

    legs: Array  # (spots, spots, 2) km, and minutes until work can start; infinite if unknown
    spot: Array  # (M,)
    near: Array  # (M, n) each machine and its neighbours, nearest first, site by site
    service: Array  # (M,) minutes
    window: Array  # (M, V, 2) the earliest and latest start of work
    home: Array  # (V,) a spot
    depot: Array  # (V,) a column of `depot_stops`
    shift: Array  # (V, 2)
    rates: Array  # (V, 3) the cost of a kilometre, a minute and a round
    capacity: Array  # (V,)
    most_stops: Array  # (D, V) 0 where the van is off
    depot_stops: Array  # (D, depots) the most for all of a depot's vans
    is_packed: Array  # (M,) its stop on the first day stays where it is
    made: Array  # (V,) the first day's stops that are behind the van


class Stakes(NamedTuple):
    """What visits are worth. `VisitStakes` explains the first three."""

    value: Array  # (M, D + 1, L, D + 1)
    left: Array  # (M, D + 1, L, D + 1)
    full: Array  # (M, D + 1, L)
    best_value: Array  # (M, D + 1, D + 1) at the best level
    best_level: Array  # (M, D + 1, D + 1)
    may_serve: Array  # (M, D, V)
    bonus: Array  # (M, D, V) for keeping to what was announced


class Rounds(NamedTuple):
    """Every van's round on every day."""

    stops: Array  # (D, V, M) machines in order
    length: Array  # (D, V)
    cost: Array  # (D, V)
    load: Array  # (D, V)
    leaves: Array  # (D, V) the earliest start at which the round takes least time
    duration: Array  # (D, V)
    waits: Array  # (D, V) minutes of that spent waiting
    before: Array  # (D, V, M + 1, 3) the span from the depot up to each place in the round
    after: Array  # (D, V, M + 1, 3) and from there back
    van: Array  # (M, D) or NONE
    brought: Array  # (M, D) the size of the load
    worth: Array  # (M,) of the machine's visits, with their bonuses

    @staticmethod
    def empty(machines: int, days: int, vans: int) -> "Rounds":
        by_round, spans = (days, vans), (days, vans, machines + 1, 3)
        return Rounds(
            stops=np.zeros((*by_round, machines), np.int32),
            length=np.zeros(by_round, np.int64),
            **{
                name: np.zeros(by_round) for name in ("cost", "load", "leaves", "duration", "waits")
            },
            before=np.zeros(spans),
            after=np.zeros(spans),
            van=np.full((machines, days), NONE),
            brought=np.zeros((machines, days)),
            worth=np.zeros(machines),
        )

    def of(self, d: int, v: int) -> list[int]:
        return self.stops[d, v, : self.length[d, v]].tolist()


class Journal(NamedTuple):
    """What a move has changed, to undo it. Machines are in the order in which it chose them."""

    stops: Array
    length: Array  # NONE for a round that it has not touched
    van: Array
    brought: Array
    worth: Array

    @staticmethod
    def like(rounds: Rounds) -> "Journal":
        return Journal(*(getattr(rounds, name).copy() for name in Journal._fields))


class Scratch(NamedTuple):
    """Working space for one move."""

    chosen: Array  # (M,) the machines that it moves
    banned: Array  # (2,) the day and van of a round that it does without, or NONE
    share: Array  # (D,) of its drive that the machine at hand pays
    price: Array  # (D, V) of a stop there
    place: Array  # (D, V) where in the round
    worth: Array  # (D + 2, L) of the best path up to each slot and level
    previous: Array  # (D + 2, L, 3) its last slot and level, and the van that comes now
    level: Array  # (D + 1,) on the chosen path, or NONE where it has no visit
    van: Array  # (D,)

    @staticmethod
    def sized(machines: int, days: int, vans: int, levels: int) -> "Scratch":
        return Scratch(
            np.zeros(machines, np.int64),
            np.full(2, NONE),
            np.ones(days),
            np.zeros((days, vans)),
            np.zeros((days, vans), np.int64),
            np.zeros((days + 2, levels)),
            np.zeros((days + 2, levels, 3), np.int64),
            np.zeros(days + 1, np.int64),
            np.zeros(days, np.int64),
        )
