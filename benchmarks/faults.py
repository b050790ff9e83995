"""How soon jams are found on a simulated fleet, and how often an alert is false.

    python benchmarks/faults.py [--machines 100] [--nights 28] [--seed 1] [--uneven]

Coils sell from a unit a week to six a day, hold 10 to 15, and often sell out between recorded
fills. A jam strikes a stocked coil that sells three a day, overnight, and is cleared after five
days. `--uneven` adds quiet weekends at half the sites, good and bad days, and purchases in pairs.
"""

import argparse
import time
from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from planning import demand, inventory
from planning.demand.evidence import gather
from planning.demand.faults import find_faults
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.settings import Settings
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.network import ITEMS, LOCATIONS, PRICES, SLOTS, TRIPS

COILS, PAST_DAYS, JAM_DAYS, JAM_RATE = 30, 56, 5, 3.0
JAMS_A_DAY = 0.08  # for each machine
START = pd.Timestamp("2024-04-01", tz="UTC")
CAPACITY = 10 + np.arange(COILS) % 6
ITEM = np.array([f"Item {n:02}" for n in range(COILS)])


@dataclass
class Simulation:
    network: Network
    readings: History
    sales: History
    jams: list[tuple[str, str, int]]  # machine, slot and first day


def simulate(machines: int, nights: int, seed: int, uneven: bool) -> Simulation:
    rng, days = np.random.default_rng(seed), PAST_DAYS + nights
    names = np.array([f"Machine {n:03}" for n in range(machines)])
    rates = (
        rng.lognormal(-0.3, 0.7, (machines, COILS)) * rng.lognormal(0, 0.3, (machines, 1))
    ).clip(1 / 7, 6)
    rates[:, :2] = JAM_RATE
    cycle, office = rng.integers(3, 8, machines), uneven & (rng.random(machines) < 0.5)
    stock, jammed_until = np.tile(CAPACITY, (machines, 1)), np.full(rates.shape, -days)
    levels, vends, visits, jams = [], [], [], []
    for day in range(days):
        midnight, filled = START + pd.Timedelta(days=day), (day + np.arange(machines)) % cycle == 0
        added = (CAPACITY - stock) * filled[:, None]
        stock += added
        visits.append(
            pd.DataFrame({"timestamp": midnight + pd.Timedelta(hours=6), "location": names[filled]})
        )
        if PAST_DAYS <= day <= days - JAM_DAYS:
            fit = np.argwhere((rates == JAM_RATE) & (stock > 0) & (jammed_until < day - 14))
            for m, k in rng.permutation(fit)[: rng.poisson(JAMS_A_DAY * machines)]:
                jammed_until[m, k] = day + JAM_DAYS
                jams.append((names[m], str(k), day))
        week = np.where(office, 0.2 if midnight.weekday() >= 5 else 1.32, 1)
        mean = rates * (week * (rng.gamma(25, 1 / 25, machines) if uneven else 1))[:, None]
        pairs = 0.1 * uneven
        asked = rng.poisson(mean * (1 - 2 * pairs)) + 2 * rng.poisson(mean * pairs)
        sold = np.minimum(asked, stock) * (jammed_until <= day)
        stock -= sold
        m, k = np.nonzero(np.ones_like(stock))
        place = {"location": names[m], "item": ITEM[k], "price": 2.0}
        read = {"quantity": stock.ravel(), "added": added.ravel(), "towers": 1}
        levels.append(pd.DataFrame(place | read).assign(timestamp=midnight + pd.Timedelta(days=1)))
        units = pd.DataFrame(place | {"slot": k.astype(str)}).iloc[
            np.repeat(m * COILS + k, sold.ravel())
        ]
        hours = pd.to_timedelta(rng.integers(7 * 3600, 21 * 3600, len(units)), unit="s")
        vends.append(units.assign(timestamp=midnight + hours))

    def table(kind, frames, *order):
        return kind.concat(frames).sort_values([*order, "timestamp"], ignore_index=True)

    return Simulation(
        make_network(names),
        History(levels=table(LEVELS, levels, "location", "item")),
        History(vends=table(VENDS, vends, "location"), visits=table(VISITS, visits, "location")),
        jams,
    )


def make_network(names: np.ndarray) -> Network:
    settings = Settings(
        timezone="UTC",
        currency="USD",
        period_hours=24,
        horizon_days=7,
        swap_cost=1,
        date=date(2024, 4, 1),
        recovery={"leftover": 1, "removed": 0.9, "unused": 1},
    )
    return Network(
        settings,
        ITEMS.of((item, 1.0, 0.001, room) for item, room in zip(ITEM, CAPACITY, strict=True)),
        PRICES.of((item, 2.0) for item in ITEM),
        LOCATIONS.of([("Depot", "depot", 0), *((name, "machine", COILS) for name in names)]),
        TRIPS.of(("Depot", name, 1, 0, 10.0) for name in names),
        SLOTS.of((name, str(k), item) for name in names for k, item in enumerate(ITEM)),
    )


def measure(world: Simulation, whole: History, nights: int) -> str:
    """An alert is false if its coil is in order. One that lasts several nights counts once."""
    found, false = {}, set()
    for day in range(PAST_DAYS + 1, PAST_DAYS + nights + 1):
        as_of = START + pd.Timedelta(days=day)
        history = whole.until(as_of)
        tracked = inventory.track(world.network, history, {}, as_of)
        evidence = gather(world.network, history, tracked, as_of)
        began = time.process_time()
        stops = find_faults(world.network, history, tracked, evidence).stops
        seconds = time.process_time() - began
        for stop in stops.itertuples():
            cause = [jam for jam in world.jams if jam[:2] == (stop.location, stop.slot)]
            # Until it sells again, nothing shows that a jam has been cleared.
            cause = [jam for jam in cause if (stop.since - START).days <= jam[2] < day]
            if cause:
                found.setdefault(cause[0], day - cause[0][2])
            else:
                false.add((stop.location, stop.slot, stop.kind, stop.since))
    began = time.process_time()
    demand.fit_demand(world.network, history, tracked, as_of)
    share = seconds / (time.process_time() - began)
    soon = (sum(wait <= days for wait in found.values()) / len(world.jams) for days in (3, 4, 5))
    kinds = dict(Counter(alert[2] for alert in false))
    return "{:.0%} / {:.0%} / {:.0%} within 3 / 4 / 5 days; ".format(*soon) + (
        f"{7 * len(false) / nights:.2f} false alerts a week {kinds}; {share:.0%} of the fit's time"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    for name, default in ("machines", 100), ("nights", 28), ("seed", 1):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--uneven", action="store_true")
    flags = parser.parse_args()
    world = simulate(flags.machines, flags.nights, flags.seed, flags.uneven)
    if not world.jams:
        parser.error("no coil jams in so small a run: give more --nights or --machines")
    print(f"{flags.machines} simulated machines, {flags.nights} nights, {len(world.jams)} jams")
    for name, history in ("Readings", world.readings), ("Sales alone", world.sales):
        print(f"{name}: {measure(world, history, flags.nights)}", flush=True)


if __name__ == "__main__":
    main()
