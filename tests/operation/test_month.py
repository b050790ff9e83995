"""A simulated month of an operator who has only a sales export, through the real commands.

VENDPLAN_MONTH_MACHINES sets the size of the fleet.
"""

import io
import math
import os
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from planning import publish, read_plan
from planning.domain.plan import Plan
from planning.storage import open_store
from tests.operation.fleet import SLOT_TYPES, TOWER_TYPES, Fleet, write_export
from tests.workspaces import vendplan

MACHINES = int(os.environ.get("VENDPLAN_MONTH_MACHINES", 6))
ROUTES = 2 if MACHINES < 20 else 4
STOPS = math.ceil(MACHINES / ROUTES / 4)
MONTH = [date(2024, 10, 7) + timedelta(n) for n in range(28)]  # the clocks go back in it
INSTALLED, UPDATED, RENAMED, ALIASED = (MONTH[n] for n in (7, 10, 14, 16))
VAN_OFF = MONTH[21:23]


@dataclass
class Day:
    day: date
    plan: Plan
    stock: pd.DataFrame  # as the plan had it, beside the `true` quantity
    wrong_slots: int
    served: list[str]

    @property
    def visits(self):
        return self.plan.transfers.drop_duplicates("destination")


class Operator:
    def __init__(self, folder):
        self.root, self.rng = folder / "fleet", np.random.default_rng(1)
        self.fleet = Fleet(self.rng)
        for number in range(MACHINES):
            self.fleet.install(f"Site {number:03}")
        sales = []
        for ago in range(42, 0, -1):
            for number, machine in enumerate(self.fleet.machines.values()):
                if (ago + number) % 5 == 0:
                    machine.fill_up()
            sales += self.fleet.sell(MONTH[0] - timedelta(ago), 7, 19)
        write_export(sales, log := folder / "sales.csv")
        vans = ["--routes", ROUTES, "--stops-per-day", STOPS, "--working-days", "mon-fri"]
        vendplan("init", self.root, "--from-vends", log, "--timezone", "America/Chicago", *vans)
        self.append("settings.toml", "[nightly]\neffort = 0.2")
        self.note_tower_types()

    def append(self, name, line):
        with (self.root / "network" / name).open("a") as file:
            print(line, file=file)

    def note_tower_types(self):
        for name, key, types in (("items", "item", TOWER_TYPES), ("slots", "slot", SLOT_TYPES)):
            table = pd.read_csv(path := self.root / f"network/{name}.csv", dtype=str)
            table.assign(tower_type=table[key].map(types)).to_csv(path, index=False)

    def do_office_work(self, day):
        if day == INSTALLED:
            self.fleet.install("New site")
        elif day == UPDATED:
            vendplan("init", self.root, "--update")
            self.note_tower_types()
        elif day == RENAMED:
            self.fleet.export_names["Snack 0"] = "Best Seller XL"
        elif day == ALIASED:
            self.append("aliases.csv", "kind,alias,name\nitem,Best Seller XL,Snack 0")
        elif day == VAN_OFF[0]:
            self.append("rules.csv", f"max_stops,Route 1,,0,{VAN_OFF[0]},{VAN_OFF[1]},")

    def live(self, day):
        self.do_office_work(day)
        vendplan("run", self.root, "--date", day, "--jobs", 1)
        plan, published = (
            read_plan(self.root, day),
            publish.open_published(open_store(self.root), day),
        )
        stock, slots, sheet = (
            pd.read_csv(io.BytesIO(published.read(name)), dtype={"slot": str})
            for name in ("problem/stock.csv", "problem/slots.csv", "visits.csv")
        )
        machines = self.fleet.machines
        stock["true"] = [machines[row.location].stock(row.item) for row in stock.itertuples()]
        wrong = sum(
            (machines[row.location].coils[row.slot].item or "") != row.item
            for row in slots.fillna({"item": ""}).itertuples()
        )

        sales = self.fleet.sell(day, 7, 10)
        served = [name for name in sheet["location"] if self.rng.random() > 0.15]
        for name in served:
            self.fleet.serve(name, plan, makes_swaps=self.rng.random() > 0.3)
        write_export(sales + self.fleet.sell(day, 10, 19), self.root / f"telemetry/vends/{day}.csv")
        sheet["done"] = np.where(sheet["location"].isin(served), "x", "")
        open_store(self.root).write(
            f"telemetry/visits/{day}.csv", sheet.to_csv(index=False).encode()
        )
        return Day(day, plan, stock, wrong, served)


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    operator = Operator(tmp_path_factory.mktemp("month"))
    return {day: operator.live(day) for day in MONTH}


def warned(day, words):
    return any(words in warning for warning in day.plan.manifest.warnings)


def test_a_month_of_real_operation(month):
    """One test, so that parallel workers do not each live the month."""
    days = list(month.values())
    assert all(day.plan.manifest.status != "fallback" for day in days)
    check_vans(month)
    check_swaps(days)
    check_changes(month)
    check_stock(days)


def check_vans(month):
    for day in month.values():
        stops = day.visits["route"].value_counts()
        assert (stops <= (STOPS if day.day.weekday() < 5 else 0)).all()
    assert not any("Route 1" in set(month[day].visits["route"]) for day in VAN_OFF)
    assert sum(len(day.served) for day in month.values()) >= 2 * MACHINES
    assert any(len(day.served) < len(day.visits) for day in month.values())
    assert any(warned(day, "taken as missed") for day in month.values())


def check_swaps(days):
    swaps = pd.concat(day.plan.swaps for day in days).dropna(subset="item_in")
    assert len(swaps) and swaps.groupby(["plan_date", "location"]).size().max() <= 3
    assert swaps["item_in"].map(TOWER_TYPES).tolist() == swaps["slot"].map(SLOT_TYPES).tolist()
    assert any(warned(day, "swap was not made") for day in days)
    assert np.mean([day.wrong_slots for day in days]) < 0.1 * MACHINES * len(SLOT_TYPES)


def check_changes(month):
    before, after = month[UPDATED - timedelta(1)], month[UPDATED]
    assert warned(before, "New site") and "New site" not in set(before.plan.towers["location"])
    assert "New site" in set(after.plan.towers["location"])
    assert any("New site" in day.served for day in month.values())
    assert warned(month[ALIASED - timedelta(1)], "Best Seller XL")
    assert not warned(month[ALIASED], "Best Seller XL")
    prices = pd.concat(day.plan.prices for day in month.values())
    assert prices.groupby(["location", "item"])["price"].nunique().max() == 1


def check_stock(days):
    """An ignored swap of a sold-out item cannot be seen, so a few figures stay a whole coil out."""

    def errors(some_days):
        stock = pd.concat(day.stock for day in some_days).query("towers > 0")
        return (stock["quantity"] - stock["true"]).abs()

    first, last = errors(days[:1]), errors(days[-7:])
    for name, off in (("First night", first), ("Last week", last)):
        print(f"{name}: {(off <= 1).mean():.0%} within a unit, mean error {off.mean():.2f}")
    assert last.mean() < min(1, first.mean() / 2)
    assert (last <= 1).mean() > 0.8
