"""Write an invented fleet of any size as a problem folder. A seed always gives the same files.

    python benchmarks/fleets.py {snack,town,city} MACHINES FOLDER [--seed 0]

snack  Snack machines over two weeks, each with its own daily trip from the depot.
town   The same machines at sites on a map, with opening hours, served by vans.
city   Linked machines over one day by the hour, with dear goods at a choice of three prices.
"""

import argparse
import math
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from planning.cli.flags import at_least
from planning.sample.town import CENTRE, DEGREES_IN_A_KM, TRADES

FIRST_DAY, DAYS = date(2025, 3, 31), 14  # from a Monday
SNACKS, TOWERS = 48, 32
DISPERSION = 1.4  # the variance of a day's demand over its mean
# Standard deviations of logarithms.
ITEM_SPREAD, MACHINE_SPREAD, TASTE_SPREAD, OPERATOR_ERROR = 0.6, 0.45, 0.5, 0.5
MACHINES_PER_VAN, MACHINES_PER_KM2 = 100, 0.5
GOODS, DISTRICT = 8, 4  # a city's items, and the machines that its trips link
MARKUPS, ELASTICITY = (1.25, 1.45, 1.7), 3.0
TRIP = ["origin", "destination", "arrival_period", "travel_periods", "cost"]

Tables = dict[str, pd.DataFrame]
Fleet = tuple[dict, Tables]  # its settings, and its tables by file name


def snack(machines: int, rng: np.random.Generator) -> Fleet:
    places = _sites(machines, rng)
    settings, tables = _snack_machines(places, rng)
    cost = rng.uniform(8, 20, machines).round(2)
    trips = pd.DataFrame(dict(zip(TRIP, ("Depot", places["location"], 1, 0, cost), strict=True)))
    return settings, tables | {"locations": _locations(places["location"], TOWERS), "trips": trips}


def town(machines: int, rng: np.random.Generator) -> Fleet:
    places = _sites(machines, rng)
    settings, tables = _snack_machines(places, rng)
    on_the_map = ["location", "latitude", "longitude", "site", "group", "opens", "closes"]
    locations = _locations(places["location"], TOWERS).merge(places[on_the_map], "left")
    locations.loc[0, ["latitude", "longitude"]] = CENTRE
    vans = pd.DataFrame(
        {"van": _names("Van", math.ceil(machines / MACHINES_PER_VAN)), "depot": "Depot"}
        | {"capacity": 2000, "starts": "06:30", "ends": "15:30"}
        | {"cost_per_km": 0.4, "cost_per_hour": 22, "cost_per_day": 20}
    )
    rules = pd.DataFrame([{"rule": "no_visit", "weekdays": "sat sun"}])
    tables |= {"locations": locations, "vans": vans, "rules": rules}
    return settings | {"date": FIRST_DAY}, tables


def city(machines: int, rng: np.random.Generator) -> Fleet:
    """Twice a day, a vehicle goes from the depot along each district's machines and back."""
    names, trips = _names("Machine", machines), []
    for first in range(0, machines, DISTRICT):
        stops = ["Depot", *names[first : first + DISTRICT], "Depot"]
        for hour in rng.integers(4, 8), rng.integers(12, 16):
            for n in range(1, len(stops)):
                trips.append((stops[n - 1], stops[n], hour + n, 1, rng.integers(15, 40)))
    cost = np.geomspace(20, 600, GOODS).round()
    items = pd.DataFrame(
        {"item": _names("Gadget", GOODS), "unit_cost": cost, "holding_cost": 0.005 * cost}
        | {"tower_capacity": np.linspace(40, 12, GOODS).astype(int)}
    )
    prices = items.merge(pd.DataFrame({"markup": MARKUPS}), "cross")
    prices["price"] = (prices["unit_cost"] * prices["markup"]).round()

    pairs = pd.DataFrame({"location": names}).merge(items, "cross")
    rushes = pairs.merge(pd.DataFrame({"period": range(9, 22)}), "cross")
    rushes = rushes[rng.random(len(rushes)) < 0.25]
    rushes["units"] = rushes["tower_capacity"] * rng.lognormal(-1.2, 0.5, len(rushes))
    demand = rushes.merge(prices[["item", "markup", "price"]])
    demand["mean"] = (demand["units"] * (MARKUPS[0] / demand["markup"]) ** ELASTICITY).round(1)
    demand["sd"] = (0.3 * demand["mean"]).round(2)
    stock = pairs.groupby("location").sample(2, random_state=rng)
    return _settings(1, 1, 5, leftover=0.5, removed=0.5, unused=1.0), {
        "items": items,
        "prices": prices[["item", "price"]],
        "locations": _locations(names, GOODS - 2),
        "trips": pd.DataFrame(trips, columns=TRIP),
        "stock": stock[["location", "item"]].assign(quantity=stock["tower_capacity"] // 2),
        "demand": demand[["location", "item", "period", "price", "mean", "sd"]],
    }


def _sites(machines: int, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each machine. Sites are of the sample town's trades, and have a few each."""
    rows, reach_km = [], math.sqrt(machines / MACHINES_PER_KM2) / 3
    for site in _names("Site", machines):
        group = rng.choice(list(TRADES))
        trade = TRADES[group]
        latitude, longitude = (CENTRE + DEGREES_IN_A_KM * rng.normal(0, reach_km, 2)).round(5)
        row = {"site": site, "group": group, "latitude": latitude, "longitude": longitude}
        rows += [row | trade._asdict()] * rng.choice(list(trade.sites.values()))
    return pd.DataFrame(rows[:machines]).assign(location=_names("Machine", machines))


def _snack_machines(places: pd.DataFrame, rng: np.random.Generator) -> Fleet:
    """The operator gives one tower each to the items that seem to earn most at a machine."""
    cost = rng.uniform(0.3, 1.0, SNACKS).round(2)
    items = pd.DataFrame(
        {"item": _names("Snack", SNACKS), "unit_cost": cost, "holding_cost": 0.001}
        | {"tower_capacity": rng.choice([10, 12, 15, 18], SNACKS)}
        | {"size": rng.choice([0.2, 0.5, 0.8], SNACKS)}
    )
    price = (cost * rng.uniform(2.2, 3.2, SNACKS)).round(1)
    catalogue = items.assign(price=price, appeal=rng.lognormal(0, ITEM_SPREAD, SNACKS))
    units = places["daily_units"] * rng.lognormal(0, MACHINE_SPREAD, len(places))
    pairs = places[["location", "weekend"]].assign(units=units).merge(catalogue, "cross")
    taste = pairs["appeal"] * rng.lognormal(0, TASTE_SPREAD, len(pairs))
    margin = pairs["price"] - pairs["unit_cost"]
    seems = taste * margin * rng.lognormal(0, OPERATOR_ERROR, len(pairs))
    is_stocked = seems.groupby(pairs["location"]).rank(ascending=False) <= TOWERS
    on_offer = (taste * is_stocked).groupby(pairs["location"]).transform("sum")
    pairs["rate"] = pairs["units"] * taste / on_offer

    days_since_fill = rng.integers(1, 8, len(places)).repeat(SNACKS)
    left = (pairs["tower_capacity"] - rng.poisson(pairs["rate"] * days_since_fill)).clip(0)
    stock = pairs.assign(quantity=left, towers=1)[is_stocked]
    days = pd.DataFrame({"period": range(1, DAYS + 1)})
    demand = pairs[["location", "item", "price", "rate", "weekend"]].merge(days, "cross")
    is_weekend = (demand["period"] - 1) % 7 >= 5
    mean = demand.pop("rate") * demand.pop("weekend").where(is_weekend, 1)
    sd = np.sqrt(DISPERSION * mean)
    settings = _settings(24, DAYS, 1.5, leftover=1.0, removed=0.9, unused=0.98)
    return settings | {"price_changes": "never"}, {
        "items": items,
        "prices": catalogue[["item", "price"]],
        "stock": stock[["location", "item", "quantity", "towers", "price"]],
        "demand": demand.assign(mean=mean.round(4), sd=sd.round(4), family="count"),
    }


def _names(noun: str, count: int) -> list[str]:
    return [f"{noun} {n:0{len(str(count))}}" for n in range(1, count + 1)]


def _locations(machines: list[str], towers: int) -> pd.DataFrame:
    rows = [("Depot", "depot", 0), *((name, "machine", towers) for name in machines)]
    return pd.DataFrame(rows, columns=["location", "kind", "towers"])


def _settings(period_hours: int, days: int, swap_cost: float, **recovery: float) -> dict:
    return {
        "timezone": "Europe/London",
        "currency": "GBP",
        "period_hours": period_hours,
        "horizon_days": days,
        "swap_cost": swap_cost,
        "recovery": recovery,
    }


KINDS = {kind.__name__: kind for kind in (snack, town, city)}


def write_fleet(kind: str, machines: int, folder: Path, seed: int) -> Path:
    settings, tables = KINDS[kind](machines, np.random.default_rng(seed))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "settings.toml").write_text(tomlkit.dumps(settings))
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("machines", type=at_least(1))
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--seed", type=at_least(0), default=0)
    args = parser.parse_args()
    if args.folder.exists() and (args.folder.is_file() or any(args.folder.iterdir())):
        parser.error(f"{args.folder} is not an empty folder")
    write_fleet(args.kind, args.machines, args.folder, args.seed)


if __name__ == "__main__":
    main()
