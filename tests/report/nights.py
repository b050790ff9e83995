"""Briefings for the report's tests: a lobby, an hourly pair of machines, and a whole fleet."""

from datetime import date

import numpy as np
import pandas as pd

from planning.domain.plan import Plan
from planning.domain.solution import Solution
from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS, TRANSFERS, VISIT_VALUES
from planning.inventory import with_slots
from planning.report import ReportData
from tests.builders import make_problem

DAY = date(2024, 3, 4)
AS_OF = pd.Timestamp("2024-03-03 22:00", tz="America/New_York")
VANS = ("Van 1", "Van 2", "Van 3", "Van 4")
PROFITS = np.linspace(1000, 2000, 101)


def make_plan(towers=(), prices=(), transfers=(), swaps=None):
    swaps = None if swaps is None else SWAPS.of(swaps)
    return Plan(TOWERS.of(towers), POSTED_PRICES.of(prices), TRANSFERS.of(transfers), swaps)


def make_report_data(problem, solution, **given):
    usual = {"day": DAY, "status": "planned", "version": 1, "as_of": AS_OF, "backfill": False}
    return ReportData(problem=problem, solution=solution, **usual | given)


def lobby(machine="Lobby", gum="Gum", route="Van 1", slot="10", **given):
    """One visit today, at which Gum replaces Chips in slot 10, and another on Thursday."""
    read, filled = AS_OF - pd.Timedelta(hours=2), AS_OF - pd.Timedelta(days=3)
    problem = make_problem(
        items=[("Cola", 1.0, 0.001, 10), ("Chips", 0.5, 0.001, 8), (gum, 0.2, 0.001, 12)],
        prices=[("Cola", 2.5), ("Chips", 1.5), (gum, 0.75)],
        locations=[("Depot", "depot", 0, 40.7, -74.0), (machine, "machine", 3, 40.8, -74.1)],
        trips=[("Depot", machine, 1, 0, 5.0, route)],
        slots=[(machine, slot, "Chips"), (machine, "11", "Cola"), (machine, "9", "Cola")],
        stock=[
            (machine, "Cola", 6, 2, 2.5, "read", read),
            (machine, "Chips", 5, 1, 1.5, "estimated", filled),
        ],
        price_changes="never",
    )
    plan = make_plan(
        towers=[(machine, "Cola", 1, 7, 2), (machine, gum, 1, 7, 1)],
        prices=[(machine, "Cola", 1, 7, 2.5), (machine, gum, 1, 7, 0.75)],
        transfers=[
            ("Depot", machine, 1, gum, 12, 12),
            ("Depot", machine, 1, "Cola", 16, 20),
            ("Depot", machine, 4, "Cola", 9, 20),
        ],
    )
    plan = with_slots(problem, plan)
    values = VISIT_VALUES.of([(machine, 1, 42.0, f"Cola runs out on Tuesday\n{gum} is new")])
    return make_report_data(problem, Solution(plan, PROFITS, values), **given)


def hourly(**given):
    """Mall is filled at 07:00, passes Cola on to Park for 13:00, and returns the rest at 20:00."""
    problem = make_problem(
        locations=[("Depot", "depot", 0), ("Mall", "machine", 2), ("Park", "machine", 1)],
        prices=[("Cola", 2.5), ("Cola", 3.0), ("Chips", 1.5)],
        trips=[("Depot", "Mall", 8, 0, 5), ("Mall", "Park", 14, 1, 5), ("Mall", "Depot", 22, 1, 5)],
        stock=[("Mall", "Cola", 4, 1, 2.5), ("Park", "Chips", 3, 1, 1.5)],
        period_hours=1,
        horizon_days=1,
    )
    plan = make_plan(
        towers=[
            *[("Mall", "Cola", 1, 7, 1), ("Mall", "Cola", 8, 24, 2)],
            *[("Park", "Chips", 1, 13, 1), ("Park", "Cola", 14, 24, 1)],
        ],
        prices=[
            *[("Mall", "Cola", 1, 9, 2.5), ("Mall", "Cola", 10, 18, 3.0)],
            *[("Park", "Chips", 1, 13, 1.5), ("Park", "Cola", 14, 24, 3.0)],
        ],
        transfers=[
            ("Depot", "Mall", 8, "Cola", 16, 20),
            ("Mall", "Park", 14, "Cola", 7, 9, 3),
            ("Mall", "Depot", 22, "Cola", 20, None, 1),
        ],
    )
    return make_report_data(problem, Solution(plan, PROFITS), **given)


def fleet(machines, visited, slots=32, name="Salted caramel pretzels", routes=VANS, **given):
    """Machines on the routes in turn. A visit fills every slot and swaps the last two."""
    items = [f"{name} {k:02}" for k in range(slots + 2)]
    names = [f"Riverside Medical Center {k:04}" for k in range(machines)]
    old, new = items[:slots], items[: slots - 2] + items[slots:]
    after = {name: new if k < visited else old for k, name in enumerate(names)}
    problem = make_problem(
        items=[(item, 0.5, 0.001, 12) for item in items],
        prices=[(item, 1.75) for item in items],
        locations=[("Depot", "depot", 0, 40.5, -74.5)]
        + [(m, "machine", slots, 40 + k % 37 / 37, -75 + k % 41 / 41) for k, m in enumerate(names)],
        trips=[("Depot", m, 1, 0, 9.0, routes[k % len(routes)]) for k, m in enumerate(names)],
        slots=[(m, str(110 + k), item) for m in names for k, item in enumerate(old)],
        stock=[
            (m, item, k % 11, 1, 1.75, "estimated", AS_OF - pd.Timedelta(days=3 + k % 2))
            for m in names
            for k, item in enumerate(old)
        ],
    )
    plan = make_plan(
        towers=[(m, item, 1, 7, 1) for m in names for item in after[m]],
        prices=[(m, item, 1, 7, 1.75) for m in names for item in after[m]],
        transfers=[("Depot", m, 1, item, 12, 12) for m in names[:visited] for item in new],
    )
    plan = with_slots(problem, plan)
    reasons = "\n".join(f"{i} is sold out; the visit saves about 12 sales" for i in items[:4])
    values = VISIT_VALUES.of([(m, 1, 42.0, reasons) for m in names[:visited]])
    return make_report_data(problem, Solution(plan, PROFITS, values), **given)
