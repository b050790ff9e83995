"""Visits and layouts together: each is exact given the other, so the search alternates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.optimize.single_machine.graph import HARD_PENALTY, Path, VisitGraph
from planning.optimize.single_machine.stretches import Stretches
from planning.simulate import Array

MOST_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class VisitPattern:
    """A path with the layouts that suit it."""

    stretches: Stretches
    path: Path
    layouts: Array
    profit: float  # without the trips and the changes
    change_cost: float

    @staticmethod
    def of(stretches: Stretches, path: Path) -> "VisitPattern":
        return VisitPattern(stretches, path, *stretches.lay_out(path))

    @cached_property
    def arc_profits(self) -> Array:
        return self.stretches.arc_profits(self.path, self.layouts)


def best_over_horizon(stretches: Stretches, cost: Array) -> VisitPattern:
    """The most profit by the end of the horizon, given each node's trip cost."""
    nodes = stretches.nodes
    tried: dict[Path, tuple[float, VisitPattern]] = {}

    def worth(path: Path) -> float:
        if path not in tried:
            pattern = VisitPattern.of(stretches, path)
            penalty = HARD_PENALTY * nodes.missed[(0, *path[:-1]), path].sum()
            spent = pattern.change_cost + cost[list(path)].sum() + penalty
            tried[path] = pattern.profit - spent, pattern
        return tried[path][0]

    end = nodes.starts
    for visits in 0, 1, 2, 4, end // 2:
        spread = np.linspace(1, end, min(visits, end - 1), endpoint=False).astype(int)
        path = (*spread.tolist(), end)
        while path not in tried:
            worth(path)
            path = VisitGraph.of(nodes, tried[path][1].arc_profits).best_path(cost)
    best = max(tried, key=worth)
    while (better := max([best, *_neighbours(best)], key=worth)) != best:
        best = better
    return tried[best][1]


def best_in_long_run(
    stretches: Stretches, cost: Array, life: int | None = None
) -> tuple[VisitPattern, VisitPattern]:
    """The pattern to follow when the world goes on, and the one whose layouts it counts on.

    They differ when no visit falls within the horizon. `life` is the shortest shelf life.
    """
    nodes = stretches.nodes
    if nodes.starts == 1:
        return (waiting := VisitPattern.of(stretches, (1,))), waiting
    # Shares of the longest stretch: a longer cycle wants more of the best sellers.
    found, starts = [], [_even_path(stretches, share) for share in (0.25, 0.6)]
    if life:  # on a longer cycle, what keeps no longer would never get a tower
        starts.append(_path_within(stretches, life))
    for start in starts:
        pattern = VisitPattern.of(stretches, start)
        for _ in range(MOST_ROUNDS):
            graph = VisitGraph.of(nodes, pattern.arc_profits).settled(cost)
            path = graph.best_path(cost)
            if path == pattern.path or len(path) == 1:
                break
            pattern, before = VisitPattern.of(stretches, path), pattern
            if np.array_equal(pattern.layouts[1], before.layouts[1]):
                break
        found.append((graph.rate * stretches.payback - pattern.change_cost, path, pattern))
    _, path, pattern = max(found, key=lambda entry: entry[0])
    return VisitPattern.of(stretches, path), pattern


def _even_path(stretches: Stretches, share: float) -> Path:
    nodes, path = stretches.nodes, [1]
    while (node := path[-1]) < nodes.starts:
        path.append(node + max(1, round(share * (nodes.reach[node] - node))))
    return tuple(path)


def _path_within(stretches: Stretches, life: int) -> Path:
    nodes, path = stretches.nodes, [1]
    while (node := path[-1]) < nodes.starts:
        last = int(np.searchsorted(nodes.period, nodes.period[node] + life, side="right")) - 1
        path.append(int(np.clip(last, node + 1, nodes.reach[node])))
    return tuple(path)


def _neighbours(path: Path) -> Iterator[Path]:
    """The path with one visit dropped or moved, or with all of them moved."""
    visits, end = set(path[:-1]), path[-1]
    variants = [{node + step for node in visits} for step in (-1, 1)]
    for node in path[:-1]:
        variants += [visits - {node} | moved for moved in (set(), {node - 1}, {node + 1})]
    for variant in variants:
        yield (*sorted(node for node in variant if 0 < node < end), end)
