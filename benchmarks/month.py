"""A simulated month through the real commands: a recall, a late supplier, jams and a cash limit.

    python benchmarks/month.py [--machines 300] [--vans 3] [--nights 30] [--effort 1] [--jobs N]

vendplan sees only a sales export, the drivers' ticks, supplier notes and a weekly depot count.
Drivers miss one visit in twenty, and clear a jam only when the plan lists it. The exit status is 1
if a promise was broken.
"""

import argparse
import io
import math
import sys
import tempfile
import time
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from month_fleet import DRINKS, LAYOUT, PRICES, Machine

from planning.cli.main import main as command

FIRST_DAY, PAST_DAYS = date(2024, 9, 2), 42
SALES = ["Trans Date", "Machine Name", "Product", "Selection", "Price", "Payment"]
RECALLED, MAX_CASH, MISSED = "Snack 00", 150, 0.05
LATE_SUPPLIER, LEAD_DAYS, LATE_DAYS, CASE = "Bottler", 2, 4, 12
OPENING_DAYS = 8  # of sales, in the depot on the first morning
MACHINES_PER_JAM, JAM_RATE = 50, 3.0
PROMISES = (
    "nights without a plan",
    "coils overfilled",
    "loads that the depot did not have",
    "recalled units after a confirmed pull",
    "recalled units ordered or loaded",
    "swaps of a coil listed as jammed",
)


def vendplan(*words: object) -> int:
    with redirect_stdout(io.StringIO()), redirect_stderr(said := io.StringIO()):
        status = command([str(word) for word in words])
    if status:
        print(said.getvalue(), file=sys.stderr)
    return status


@dataclass
class Order:
    item: str
    units: int
    promised: date
    arrives: date


class Operator:
    def __init__(self, folder: Path, flags: argparse.Namespace) -> None:
        self.root, self.out, self.flags = folder / "fleet", folder / "today", flags
        self.rng = rng = np.random.default_rng(flags.seed)
        names = [f"Machine {n:03}" for n in range(flags.machines)]
        self.machines = {name: Machine.random(name, rng) for name in names}
        self.jams = {}  # by machine: its slot, then the days when it was listed and cleared
        for name in names[::MACHINES_PER_JAM]:
            self.machines[name].rates[self.machines[name].coils["12"].item] = JAM_RATE
        self.jam_day, self.recall_day = (FIRST_DAY + timedelta(flags.nights // n) for n in (6, 3))
        self.orders: list[Order] = []
        self.pulled: dict[str, date] = {}
        self.tally: Counter[str] = Counter()
        self.most_cash = 0.0
        self.start(folder)

    def start(self, folder: Path) -> None:
        sales, fills = [], []
        for ago in range(PAST_DAYS, 0, -1):
            day = FIRST_DAY - timedelta(ago)
            for number, machine in enumerate(self.machines.values()):
                if (ago + number) % 6 == 0:
                    machine.fill_up()
                    fills.append((f"{day} 06:00", machine.name))
                sales += machine.sell(day, (0, 24), self.rng)
        log = pd.DataFrame(sales, columns=SALES)
        log.to_csv(folder / "sales.csv", index=False)
        sites = self.rng.normal((41.88, -87.8), 0.05, (math.ceil(len(self.machines) / 2), 2))
        places = pd.DataFrame(sites.repeat(2, axis=0), columns=["latitude", "longitude"])
        places = places[: len(self.machines)].assign(location=list(self.machines))
        places.to_csv(folder / "places.csv", index=False)
        given = "--from-vends", folder / "sales.csv", "--timezone", "America/Chicago"
        vans = "--vans", self.flags.vans, "--coordinates", folder / "places.csv"
        if vendplan("init", self.root, *given, *vans):
            sys.exit("init failed")

        self.depot_name = pd.read_csv(self.root / "network/vans.csv")["depot"][0]
        daily = log["Product"].value_counts().reindex(PRICES, fill_value=0) / PAST_DAYS
        self.depot = Counter((OPENING_DAYS * daily).round().astype(int).to_dict())
        self.save("telemetry/visits/before.csv", fills, "timestamp", "location")
        self.describe_coils_and_suppliers()
        self.add_rule(rule="max_cash", value=MAX_CASH)
        with (self.root / "network/settings.toml").open("a") as settings:
            print(f"\n[nightly]\neffort = {self.flags.effort}", file=settings)

    def describe_coils_and_suppliers(self) -> None:
        slots = [
            (machine.name, slot, machine.coils[slot].item, tower_type, room)
            for machine in self.machines.values()
            for slot, tower_type, room in LAYOUT
        ]
        self.save("network/slots.csv", slots, "location", "slot", "item", "tower_type", "capacity")
        places = pd.read_csv(path := self.root / "network/locations.csv")
        places.assign(towers=len(LAYOUT) * (places["kind"] == "machine")).to_csv(path, index=False)
        items = pd.read_csv(path := self.root / "network/items.csv")
        is_drink = items["item"].isin(DRINKS)
        items.assign(
            tower_type=np.where(is_drink, "bottle", "coil"),
            supplier=np.where(is_drink, LATE_SUPPLIER, "Wholesaler"),
            case_size=CASE,
            lead_days=LEAD_DAYS,
        ).to_csv(path, index=False)

    def save(self, name: str, rows: list[tuple], *columns: str) -> None:
        (self.root / name).parent.mkdir(exist_ok=True)
        pd.DataFrame(rows, columns=columns).to_csv(self.root / name, index=False)

    def add_rule(self, **rule: object) -> None:
        rules = pd.read_csv(path := self.root / "network/rules.csv", dtype=str)
        pd.concat([rules, pd.DataFrame([rule], dtype=str)]).to_csv(path, index=False)

    def live(self, day: date) -> None:
        self.prepare(day)
        began = time.monotonic()
        status = vendplan("run", self.root, "--date", day, "--jobs", self.flags.jobs)
        seconds = time.monotonic() - began
        self.tally["nights without a plan"] += bool(status)
        if vendplan("export", self.root, "--date", day, "--out", self.out):
            sys.exit(f"Nothing was published for {day}")
        plan = {path.stem: pd.read_parquet(path) for path in self.out.glob("*.parquet")}
        used = self.drive(day, plan)
        self.restock(day, plan, used)
        for machine in self.machines.values():
            self.most_cash = max(self.most_cash, machine.cash)
            self.tally["machine-days over the cash limit"] += machine.cash > MAX_CASH
            if machine.name in self.pulled:
                self.tally["recalled units after a confirmed pull"] += machine.stock(RECALLED)
        stops, alerts, orders = (len(plan.get(name, ())) for name in ("routes", "alerts", "orders"))
        print(f"{day}: {seconds:.0f} s, {stops} stops, {alerts} alerts, {orders} items ordered")

    def prepare(self, day: date) -> None:
        if day.weekday() == 0:
            count = [
                (f"{day - timedelta(1)} 20:00", self.depot_name, *n) for n in self.depot.items()
            ]
            self.save(
                f"telemetry/levels/{day}.csv", count, "timestamp", "location", "item", "quantity"
            )
        if day == self.recall_day:
            self.add_rule(rule="recall", item=RECALLED, first_date=day)
        if day >= self.jam_day:
            for machine in list(self.machines.values())[::MACHINES_PER_JAM]:
                if machine.name not in self.jams and machine.coils["12"].units > 1:
                    machine.coils["12"].is_jammed = True
                    self.jams[machine.name] = {"jammed": day}

    def drive(self, day: date, plan: dict[str, pd.DataFrame]) -> Counter[str]:
        """The day's sales and visits. Gives the units that went into machines."""
        stops = plan["routes"].set_index("location")["minute"] / 60
        made = stops[self.rng.random(len(stops)) > MISSED]
        sales, used = [], Counter[str]()
        for name, machine in self.machines.items():
            alerts = plan["alerts"][plan["alerts"]["location"] == name]
            jammed = {slot for slot, coil in machine.coils.items() if coil.is_jammed}
            if listed := jammed & set(alerts["slot"]):
                self.jams[name].setdefault("listed", day)
            if name not in self.jams:
                self.tally["nights of a false alert"] += len(alerts)
            sales += machine.sell(day, (0, made.get(name, 24)), self.rng)
            if name not in made:
                continue
            pulls, swaps, fills = (
                plan[table][plan[table]["location"] == name]
                for table in ("pulls", "swaps", "fills")
            )
            used += machine.serve(pulls, swaps, fills)
            self.tally["coils overfilled"] += sum(
                c.units > c.capacity for c in machine.coils.values()
            )
            self.tally["swaps of a coil listed as jammed"] += len(listed & set(swaps["slot"]))
            for slot in listed | jammed & set(swaps["slot"]):
                machine.coils[slot].is_jammed, self.jams[name]["cleared"] = False, day
            if day >= self.recall_day:
                self.pulled.setdefault(name, day)
            machine.cash = 0
            sales += machine.sell(day, (made[name], 24), self.rng)
        self.save(f"telemetry/vends/{day}.csv", sales, *SALES)
        sheet = pd.read_csv(self.out / "visits.csv", dtype=str)
        sheet["done"] = np.where(sheet["location"].isin(made.index), "x", "")
        sheet.to_csv(self.root / f"telemetry/visits/{day}.csv", index=False)
        self.tally.update({"visits": len(made), "units sold": len(sales)})
        return used

    def restock(self, day: date, plan: dict[str, pd.DataFrame], used: Counter[str]) -> None:
        """Vans load in the morning and bring back what is left. Suppliers come in the afternoon."""
        loaded = plan["transfers"].groupby("item")["quantity"].sum()
        ordered = plan["orders"].set_index("item")["units"] if "orders" in plan else loaded[:0]
        short = [item for item, units in loaded.items() if units > self.depot[item]]
        self.tally["loads that the depot did not have"] += len(short)
        if day >= self.recall_day:
            units = loaded.get(RECALLED, 0) + ordered.get(RECALLED, 0)
            self.tally["recalled units ordered or loaded"] += int(units)
        self.depot.subtract(used)
        is_first = not any(order.item in DRINKS for order in self.orders)
        for item, units in ordered.items():
            promised, delay = day + timedelta(LEAD_DAYS), LATE_DAYS * (is_first and item in DRINKS)
            self.orders.append(Order(item, units, promised, promised + timedelta(delay)))
        for order in self.orders:
            self.depot[order.item] += order.units * (order.arrives == day)
        # The office learns of a delay when the lorry fails to come.
        notes = [
            (
                f"{o.arrives if o.promised <= day else o.promised} 15:00",
                self.depot_name,
                o.item,
                o.units,
            )
            for o in self.orders
        ]
        if notes:
            self.save(
                "telemetry/visits/suppliers.csv", notes, "timestamp", "location", "item", "added"
            )

    def report(self) -> bool:
        """Print the month's figures, and say whether every promise was kept."""
        for name in (*PROMISES, *sorted(self.tally.keys() - PROMISES)):
            print(f"{name}: {self.tally[name]:,}")
        late = sum(order.units for order in self.orders if order.arrives > order.promised)
        print(f"units that came {LATE_DAYS} days late: {late:,}")
        print(f"most cash in a machine: {self.most_cash:.0f}, against a limit of {MAX_CASH}")
        holding = sum(machine.stock(RECALLED) > 0 for machine in self.machines.values())
        print(f"machines that still hold {RECALLED}, recalled on {self.recall_day}: {holding}")
        for name, days in self.jams.items():
            print(f"{name}: " + ", ".join(f"{event} {day}" for event, day in days.items()))
        return not any(self.tally[name] for name in PROMISES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    for name, default in ("machines", 300), ("vans", 3), ("nights", 30), ("jobs", 2), ("seed", 1):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--keep", type=Path, help="an empty folder in which to leave the workspace")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := flags.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        operator = Operator(folder, flags)
        for night in range(flags.nights):
            operator.live(FIRST_DAY + timedelta(night))
    sys.exit(not operator.report())


if __name__ == "__main__":
    main()
