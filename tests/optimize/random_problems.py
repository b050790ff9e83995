"""Small problems with every feature mixed at random, each from a seed."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planning.domain.rules import RuleKind
from planning.domain.tables.network import LOCATIONS, RULES, TRAVEL, VANS
from tests.builders import make_problem, numbered

ITEMS = ("Cola", "Chips", "Gum", "Salad")
RULE_NAMES = [kind.value for kind in RuleKind if kind != RuleKind.VAN]
MONDAY = date(2024, 3, 4)


def random_problem(seed, linked=False, rules=6, uncertain=True, daily=False):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    per_day, days = pick(1, 1, 2, 4), pick(1, 3, 5, 8) if not linked else pick(1, 2, 3)
    per_day = 1 if daily else per_day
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
        item = item if name in ("ban", "recall", "must_stock", "price") else None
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


def undated(problem):
    """The same problem for code that takes stock to keep for ever."""
    items = problem.network.items.assign(shelf_life_days=np.nan)
    return replace(problem, network=replace(problem.network, items=items))


def random_van_problem(seed, linked=False):
    """The same with unlike vans, which take over from most of the timetable."""
    problem, rng = random_problem(seed, linked, daily=True), np.random.default_rng(seed + 1)
    network, machines = problem.network, list(problem.network.machines.index)

    def pick(*options):
        return options[rng.integers(len(options))]

    hours = (None, None), ("08:00", "10:00"), ("22:00", "07:30"), ("15:00", "16:00")
    places = [
        row | {"latitude": 40 + rng.random() / 10, "longitude": -83.0}
        for row in network.locations.to_dict("records")
    ]
    for row in places[2:]:
        row["opens"], row["closes"] = pick(*hours, hours[0])
        row |= {"site": pick(None, "Mall"), "group": "All", "service_minutes": pick(None, 0, 7.5)}
    shifts = (None, None), ("06:00", "09:00"), ("21:00", "07:00")
    vans = [
        (name, pick("North", "South"), pick(None, 4, 25), *pick(*shifts), 0.05, pick(0, 1), 0.5)
        for name in ["Red", "Blue"][: pick(1, 2, 2)]
    ]
    more = [
        ("max_stops", "Red", None, pick(0, 1), *pick((None, None), (MONDAY, MONDAY))),
        ("van", pick(*machines), "Red"),
        ("max_days_between_visits", "All", None, 2),
    ]
    rules = [*network.rules.to_dict("records"), *(rule for rule in more if rng.random() < 0.4)]
    by_van = [machine for machine in machines if rng.random() < 0.7]
    network = replace(
        network,
        items=network.items.assign(size=[pick(np.nan, 0, 0.3, 2) for _ in ITEMS]),
        locations=numbered(LOCATIONS, places),
        trips=network.trips[~network.trips["destination"].isin(by_van)],
        vans=numbered(VANS, vans),
        travel=numbered(TRAVEL, [("North", "Gym", 3.25, 1), ("Gym", "North", 40, 9)][: pick(0, 2)]),
        rules=numbered(RULES, rules),
    )
    return replace(problem, network=network)
