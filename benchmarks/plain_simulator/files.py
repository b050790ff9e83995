"""A problem folder and a plan, as dictionaries of rows. A blank cell is None."""

import math
import tomllib
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace as Row

import pandas as pd

NAMES = ["location", "item", "origin", "destination", "site", "van", "depot", "slot"]
PRICE_DECIMALS = 4


class Refusal(Exception):
    """The plan cannot be carried out, or the problem has something that is not simulated."""


def read_rows(path: Path, *optional_columns: str, required: bool = True) -> list[Row]:
    if not path.exists():
        if required:
            raise Refusal(f"There is no {path}.")
        return []
    if path.suffix == ".parquet":
        table = pd.read_parquet(path)
    else:
        table = pd.read_csv(
            path, dtype=dict.fromkeys(NAMES, str), keep_default_na=False, na_values=[""]
        )
    table = table.reindex(columns=table.columns.union(optional_columns))
    if "price" in table:
        table["price"] = table["price"].round(PRICE_DECIMALS)
    table = table.astype(object).where(table.notna(), None)
    return [Row(**row) for row in table.to_dict("records")]


class ProblemFiles:
    def __init__(self, folder: Path) -> None:
        self.settings = tomllib.loads((folder / "settings.toml").read_text("utf-8"))
        self.periods_per_day = 24 // self.settings["period_hours"]
        self.periods = self.periods_per_day * self.settings["horizon_days"]

        items = read_rows(folder / "items.csv", "size", "shelf_life_days")
        self.items = {row.item: row for row in items}
        on_the_map = "latitude", "longitude", "site", "opens", "closes", "service_minutes"
        locations = read_rows(folder / "locations.csv", *on_the_map)
        self.locations = {row.location: row for row in locations}
        self.depots = {row.location for row in locations if row.kind == "depot"}
        prices = read_rows(folder / "prices.csv", "location")
        self.prices = {(row.location, row.item, row.price) for row in prices}

        trips = read_rows(folder / "trips.csv", required=False)
        self.trips = {(row.origin, row.destination, row.arrival_period): row for row in trips}
        limits = "capacity", "starts", "ends", "cost_per_km", "cost_per_hour", "cost_per_day"
        vans = read_rows(folder / "vans.csv", *limits, required=False)
        self.vans = {row.van: row for row in vans}
        drives = read_rows(folder / "travel.csv", required=False)
        self.travel = {(row.origin, row.destination): row for row in drives}

        stock = read_rows(folder / "stock.csv", "towers", "sd")
        self.stock = {(row.location, row.item): row.quantity for row in stock}
        self.towers = {(row.location, row.item): self._opening_towers(row) for row in stock}
        demand = read_rows(folder / "demand.csv", "family")
        self.demand = {(row.location, row.item, row.period, row.price): row for row in demand}

        slots = read_rows(folder / "slots.csv", "capacity", required=False)
        for feature, is_used in {
            "Shelf lives": any(row.shelf_life_days for row in items),
            "Slots' own capacities": any(row.capacity for row in slots),
            "Counts at a depot": any(row.location in self.depots for row in stock),
            "Estimates of stock": any(row.sd for row in stock),
            "Faults": read_rows(folder / "alerts.csv", required=False),
        }.items():
            if is_used:
                raise Refusal(f"{feature} are not simulated, and {folder} has some.")

    def _opening_towers(self, row: Row) -> int:
        if row.towers is None:
            return math.ceil(row.quantity / self.items[row.item].tower_capacity)
        return int(row.towers)


class PlanFiles:
    """`towers` and `prices` are by period, then by machine and item."""

    def __init__(self, folder: Path) -> None:
        self.towers = _by_period(read_rows(folder / "towers.parquet"), "towers")
        self.prices = _by_period(read_rows(folder / "prices.parquet"), "price")
        self.transfers = read_rows(folder / "transfers.parquet", "fill_to", "leave")
        self.stops = read_rows(folder / "routes.parquet", required=False)


def _by_period(rows: list[Row], column: str) -> dict[int, dict[tuple[str, str], float]]:
    values = defaultdict(dict)
    for row in rows:
        for period in range(row.first_period, row.last_period + 1):
            values[period][row.location, row.item] = getattr(row, column)
    return values
