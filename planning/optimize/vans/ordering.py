"""The order of one day's stops, and which van makes each, by PyVRP."""

import warnings
from typing import Any

import numpy as np

from planning.optimize.vans.state import Rounds, Stakes, Streets
from planning.simulate import Array

# PyVRP takes whole numbers. Times and loads are rounded so that what fits there really does.
TICKS_PER_MINUTE = 60
DEAREST_LEG, FULL_VAN = 1e6, 1e4
NEVER = 10**9
GRAIN = 1e-6


def order_stops(
    streets: Streets, stakes: Stakes, rounds: Rounds, day: int, iterations: int, seed: int
) -> list[list[int]] | None:
    """Each van's machines in order, starting from the day's rounds. None if nothing fits."""
    import pyvrp

    machines = np.flatnonzero(rounds.van[:, day] >= 0)
    vans = np.flatnonzero(streets.most_stops[day] * streets.depot_stops[day, streets.depot] > 0)
    homes, depot = np.unique(streets.home[vans], return_inverse=True)
    spots = np.concatenate([homes, streets.spot[machines]])
    km, minutes = np.moveaxis(streets.legs[spots[:, None], spots], 2, 0)
    drivable = np.isfinite(minutes)
    per_km, per_minute, per_day = streets.rates[vans].T
    dearest = (per_km.max() * km + per_minute.max() * np.where(drivable, minutes, 0)).max()
    money = DEAREST_LEG / (max(dearest, per_day.max()) or 1)

    def distances(column: int, v: int) -> Any:
        """What each leg costs this van, with what it gives up by not keeping to the last plan."""
        bonus = stakes.bonus[machines, day]
        entry = np.where(
            stakes.may_serve[machines, day, v], bonus.max(axis=1) - bonus[:, v], np.inf
        )
        cost = per_km[column] * km + np.pad(entry, (len(homes), 0))
        np.fill_diagonal(cost, 0)
        return np.rint(money * cost).clip(0, NEVER).astype(np.int64)

    capacity = streets.capacity[vans]
    largest = capacity[np.isfinite(capacity)].max(initial=1)
    units = 10 ** np.ceil(np.log10(FULL_VAN / largest))
    hours = streets.window[machines, rounds.van[machines, day]].clip(0)
    clients = [
        pyvrp.Client(
            len(homes) + n,
            delivery=[int(_up(rounds.brought[m, day] * units)), 1],
            service_duration=int(_up(streets.service[m] * TICKS_PER_MINUTE)),
            tw_early=int(_down(opens * TICKS_PER_MINUTE)),
            tw_late=int(_down(latest * TICKS_PER_MINUTE)),
        )
        for n, (m, (opens, latest)) in enumerate(zip(machines, hours, strict=True))
    ]
    vehicles = [
        pyvrp.VehicleType(
            capacity=[int(_down(capacity[n] * units)), int(streets.most_stops[day, v])],
            start_depot=depot[n],
            end_depot=depot[n],
            fixed_cost=round(money * per_day[n]),
            tw_early=round(streets.shift[v, 0] * TICKS_PER_MINUTE),
            tw_late=round(streets.shift[v, 1] * TICKS_PER_MINUTE),
            unit_duration_cost=round(money * per_minute[n] / TICKS_PER_MINUTE),
            profile=n,
        )
        for n, v in enumerate(vans.tolist())
    ]
    durations: Any = _up(minutes * TICKS_PER_MINUTE)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in spots],
        clients,
        [pyvrp.Depot(n) for n in range(len(homes))],
        vehicles,
        [distances(n, v) for n, v in enumerate(vans.tolist())],
        [durations] * len(vans),
    )
    start = [
        pyvrp.Route(data, np.searchsorted(machines, stops).tolist(), n)
        for n, v in enumerate(vans.tolist())
        if (stops := rounds.of(day, v))
    ]
    with warnings.catch_warnings(action="ignore", category=pyvrp.exceptions.PenaltyBoundWarning):
        found = pyvrp.solve(
            data,
            pyvrp.stop.MaxIterations(iterations),
            seed,
            collect_stats=False,
            initial_solution=pyvrp.Solution(data, start),
        )
    if not found.is_feasible():
        return None
    ordered: list[list[int]] = [[] for _ in streets.home]
    for route in found.best.routes():
        ordered[vans[route.vehicle_type()]] = [machines[at.idx] for at in route if at.is_client()]
    return ordered


def _up(values: Array) -> Array:
    return np.ceil(np.minimum(values - GRAIN, NEVER)).astype(np.int64)


def _down(values: Array) -> Array:
    return np.floor(np.minimum(values + GRAIN, NEVER)).astype(np.int64)
