"""A simulated season of mishaps, through the real commands, beside the fleet's true stock.

VENDPLAN_SEASON_NIGHTS, VENDPLAN_SEASON_MACHINES and VENDPLAN_SEASON_SEED give other seasons.
"""

import gzip
import io
import os
import shutil
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from itertools import count

import numpy as np
import pandas as pd

from planning import publish, read_plan
from planning.storage import open_store
from tests.operation.fleet import Fleet, write_export
from tests.workspaces import vendplan

NIGHTS, MACHINES, SEED = (
    int(os.environ.get(f"VENDPLAN_SEASON_{name}", usual))
    for name, usual in (("NIGHTS", 16), ("MACHINES", 6), ("SEED", 1))
)
FIRST_DAY = date(2024, 10, 28)  # the clocks go back in the first week

OF_FILES = ["lost", "late", "cut", "cut gzip", "unopenable", "silent", "spike", "wrong clock"]
OF_DRIVERS = ["missed", "no access", "cash only", "short", "took out"]
OF_THE_OFFICE = ["folder gone", "manifest empty", "outlook gone", "renamed", "network broken"]


def at_random(rng, mishaps, calm):
    """Every mishap once in each round, in a new order, between `calm` turns without any."""
    for _ in count():
        yield from rng.permutation([*mishaps, *[""] * calm]).tolist()


class Season:
    def __init__(self, folder):
        self.root, self.rng = folder / "fleet", np.random.default_rng(SEED)
        self.fleet = Fleet(self.rng)
        for number in range(MACHINES):
            self.fleet.install(f"Site {number:03}")
        sales, fills = [], []
        for ago in range(42, 0, -1):
            day = FIRST_DAY - timedelta(ago)
            for number, (name, machine) in enumerate(self.fleet.machines.items()):
                if (ago + number) % 4 == 0:
                    machine.fill_up()
                    fills.append(f"{day} 06:00,{name}\n")
            sales += self.fleet.sell(day, 7, 19)
        write_export(sales, log := folder / "sales.csv")
        vendplan("init", self.root, "--from-vends", log, "--timezone", "America/Chicago")
        self.write(
            "telemetry/visits/before.csv", "".join(["timestamp,location\n", *fills]).encode()
        )
        with (self.root / "network/settings.toml").open("a") as settings:
            print("[nightly]\neffort = 0.2", file=settings)

        self.files, self.drivers, self.office = (
            at_random(self.rng, *given)
            for given in ((OF_FILES, 6), (OF_DRIVERS, 6), (OF_THE_OFFICE, 8))
        )
        self.happened, self.stocks = set(), []
        self.to_be_named = []  # for each mishap, words that one of the next plan's warnings has
        self.late_files, self.silent_until = defaultdict(dict), {}
        self.is_network_broken, self.on_sheet = False, []

    def write(self, key, data):
        open_store(self.root).write(key, data)

    def note(self, mishap, *words):
        self.happened.add(mishap)
        self.to_be_named.append((mishap, words))

    def plan(self, day):
        items = self.root / "network/items.csv"
        if self.is_network_broken:
            whole, self.is_network_broken = items.read_bytes(), False
            items.write_text("item\nCola\n")
            vendplan("run", self.root, "--date", day, "--fallback", status=1)
            fallback = read_plan(self.root, day).manifest
            assert fallback.status == "fallback" and "items.csv" in " ".join(fallback.warnings)
            items.write_bytes(whole)
        vendplan("run", self.root, "--date", day, "--jobs", 1)
        plan = read_plan(self.root, day)
        assert plan.manifest.status != "fallback"
        for mishap, words in self.to_be_named:
            warnings = plan.manifest.warnings
            assert any(all(w in text for w in words) for text in warnings), (day, mishap, warnings)
        self.to_be_named = []

        published = publish.open_published(open_store(self.root), day)
        page = published.read("report.html").decode()
        assert all(f"<b>{name}</b> {day - timedelta(1):%a}" in page for name in self.on_sheet)
        assert plan.manifest.data_up_to < plan.manifest.as_of
        stock, sheet = (
            pd.read_csv(io.BytesIO(published.read(name)), dtype={"item": str, "done": str})
            for name in ("problem/stock.csv", "visits.csv")
        )
        true = [self.fleet.machines[row.location].stock(row.item) for row in stock.itertuples()]
        self.stocks.append(stock.assign(true=true, day=day))
        return plan, sheet, published

    def drive(self, day, plan, sheet):
        records, self.on_sheet = [], sheet["location"].tolist()
        for row in sheet.to_dict("records"):
            name, mishap = row["location"], next(self.drivers)
            machine, loads = self.fleet.machines[name], plan.transfers
            loads = loads[(loads["destination"] == name) & (loads["quantity"] > 1)]
            if mishap in ("missed", "no access", "cash only"):
                kind = {"no access": "no_access", "cash only": "cash"}.get(mishap)
                records.append(row | {"kind": kind, "done": kind and "x"})
                self.note(mishap, name, str(day), "taken as missed")
                continue
            driven = replace(plan, transfers=plan.transfers[:0]) if mishap == "short" else plan
            self.fleet.serve(name, driven, makes_swaps=True)
            records.append(row | {"done": "x"})
            if mishap == "short":
                for item in plan.transfers.loc[plan.transfers["destination"] == name, "item"]:
                    before = machine.stock(item)
                    machine.fill(item, 1, np.inf)
                    records.append(row | {"item": item, "added": machine.stock(item) - before})
                self.note(mishap, name, str(day), "put in")
            elif mishap == "took out":
                item = loads["item"].iloc[0]
                max(machine.holding(item).values(), key=lambda coil: coil.units).units -= 2
                records.append(row | {"item": item, "removed": 2})
                self.note(mishap, name, f"{item}: 2 taken out")
        if records:
            self.write(
                f"telemetry/visits/{day}.csv", pd.DataFrame(records).to_csv(index=False).encode()
            )

    def send_sales(self, day, sales):
        mishap, key = next(self.files), f"telemetry/vends/{day}.csv"
        if mishap == "silent":
            name = self.rng.choice(list(self.fleet.machines))
            self.silent_until[name] = day + timedelta(5)
            self.note(mishap, name, "no sales")
        rows = pd.DataFrame(
            sales, columns=["When", "Machine", "Product", "Coil", "Price", "Status"]
        )
        silent = [name for name, until in self.silent_until.items() if day < until]
        rows = rows[~rows["Machine"].isin(silent) & (rows["Status"] == "Completed")]
        rows = rows.sort_values("When").assign(Qty=1).rename(columns={"When": "Date Time"})
        rows = rows[["Date Time", "Machine", "Product", "Coil", "Qty", "Price"]]
        if mishap == "spike":
            rows = pd.concat([rows, rows[:1].assign(Qty=4000)])
            self.note(mishap, "4000")
        elif mishap == "wrong clock":
            wrong = pd.Timestamp(int(self.rng.choice([1970, 2099])), 1, 1, 9)
            rows = pd.concat([rows, rows[:1].assign(**{"Date Time": wrong})])
            self.note(mishap, key, "clock")
        data = rows.to_csv(index=False, float_format="%.2f").encode()

        if mishap in ("lost", "late", "cut", "cut gzip", "unopenable"):
            self.note(mishap, "No sales", str(day))
        if mishap == "late":
            self.late_files[day + timedelta(2)][key] = data
        elif mishap == "cut":
            self.write(key, data[: data.index(f"{day} 12:".encode()) - 4])
            self.note(mishap, key, "cut-off row")
        elif mishap == "cut gzip":
            self.write(f"{key}.gz", gzip.compress(data)[:-40])
            self.note(mishap, key, "cut off")
        elif mishap == "unopenable":
            (self.root / key).symlink_to(self.root / key)
            self.note(mishap, key, "cannot be opened")
        elif mishap != "lost":
            self.write(key, data)
        for late in self.late_files[day].items():
            self.write(*late)

    def do_office_work(self, day, published):
        mishap, folder = next(self.office), self.root / f"plans/date={day}"
        version = folder / published.manifest.folder
        if mishap == "folder gone":
            shutil.rmtree(version)
        elif mishap == "manifest empty":
            (folder / "manifest.json").write_bytes(b"")
        elif mishap == "outlook gone":
            (version / "outlook/transfers.parquet").unlink()
        elif mishap == "renamed":
            self.rename(self.rng.choice(list(self.fleet.machines)), f"Hall {day:%j}")
        self.is_network_broken = mishap == "network broken"
        self.happened.add(mishap)
        if mishap in OF_THE_OFFICE[:3]:
            self.note(mishap, str(day), "damaged")

    def rename(self, old, new):
        self.on_sheet = [name.replace(old, new) for name in self.on_sheet]
        self.fleet.machines[new] = self.fleet.machines.pop(old)
        if old in self.silent_until:
            self.silent_until[new] = self.silent_until.pop(old)
        for path in (self.root / "network").glob("*.csv"):
            path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
        aliases = self.root / "network/aliases.csv"
        before = aliases.read_text() if aliases.exists() else "kind,alias,name\n"
        aliases.write_text(f"{before}machine,{old},{new}\n")
        self.to_be_named = [
            (mishap, [word.replace(old, new) for word in words])
            for mishap, words in self.to_be_named
        ]

    def live(self, day):
        plan, sheet, published = self.plan(day)
        morning = self.fleet.sell(day, 7, 10)
        self.drive(day, plan, sheet)
        self.send_sales(day, morning + self.fleet.sell(day, 10, 19))
        self.do_office_work(day, published)


def test_every_night_has_a_plan_that_names_its_mishaps_and_knows_its_stock(tmp_path):
    season = Season(tmp_path)
    for night in range(NIGHTS):
        season.live(FIRST_DAY + timedelta(night))
    assert season.happened >= {*OF_FILES, *OF_DRIVERS, *OF_THE_OFFICE}

    stock = pd.concat(season.stocks).query("towers > 0")
    error = (stock["quantity"] - stock["true"]).abs()
    within = np.average(error <= 2 * stock["sd"], weights=stock["towers"])
    print(
        f"Within two sds: {within:.1%}. Mean error {error.mean():.2f}, sd {stock['sd'].mean():.2f}"
    )
    assert within >= 0.9
    assert stock["sd"].mean() < 2.5  # a tower of 10 that could hold anything has 2.9
