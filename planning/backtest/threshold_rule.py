"""Threshold dispatch, the usual rule for vans: go where a machine has sold a share of its load.

The other machines at that site are filled too, if they have sold a smaller share. Before days
without visits, half of what will sell in them counts as sold.
"""

import logging
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from planning.domain.problem import Problem
from planning.domain.roads import COSTS
from planning.domain.rules import RuleKind
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.simulate import Array

log = logging.getLogger(__name__)

DUE_SHARES = np.arange(0.12, 0.61, 0.04)
ALONG_SHARES = (0.4, 0.6, 0.8)  # of the due share
TUNING_DAYS, WARM_UP_DAYS = 140, 28
TOUR_SHARE = 0.85  # a good round against always driving to the nearest site


@dataclass(frozen=True)
class Thresholds:
    due: float
    along: float


def best_thresholds(problem: Problem, seed: int) -> Thresholds:
    """Those that earn most on the fitted demand, with each day's driving estimated."""
    fleet = ThresholdFleet(problem)
    asked = np.random.default_rng(seed).poisson(
        fleet.mean[np.arange(TUNING_DAYS) % len(fleet.mean)]
    )
    options = [Thresholds(due, due * along) for due, along in product(DUE_SHARES, ALONG_SHARES)]
    best = max(options, key=lambda thresholds: fleet.profit(thresholds, asked))
    log.info(
        "A site is due at %.0f%% sold, and its others at %.0f%%", 100 * best.due, 100 * best.along
    )
    return best


def due_by_threshold(thresholds: Thresholds, problem: Problem) -> frozenset[str]:
    fleet = ThresholdFleet(problem)
    return frozenset(fleet.machines[fleet.due(thresholds, fleet.stock)])


class ThresholdFleet:
    """A problem's stocked items as arrays, with demand that repeats its whole weeks."""

    def __init__(self, problem: Problem) -> None:
        network, calendar = problem.network, problem.calendar
        self.network, self.machines = network, network.machines.index
        held = problem.opening[problem.opening["towers"] > 0].join(network.catalogue, on="item")
        held = held.reset_index(drop=True)
        self.machine = self.machines.get_indexer(held["location"])
        self.site = network.roads.sites_of(self.machines)
        self.stock = held["quantity"].to_numpy(float)
        self.room = network.capacity.of_rows(held, held["towers"]).to_numpy()
        self.margin = (held["price"] - held["unit_cost"]).fillna(0).to_numpy()
        self.holding = held["holding_cost"].to_numpy()

        cells = problem.demand.astype(PAIR_AS_TEXT)
        cells = cells.merge(held[[*PAIR, "price"]].reset_index(names="row"))
        mean = np.zeros((calendar.days, len(held)))
        mean[cells["period"] - 1, cells["row"]] = cells["mean"]
        is_barred = np.zeros((calendar.days, len(self.machines)), bool)
        for rule in network.rule_index.of(RuleKind.NO_VISIT, RuleKind.CLOSED):
            there = network.rule_index.covers(rule, self.machines.to_frame())
            is_barred[np.ix_(np.array(rule.days(calendar), int), there)] = True
        repeat = calendar.days // 7 * 7 or calendar.days
        self.mean, self.is_barred = mean[:repeat], is_barred[:repeat]

    def due(self, thresholds: Thresholds, stock: Array, day: int = 0) -> Array:
        """By machine, whether the rule sends a van."""
        days = (day + np.arange(len(self.mean))) % len(self.mean)
        unserved = np.cumprod(self.is_barred[days[1:]], axis=0)[:, self.machine]
        coming = (self.mean[days[1:]] * unserved).sum(axis=0) / 2
        sold = self._by_machine(np.minimum(self.room, self.room - stock + coming))
        share = sold / self._by_machine(self.room).clip(1) * ~self.is_barred[days[0]]
        return np.isin(self.site, self.site[share >= thresholds.due]) & (share >= thresholds.along)

    def profit(self, thresholds: Thresholds, asked: Array) -> float:
        stock, profit = self.stock, 0.0
        for day, units in enumerate(asked):
            due = self.due(thresholds, stock, day)
            stock = np.where(due[self.machine], self.room, stock)
            sold = np.minimum(stock, units)
            if day >= WARM_UP_DAYS:
                profit += self.margin @ sold - self.holding @ stock - self._driving(due)
            stock = stock - sold
        return profit

    def _driving(self, due: Array) -> float:
        if not due.any():
            return 0.0
        roads, vans = self.network.roads, self.network.roads.vans
        sites = np.append(roads.sites_of(vans["depot"][:1]), np.unique(self.site[due]))
        km, minutes = map(np.nan_to_num, roads.drive(sites[:, None], sites))
        tour, waiting = [0], np.arange(len(sites)) > 0
        while waiting.any():
            tour.append(int(np.where(waiting, minutes[tour[-1]], np.inf).argmin()))
            waiting[tour[-1]] = False
        legs = tour, np.roll(tour, -1)
        work = roads.places["service_minutes"][self.machines[due]].sum()
        work += roads.routing.stop_minutes * (len(sites) - 1)
        hours = (TOUR_SHARE * minutes[legs].sum() + work) / 60
        rounds = np.ceil(60 * hours / (vans["ends"] - vans["starts"]).mean())
        amounts = pd.Series([TOUR_SHARE * km[legs].sum(), hours, rounds], COSTS)
        return float(vans[COSTS].mean() @ amounts)

    def _by_machine(self, values: Array) -> Array:
        return np.bincount(self.machine, values, len(self.machines))
