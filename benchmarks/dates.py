"""Five weeks of four-day sandwiches, against a plain simulator that knows each unit's date.

The simulator shares no code with vendplan. Each night is fitted, solved and audited from the
telemetry that it has sent, and its drivers do what the day's plan says.
"""

import argparse
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from planning import optimize
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.settings import Settings
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.network import ITEMS, LOCATIONS, PRICES, RULES, TRIPS, VANS
from planning.pipeline.solving import audited, solve_problem
from planning.problem_builder import make_problem

FIRST_DAY, LIFE, DAYS_BEFORE = date(2025, 3, 3), 4, 21
SANDWICHES = ("Ham", "Egg", "Tuna", "Cheese")
RATES = dict.fromkeys(SANDWICHES, 1.3) | {"Water": 2.0, "Juice": 1.0}
PRICES_SHOWN = dict.fromkeys(SANDWICHES, 5.0) | {"Water": 1.5, "Juice": 2.5}
CAPACITY = dict.fromkeys(SANDWICHES, 8) | {"Water": 20, "Juice": 12}
TELEMETRY = ("readings", "records", "sales")  # nightly levels; vends and ticks; vends alone


@dataclass(frozen=True)
class Setup:
    telemetry: str = "sales"
    vans: bool = False
    par: bool = False
    machines: int = 3
    days: int = 35
    seed: int = 1


def cooler_network(setup: Setup) -> Network:
    """Nobody drives at weekends, but the coolers sell."""
    names = [f"Cooler {n + 1}" for n in range(setup.machines)]
    settings = Settings(
        timezone="UTC",
        currency="USD",
        period_hours=24,
        horizon_days=7,
        swap_cost=1.0,
        price_changes="never",
        recovery={"leftover": 1.0, "removed": 0.9, "unused": 0.98},
    )
    items = [
        (item, price / 2, 0.001, CAPACITY[item], None, LIFE if item in SANDWICHES else None)
        for item, price in PRICES_SHOWN.items()
    ]
    places = [(name, "machine", len(RATES), 40.01, -83 + n / 100) for n, name in enumerate(names)]
    rest = ("max_stops", "Van", None, 0) if setup.vans else ("no_visit", None, None, None)
    return Network(
        settings,
        ITEMS.of(items),
        PRICES.of(PRICES_SHOWN.items()),
        LOCATIONS.of([("Depot", "depot", 0, 40.0, -83.0), *places]),
        TRIPS.of([] if setup.vans else [("Depot", name, 1, 0, 8.0) for name in names]),
        rules=RULES.of([(*rest, None, None, "sat sun")]).set_axis([2]),
        vans=VANS.of([("Van", "Depot", 400, "06:00", "14:00", 0.4, 20, 5)] if setup.vans else []),
    )


class Coolers:
    """Each unit is its last day of sale, and the oldest sells first."""

    def __init__(self, setup: Setup, names: list[str]) -> None:
        self.setup, self.rng, self.names = setup, np.random.default_rng(setup.seed), names
        self.units: dict[tuple[str, str], list[date]] = defaultdict(list)
        self.levels, self.vends, self.visits = [], [], []
        self.tally: Counter[str] = Counter()

    def serve_by_hand(self, day: date) -> None:
        """Before vendplan: all is replaced on Mondays and Thursdays, and nothing is recorded."""
        for name, item in itertools.product(self.names, RATES):
            if day.weekday() in (0, 3):
                self.units[name, item] = [_last_day(item, day)] * min(CAPACITY[item], 12)

    def carry_out(self, day: date, plan: Plan) -> None:
        for pull in plan.pulls.itertuples():
            units = self.units[pull.location, pull.item]
            if pull.reason == "expired":
                kept = [unit for unit in units if (unit - day).days >= pull.good_for - 1]
            else:
                kept = units
            kept = kept[max(0, len(kept) - pull.leave) :]
            self.throw_away(units[: len(units) - len(kept)])
            units[:] = kept
        towers = plan.towers.set_index(["location", "item"])["towers"].to_dict()
        for name, item in itertools.product(plan.transfers["destination"].unique(), RATES):
            units = self.units[name, item]
            spare = max(0, len(units) - towers.get((name, item), 0) * CAPACITY[item])
            self.throw_away(units[:spare])
            del units[:spare]
        for load in plan.transfers.itertuples():
            units = self.units[load.destination, load.item]
            units += [_last_day(load.item, day)] * min(load.quantity, load.fill_to - len(units))
        for name in plan.transfers["destination"].unique():
            self.tally["visits"] += 1
            self.visits.append((_at(day, 7), name))

    def throw_away(self, units: list[date]) -> None:
        """Sandwiches whose date had passed before the first plan are not its waste."""
        self.tally["wasted"] += sum(FIRST_DAY <= unit < date.max for unit in units)

    def sell(self, day: date) -> None:
        for name, (item, rate) in itertools.product(self.names, RATES.items()):
            units, asked = self.units[name, item], int(self.rng.poisson(rate))
            sold = min(asked, len(units))
            if item in SANDWICHES:
                past_date = sum(unit < day for unit in units)
                self.tally.update(asked=asked, sold=sold, past_date=past_date)
            del units[:sold]
            for hour in self.rng.uniform(8, 20, sold):
                self.vends.append((_at(day, hour), name, item, 1, PRICES_SHOWN[item]))
            self.levels.append((_at(day, 23), name, item, len(units), PRICES_SHOWN[item]))

    def history(self) -> History:
        if self.setup.telemetry == "readings":
            return History(levels=LEVELS.merge([LEVELS.of(self.levels)]))
        vends = VENDS.of(self.vends).sort_values(["location", "timestamp"], ignore_index=True)
        visits = VISITS.of(self.visits if self.setup.telemetry == "records" else [])
        return History(vends=vends, visits=visits.sort_values("location", kind="stable"))


def _last_day(item: str, day: date) -> date:
    return day + timedelta(LIFE - 1) if item in SANDWICHES else date.max


def _at(day: date, hour: float) -> pd.Timestamp:
    return pd.Timestamp(day, tz="UTC") + pd.Timedelta(seconds=round(3600 * hour))


def run(setup: Setup) -> Counter[str]:
    """Sandwiches asked for, sold and wasted, their days on sale past_date, and the visits."""
    network = cooler_network(setup)
    coolers, issued, outlook = Coolers(setup, list(network.machines.index)), {}, None
    for ago in range(DAYS_BEFORE, 0, -1):
        coolers.serve_by_hand(FIRST_DAY - timedelta(ago))
        coolers.sell(FIRST_DAY - timedelta(ago))
    coolers.tally.clear()
    for day in (FIRST_DAY + timedelta(n) for n in range(setup.days)):
        problem, _ = make_problem(network, coolers.history(), issued, day, _at(day, 0))
        if setup.par:
            solution = audited(problem, optimize.par_solution(problem))
        else:
            options = optimize.Options(jobs=1, rolling=True, previous=outlook)
            solution = solve_problem(problem, setup.seed, options)
        issued[day], outlook = solution.plan.until(1), solution.plan.rolled(1, 7)
        coolers.carry_out(day, issued[day])
        coolers.sell(day)
    coolers.throw_away([unit for units in coolers.units.values() for unit in units if unit <= day])
    return coolers.tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--telemetry", nargs="+", choices=TELEMETRY, default=TELEMETRY)
    parser.add_argument("--by", nargs="+", choices=("trips", "vans"), default=("trips", "vans"))
    parser.add_argument("--par", action="store_true", help="the par plan, in place of the solver")
    parser.add_argument("--machines", type=int, default=Setup.machines)
    parser.add_argument("--days", type=int, default=Setup.days)
    parser.add_argument("--seed", type=int, default=Setup.seed)
    args = parser.parse_args()
    print("| By | Telemetry | Unit-days past the date | Waste ÷ sales | Demand served | Visits |")
    print("| --- | --- | --- | --- | --- | --- |")
    for by, telemetry in itertools.product(args.by, args.telemetry):
        tally = run(Setup(telemetry, by == "vans", args.par, args.machines, args.days, args.seed))
        waste, served = tally["wasted"] / max(1, tally["sold"]), tally["sold"] / tally["asked"]
        cells = by, telemetry, tally["past_date"], f"{waste:.0%}", f"{served:.0%}", tally["visits"]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
