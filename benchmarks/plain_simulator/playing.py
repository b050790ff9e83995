"""A period's five steps. Each count of units is an array, with an entry for each play."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .files import PlanFiles, ProblemFiles, Refusal, Row
from .rounds import cost_of_rounds

PARTS = ("revenue", "goods", "holding", "trips", "swaps", "stock change")


@dataclass(frozen=True)
class Earnings:
    profits: np.ndarray  # of each play
    parts: dict[str, float]  # of the mean profit; costs are negative

    @property
    def profit(self) -> float:
        return float(self.profits.mean())

    @property
    def standard_error(self) -> float:
        return float(self.profits.std(ddof=1) / len(self.profits) ** 0.5)


def play(problem: Path, plan: Path, plays: int, seed: int = 0) -> Earnings:
    """Play the plan through its whole horizon so many times. Both paths are folders."""
    return Simulation(ProblemFiles(problem), PlanFiles(plan), plays, seed).run()


class Simulation:
    def __init__(self, problem: ProblemFiles, plan: PlanFiles, plays: int, seed: int) -> None:
        self.problem, self.plan, self.plays = problem, plan, plays
        self.rng = np.random.default_rng(seed)
        self.recovery = Row(**problem.settings["recovery"])
        self.money = {part: np.zeros(plays) for part in PARTS}
        self.towers = problem.towers
        self.stock = defaultdict(lambda: np.zeros(plays))  # by machine and item
        for pair, units in problem.stock.items():
            self.stock[pair] += units
        self.departing, self.arriving = defaultdict(list), defaultdict(list)  # by period

    def run(self) -> Earnings:
        self.book_vehicles()
        for period in range(1, self.problem.periods + 1):
            self.load(period)
            self.change_towers(period)
            self.unload(period)
            self.pay_holding()
            self.sell(period)
        for (machine, item), units in self.stock.items():
            growth = units - self.problem.stock.get((machine, item), 0)
            self.money["stock change"] += self.recovery.leftover * self.cost(item) * growth
        parts = {part: float(amounts.mean()) for part, amounts in self.money.items()}
        return Earnings(sum(self.money.values()), parts)

    def cost(self, item: str) -> float:
        return self.problem.items[item].unit_cost

    def room(self, machine: str, item: str) -> float:
        return self.towers.get((machine, item), 0) * self.problem.items[item].tower_capacity

    def book_vehicles(self) -> None:
        """Find each transfer's trip or van, and pay for those that run."""
        problem, trip_costs = self.problem, {}
        by_van = {(problem.vans[s.van].depot, s.location, s.period) for s in self.plan.stops}
        for row in sorted(self.plan.transfers, key=lambda row: (row.origin, row.destination)):
            journey, departs = (row.origin, row.destination, row.arrival_period), row.arrival_period
            if journey not in by_van:
                in_day = (row.arrival_period - 1) % problem.periods_per_day + 1
                trip = problem.trips.get((row.origin, row.destination, in_day))
                if trip is None or not 1 <= row.arrival_period <= problem.periods:
                    raise Refusal("Nothing goes from {} to {} in period {}.".format(*journey))
                trip_costs[journey], departs = trip.cost, departs - trip.travel_periods
            if row.quantity < 0:
                raise Refusal("A load from {} to {} in period {} is negative.".format(*journey))
            self.departing[departs].append(row)
            self.arriving[row.arrival_period].append(row)
        self.money["trips"] -= sum(trip_costs.values()) + cost_of_rounds(problem, self.plan)

    def load(self, period: int) -> None:
        for row in self.departing[period]:
            if row.origin in self.problem.depots:
                row.on_board = row.quantity
                self.money["goods"] -= self.cost(row.item) * row.quantity
            else:
                spare = self.stock[row.origin, row.item] - (row.leave or 0)
                row.on_board = spare.clip(0, row.quantity)
                self.stock[row.origin, row.item] -= row.on_board

    def change_towers(self, period: int) -> None:
        visited = {row.destination for row in self.arriving[period]}
        before, self.towers, in_use = self.towers, self.plan.towers[period], Counter()
        for machine, item in before | self.towers:
            towers = self.towers.get((machine, item), 0)
            in_use[machine] += towers
            if in_use[machine] > self.problem.locations[machine].towers:
                raise Refusal(f"{machine} has too few towers for its layout in period {period}.")
            gained = towers - before.get((machine, item), 0)
            if machine in visited:
                self.money["swaps"] -= self.problem.settings["swap_cost"] * max(gained, 0)
                excess = np.maximum(self.stock[machine, item] - self.room(machine, item), 0)
                self.stock[machine, item] -= excess
                self.money["goods"] += self.recovery.removed * self.cost(item) * excess
            elif gained:
                raise Refusal(f"{machine}'s towers change in period {period} with nobody there.")

    def unload(self, period: int) -> None:
        for row in self.arriving[period]:
            if row.destination in self.problem.depots:
                self.money["goods"] += self.cost(row.item) * row.on_board
                continue
            level = self.room(row.destination, row.item)
            level = level if row.fill_to is None else min(level, row.fill_to)
            put_in = (level - self.stock[row.destination, row.item]).clip(0, row.on_board)
            self.stock[row.destination, row.item] += put_in
            is_new = row.origin in self.problem.depots
            share = self.recovery.unused if is_new else self.recovery.removed
            self.money["goods"] += share * self.cost(row.item) * (row.on_board - put_in)

    def pay_holding(self) -> None:
        for (_, item), units in self.stock.items():
            self.money["holding"] -= self.problem.items[item].holding_cost * units

    def sell(self, period: int) -> None:
        for (machine, item), price in self.plan.prices[period].items():
            if self.problem.prices.isdisjoint([(None, item, price), (machine, item, price)]):
                raise Refusal(f"{item} may not cost {price:g} at {machine}.")
            if row := self.problem.demand.get((machine, item, period, price)):
                sold = np.minimum(self.stock[machine, item], self.draw(row))
                self.stock[machine, item] -= sold
                self.money["revenue"] += price * sold

    def draw(self, demand: Row) -> np.ndarray:
        mean, variance = demand.mean, demand.sd**2
        if demand.family != "count":
            return np.maximum(self.rng.normal(mean, demand.sd, self.plays).round(), 0)
        if variance <= mean or mean == 0:
            return self.rng.poisson(mean, self.plays)
        return self.rng.negative_binomial(mean**2 / (variance - mean), mean / variance, self.plays)
