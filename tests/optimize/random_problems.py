"""Small problems with every feature mixed at random, each from a seed."""

from datetime import date, timedelta

import numpy as np

from planning.domain.tables.network import RULE_NAMES
from tests.builders import make_problem

ITEMS = ("Cola", "Chips", "Gum", "Salad")
MONDAY = date(2024, 3, 4)


def random_problem(seed, linked=False, rules=6, uncertain=True):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    per_day, days = pick(1, 1, 2, 4), pick(1, 3, 5, 8) if not linked else pick(1, 2, 3)
    machines = {name: pick(2, 3, 5) for name in ["Lobby", "Gym", "Station"][: pick(1, 2, 3)]}
    capacity = {item: pick(3, 6, 10) for item in ITEMS}
    menu = {item: [2.0, 2.5, 3.0][: pick(1, 1, 2, 3)] for item in ITEMS}
    items = [
        (item, pick(0.5, 1.0, 2.0), pick(0, 0.002, 0.1), capacity[item], kind, life)
        for item in ITEMS
        for kind, life in [(pick(None, None, "wide"), pick(None, None, 0.5, 2, 30))]
    ]
    trips = {}
    for machine in machines:
        for _ in range(pick(0, 1, 1, 1, 2, 3)):
            trips[pick("North", "South"), machine, rng.integers(per_day) + 1] = pick("Van", None)
        for other in [*machines, "North"] if linked else []:
            if other != machine and rng.random() < 0.4:
                trips[machine, other, rng.integers(per_day) + 1] = pick("Van", None)
    stock, slots, demand = [], [], []
    for machine, towers in machines.items():
        held = [pick(*ITEMS, None) for _ in range(towers)]
        if rng.random() < 0.5:
            slots += [(machine, str(n), item, pick("wide", None)) for n, item in enumerate(held)]
        for item in ITEMS:
            if count := held.count(item):
                units = rng.integers(count * capacity[item] + 1)
                sd = pick(0, 0, 2) * uncertain
                stock.append((machine, item, units, count, pick(None, *menu[item]), None, None, sd))
            rate, family = pick(0, 0.3, 2, 6) / per_day, pick("count", "normal")
            demand += [
                (machine, item, period + 1, price, mean, (1.5 * mean) ** 0.5, family)
                for period in range(days * per_day * (rate > 0))
                for price in menu[item]
                for mean in [rate * rng.uniform(0.5, 1.5) * (2 / price) ** 2]
            ]

    def rule():
        name, item = pick(*RULE_NAMES), pick(*ITEMS)
        places = {"max_stops": ("North", "Van"), "closed": (*machines, "North")}.get(name, machines)
        values = {"price": menu[item], "max_stops": (0, 1, 1, 2), "max_swaps": (0, 1, 2)}
        first = MONDAY + timedelta(int(rng.integers(days)))
        dates = pick((None, None), (None, None), (first, None), (None, first), (first, first))
        item = item if name in ("ban", "must_stock", "price") else None
        value = pick(*values.get(name, (1, 2, 3)))
        return name, pick(None, *places, *places), item, value, *dates, pick(*[None] * 4, "mon thu")

    return make_problem(
        stock,
        demand,
        items=items,
        prices=[(item, price) for item in ITEMS for price in menu[item]],
        locations=[("North", "depot", 0), ("South", "depot", 0)]
        + [
            (machine, "machine", towers, None, None, pick(None, MONDAY - timedelta(pick(1, 2, 9))))
            for machine, towers in machines.items()
        ],
        trips=[(*trip, rng.integers(trip[2]), pick(0, 1, 4), van) for trip, van in trips.items()],
        slots=slots,
        rules=[rule() for _ in range(rng.integers(rules + 1))],
        period_hours=24 // per_day,
        horizon_days=days,
        swap_cost=pick(0, 1),
        price_changes=pick("period", "day", "visit", "never"),
        recovery={"leftover": pick(0, 0.7, 1), "removed": pick(0.5, 0.9), "unused": pick(0.9, 1)},
    )
