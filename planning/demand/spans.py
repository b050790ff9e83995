"""Sets of time spans for all pairs at once."""

from dataclasses import dataclass

import numpy as np

from planning.demand.axes import off_the_line, run_ends, run_starts


@dataclass(frozen=True, eq=False)
class Spans:
    """Half-open spans between points from `on_one_line`, so no two pairs' spans can meet."""

    start: np.ndarray
    end: np.ndarray

    @classmethod
    def none(cls) -> "Spans":
        return cls(*np.empty((2, 0), np.int64))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: np.ndarray) -> "Spans":
        return Spans(self.start[rows], self.end[rows])

    def __add__(self, other: "Spans") -> "Spans":
        return Spans(np.append(self.start, other.start), np.append(self.end, other.end))

    @property
    def keys(self) -> np.ndarray:
        return off_the_line(self.start)[0]

    def cover(self, points: np.ndarray) -> np.ndarray:
        """Whether each point lies in any span."""
        if not len(self):
            return np.zeros(len(points), bool)
        begun = np.searchsorted(np.sort(self.start), points, side="right")
        return begun > np.searchsorted(np.sort(self.end), points, side="right")

    def merged(self) -> "Spans":
        """The same time as sorted spans that do not overlap. Spans that only touch stay apart."""
        start, end = np.sort(self.start), np.sort(self.end)
        first = np.ones(len(self), dtype=bool)
        first[1:] = start[1:] >= end[:-1]
        return Spans(start[first], end[np.roll(first, -1)])

    def hulls(self) -> "Spans":
        """From each pair's first start to its last end. The spans must be merged."""
        return Spans(self.start[run_starts(self.keys)], self.end[run_ends(self.keys)])
