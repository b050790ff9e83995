"""The geometry of the small pictures: a machine's front, and the spread of profit."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from planning.report.layouts import Tower
from planning.report.stops import Stop

BARS = 30


class Gauge(NamedTuple):
    """How full a tower is before and after a visit, in tenths."""

    tower: Tower
    before: int
    after: int


class Bar(NamedTuple):
    height: float  # as a share of the tallest
    is_likely: bool  # within the stated range


def gauges(stop: Stop) -> list[Gauge]:
    """An item's stock is taken to leave its towers equally full."""
    opening = {item: held.quantity for item, held in (stop.stock or {}).items()}
    filled = Counter(opening)
    for pull in stop.pulls:
        filled[pull.item] = min(filled[pull.item], pull.leave)
    for load in stop.loads:
        for item, quantity, fill_to, _ in load.picks:
            room = quantity if fill_to is None else max(fill_to - filled[item], 0)
            filled[item] += min(quantity, room)

    def tenths(units: int, room: int) -> int:
        return min(10, -(-10 * units // room))

    def gauge(tower: Tower) -> Gauge:
        item = tower.after
        if item is None:
            return Gauge(tower, 0, 0)
        was = 0 if tower.is_swapped else tenths(opening.get(item, 0), stop.room_before[item])
        now = tenths(filled[item], stop.room_after[item])
        return Gauge(tower, min(was, now), now)

    return [gauge(tower) for tower in stop.towers]


def histogram(profits: npt.NDArray[np.float64], likely: tuple[float, float]) -> list[Bar]:
    """Nothing where every scenario earns the same."""
    if likely[1] - likely[0] < 0.01:
        return []
    counts, edges = np.histogram(profits, BARS)
    return [
        Bar(count / counts.max(), likely[0] <= (left + right) / 2 <= likely[1])
        for count, left, right in zip(counts, edges, edges[1:], strict=False)
    ]
