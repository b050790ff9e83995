"""What each unit of a scarce item earns, and which units a depot therefore ships."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from planning.optimize.par import usual_demand, usual_prices
from planning.simulate import Array, Group

# Chances this close count as equal. The busier machine then wins, which takes fewer visits.
CHANCE_GRAIN = 0.05


class UnitsAsked(NamedTuple):
    """One group's units of one item, in the order in which it would get them."""

    worth: Array
    precedence: Array  # a higher one goes first, whatever it earns
    demand: float


class SalesOutlook:
    """A group's demand by day. Linked machines count as one, since they pass goods on."""

    def __init__(self, group: Group) -> None:
        mean, sd = usual_demand(group)
        by_day = (len(group.items), group.calendar.days, -1)
        self.items = {item: k for k, item in enumerate(group.items)}
        self.mean, self.variance = (
            law.sum(axis=1).reshape(by_day).sum(axis=2) for law in (mean, sd**2)
        )
        self.stock = group.opening_stock.sum(axis=1)
        prices = np.take_along_axis(group.prices, usual_prices(group)[..., None], 2)[..., 0]
        margins, weights = np.nan_to_num(prices - group.unit_cost[:, None]), mean.sum(axis=2)
        self.margin = (margins * weights).sum(axis=1) / weights.sum(axis=1).clip(1e-9)

    def worth(self, item: str, had: int, units: int, days: slice) -> tuple[Array, float]:
        """What each unit earns over these days, after those that it `had`; and their demand."""
        k, first, refill = self.items[item], days.start, days.stop
        left = max(0.0, self.stock[k] + had - self.mean[k, :first].sum())
        demand, sd = self.mean[k, first:refill].sum(), np.sqrt(self.variance[k, :refill].sum())
        chance = ndtr((demand - left - np.arange(units) - 0.5) / max(sd, 1e-6))
        return self.margin[k] * np.ceil(chance / CHANCE_GRAIN) * CHANCE_GRAIN, float(demand)


def best_units(asked: Sequence[UnitsAsked], supply: int) -> Array:
    """How many of its units each group gets."""
    owner = np.repeat(np.arange(len(asked)), [len(units.worth) for units in asked])
    worth = np.concatenate([units.worth for units in asked]).round(6)
    precedence = np.concatenate([units.precedence for units in asked])
    demand = np.array([units.demand for units in asked])[owner]
    best = np.lexsort((-demand, -worth, -precedence))[:supply]
    return np.bincount(owner[best], minlength=len(asked))
