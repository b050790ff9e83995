"""A group's shelf lives and opening lots as arrays."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from planning.domain.dates import DatedLot, life_days, opening_lots, reopening_days
from planning.domain.problem import Problem

FOR_EVER = 2**30  # in place of a period


class Dates(NamedTuple):
    """A lot's `stop` is the first period in which it may not be sold."""

    is_dated: npt.NDArray[np.bool_]  # (K,) it has a shelf life, or stock with a date
    life: npt.NDArray[np.int64]  # (K,) from the start of a delivery's day to its stop
    stop: npt.NDArray[np.int64]  # (K, M, lots) of the opening lots, oldest first; then FOR_EVER
    units: npt.NDArray[np.int64]  # (K, M, lots)
    next_chance: npt.NDArray[np.int64]  # (M,) past the horizon, no vehicle comes before this
    periods_per_day: int


class FleetDates:
    def __init__(self, problem: Problem) -> None:
        self._per_day = problem.calendar.periods_per_day
        self._life = life_days(problem.network)
        self._lots: dict[str, dict[str, list[DatedLot]]] = defaultdict(dict)
        for machine, item, lots in opening_lots(problem):
            self._lots[machine][item] = lots
        self.any = bool(self._life or self._lots)
        self._reopening = reopening_days(problem.network).to_dict() if self.any else {}

    def of(self, machines: Sequence[str], items: Sequence[str]) -> Dates:
        held = [
            (items.index(item), m, lots)
            for m, machine in enumerate(machines)
            for item, lots in self._lots.get(machine, {}).items()
        ]
        shape = len(items), len(machines), max((len(lots) for *_, lots in held), default=1)
        life, stop = np.full(len(items), FOR_EVER), np.full(shape, FOR_EVER)
        units = np.zeros(shape, np.int64)
        for k, item in enumerate(items if self._life else ()):
            if item in self._life:
                life[k] = self._life[item] * self._per_day
        for k, m, lots in held:
            stop[k, m, : len(lots)] = [(lot.last_day + 1) * self._per_day for lot in lots]
            units[k, m, : len(lots)] = [lot.units for lot in lots]
        reopening = np.array([self._reopening.get(machine, 0) for machine in machines], np.int64)
        is_dated = (life < FOR_EVER) | (stop[:, :, 0] < FOR_EVER).any(axis=1)
        return Dates(is_dated, life, stop, units, reopening * self._per_day, self._per_day)
