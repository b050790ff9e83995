"""The one form that readings, vends and DEX counters all take before they are fitted."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from planning.demand.axes import DAY

LONGEST_TIMED = DAY * 3 // 4  # a longer interval says next to nothing about the hour of the day


class Presence(IntEnum):
    """How sure it is that the item could be bought during an interval."""

    KNOWN = 0
    LIKELY = 1  # between two sales, or since the last sale of an item that is still there
    DOUBTFUL = 2  # before the first sale, or since the last sale of an item that has left


@dataclass(frozen=True, eq=False)
class Intervals:
    """Spans of time in which one item was on sale at one machine, and the units that it sold."""

    key: np.ndarray  # the pair's key on the axes
    start: np.ndarray
    end: np.ndarray
    sold: np.ndarray
    sold_out: np.ndarray  # demand was `sold` or more
    price: np.ndarray  # NaN where it is not known
    timed: np.ndarray  # it tells in which hours demand falls
    presence: np.ndarray
    closes: np.ndarray  # it is a pair's last in a period of the plan, the unit of variance

    def __len__(self) -> int:
        return len(self.key)

    def __getitem__(self, rows: np.ndarray) -> "Intervals":
        return Intervals(**{name: column[rows] for name, column in vars(self).items()})

    def __add__(self, other: "Intervals") -> "Intervals":
        if not (len(self) and len(other)):
            return self if len(self) else other
        theirs = vars(other)
        return Intervals(**{n: np.concatenate([c, theirs[n]]) for n, c in vars(self).items()})
