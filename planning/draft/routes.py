"""Shares machines out among routes."""

import numpy as np
import pandas as pd

from planning.domain.places import COORDINATES, misplaced


def assign_routes(machines: pd.DataFrame, count: int) -> pd.Series:
    """Routes of about equal `work`, compact on the map, or else in runs of the machines' order."""
    names = [f"Route {number}" for number in range(1, min(count, len(machines)) + 1)]
    machines = machines.copy()
    machines.loc[misplaced(machines).index, COORDINATES] = np.nan  # or one would skew every route
    placed = machines.dropna(subset=COORDINATES)
    if len(placed) < len(names):
        placed, points = machines, np.arange(len(machines))[:, None]
    else:
        points = _on_a_plane(placed, placed)
    parts = _bisect(np.arange(len(placed)), points, placed["work"].to_numpy(), len(names))
    routes = pd.Series(index=machines.index, dtype="str")
    for name, part in zip(names, parts, strict=True):
        routes[placed.index[part]] = name
    return join_routes(machines, routes)


def join_routes(machines: pd.DataFrame, routes: pd.Series) -> pd.Series:
    """Put each machine without a route on its nearest neighbour's, or else on the lightest."""
    routes = routes.copy()
    neighbours = machines[routes.notna()].dropna(subset=COORDINATES)
    for name in routes.index[routes.isna()]:
        machine = machines.loc[[name]].dropna(subset=COORDINATES)
        if len(machine) and len(neighbours):
            distances = np.linalg.norm(_on_a_plane(neighbours, machine), axis=1)
            routes[name] = routes[neighbours.index[distances.argmin()]]
        else:
            routes[name] = machines["work"].groupby(routes).sum().idxmin()
    return routes


def _on_a_plane(machines: pd.DataFrame, around: pd.DataFrame) -> np.ndarray:
    """Offsets north and east from the first of `around`, in degrees of latitude."""
    latitude, longitude = around[COORDINATES].iloc[0]
    east = (machines["longitude"] - longitude + 180) % 360 - 180
    return np.column_stack([machines["latitude"] - latitude, east * np.cos(np.radians(latitude))])


def _bisect(
    members: np.ndarray, points: np.ndarray, work: np.ndarray, count: int
) -> list[np.ndarray]:
    """Cut across the longer side, and again, until there are `count` parts."""
    if count == 1:
        return [members]
    along = points[members, points[members].std(axis=0).argmax()]
    members, first = members[np.argsort(along, kind="stable")], count // 2
    done = np.cumsum(work[members])
    cut = np.abs(done - done[-1] * first / count).argmin() + 1
    cut = np.clip(cut, first, len(members) - (count - first))
    return [
        *_bisect(members[:cut], points, work, first),
        *_bisect(members[cut:], points, work, count - first),
    ]
