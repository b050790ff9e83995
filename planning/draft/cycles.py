"""How often each machine is likely to be worth a visit, and the horizon that follows."""

import math

import numpy as np
import pandas as pd
from scipy.stats import poisson

from planning.draft.prices import COST_SHARE_OF_PRICE, TRIP_COST_IN_PRICES
from planning.draft.sightings import Sightings

LONGEST_CYCLE = 28
SHORTEST_HORIZON = 14


def refill_cycles(sightings: Sightings, towers: pd.Series, capacity: pd.Series) -> pd.Series:
    """By machine, the days between visits at which trips and lost sales cost least a day."""
    days = np.arange(1, LONGEST_CYCLE + 1)
    demand = np.outer(sightings.daily_sales, days)
    room = (
        towers.mul(capacity, level="item").reindex(sightings.daily_sales.index).to_numpy()[:, None]
    )
    lost = demand * poisson.sf(room - 1, demand) - room * poisson.sf(room, demand)
    lost = pd.DataFrame(lost, sightings.daily_sales.index, days).groupby("location").sum()
    return ((TRIP_COST_IN_PRICES + (1 - COST_SHARE_OF_PRICE) * lost) / days).idxmin(axis=1)


def choose_horizon(cycles: pd.Series, stops_a_week: int | None) -> int:
    """Whole weeks that hold two cycles of most machines, and two rounds of the whole fleet."""
    a_round = 7 * len(cycles) / stops_a_week if stops_a_week else 0
    cycle = min(LONGEST_CYCLE, max(cycles.quantile(0.75), a_round))
    return max(SHORTEST_HORIZON, 7 * math.ceil(2 * cycle / 7))
