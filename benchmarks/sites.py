"""Simulated offices, hospitals and parks, whose true demand follows a country's holidays."""

from dataclasses import dataclass
from datetime import date, timedelta

import holidays
import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.settings import Settings
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.network import ITEMS, LOCATIONS, PRICES, RULES, TRIPS

COUNTRY, ZONE = "DE", "Europe/Berlin"
# The ranges from which a machine's weekend and its holiday are drawn, as multiples of a workday.
KINDS = {
    "Office": ((0.02, 0.35), (0.0, 0.25)),
    "Hospital": ((0.75, 1.0), (0.85, 1.1)),
    "Park": ((1.6, 2.4), (2.0, 3.0)),
}
ITEM_COUNT, CAPACITY, PRICE, TRIP_COST = 12, 20, 2.0, 20.0
DISPERSION, DAY_SWING, REFILL_DAYS = 1.3, 0.1, 5


@dataclass(frozen=True, eq=False)
class Sites:
    pairs: pd.DataFrame  # location, item, kind
    calendar: Calendar
    ordinary: np.ndarray  # [pair, day] the mean, were there no holidays
    mean: np.ndarray
    seed: int

    @classmethod
    def draw(cls, counts: dict[str, int], first: date, days: int, seed: int) -> "Sites":
        rng = np.random.default_rng([seed, 0])
        kinds = [kind for kind, count in counts.items() for _ in range(count)]
        rows = [
            (f"{k} {m + 1}", f"Item {i + 1:02}", k)
            for m, k in enumerate(kinds)
            for i in range(ITEM_COUNT)
        ]
        dates = [first + timedelta(day) for day in range(days)]
        listed = holidays.country_holidays(COUNTRY)
        is_holiday = np.array([day in listed for day in dates])
        is_weekend = np.array([day.weekday() >= 5 for day in dates])
        weekend, holiday = (
            np.array([rng.uniform(*KINDS[kind][part]) for kind in kinds]).repeat(ITEM_COUNT)[
                :, None
            ]
            for part in (0, 1)
        )
        level = np.outer(rng.lognormal(0.3, 0.3, len(kinds)), rng.lognormal(0, 0.4, ITEM_COUNT))
        level = (level * rng.lognormal(0, 0.25, level.shape)).reshape(-1, 1)
        ordinary = level * np.where(is_weekend, weekend, 1)
        mean = np.where(is_holiday, level * holiday, ordinary)
        pairs = pd.DataFrame(rows, columns=["location", "item", "kind"])
        pairs = pairs.sort_values(["location", "item"])
        calendar = Calendar(first, days, 24, ZONE)
        order = pairs.index
        return cls(pairs.reset_index(drop=True), calendar, ordinary[order], mean[order], seed)

    def network(self, **settings: object) -> Network:
        """Vans may come on weekdays, and layouts are kept."""
        machines, items = (self.pairs[name].unique() for name in ("location", "item"))
        rules = RULES.of([{"rule": "no_visit", "weekdays": "sat sun"}, {"rule": "keep_layout"}])
        usual = {
            "timezone": ZONE,
            "currency": "EUR",
            "period_hours": 24,
            "horizon_days": 14,
            "swap_cost": 1,
            "price_changes": "never",
            "recovery": {"leftover": 1, "removed": 0.9, "unused": 0.98},
        }
        return Network(
            Settings(**usual | settings),
            ITEMS.of((item, PRICE / 2, 0.001, CAPACITY) for item in items),
            PRICES.of((item, PRICE) for item in items),
            LOCATIONS.of([("Depot", "depot", 0), *((m, "machine", ITEM_COUNT) for m in machines)]),
            TRIPS.of(("Depot", name, 1, 0, TRIP_COST) for name in machines),
            rules=rules.set_axis(rules.index + 2),
        )

    def asked(self) -> np.ndarray:
        """[pair, day] the units that customers ask for. A machine's items share each day's luck."""
        rng = np.random.default_rng([self.seed, 1])
        luck = rng.gamma(DAY_SWING**-2, DAY_SWING**2, self.mean[::ITEM_COUNT].shape)
        mean = self.mean * luck.repeat(ITEM_COUNT, axis=0)
        return rng.poisson(rng.gamma(mean / (DISPERSION - 1), DISPERSION - 1))

    def history(self, days: int, telemetry: str = "daily readings") -> History:
        """The first days, refilled in turn, as `sales`, `daily readings` or `weekly readings`."""
        asked = self.asked()
        stock, added = np.zeros((2, len(asked), days + 1), int)
        for day in range(days):
            added[:, day + 1] = (CAPACITY - stock[:, day]) * (day % REFILL_DAYS == 0)
            stock[:, day + 1] = np.maximum(stock[:, day] + added[:, day + 1] - asked[:, day], 0)
        midnights = self.calendar.starts(np.arange(days + 1) + 1)
        if telemetry == "sales":
            sold = stock[:, :-1] + added[:, 1:] - stock[:, 1:]
            vends = self._rows(midnights[:-1] + pd.Timedelta(hours=12), quantity=sold)
            fills = pd.DataFrame({"location": self.pairs["location"].unique()}).merge(
                pd.Series(midnights[:-1:REFILL_DAYS], name="timestamp"), how="cross"
            )
            vends = vends[vends["quantity"] > 0].sort_values(["location", "timestamp"])
            return History(vends=VENDS.conform(vends), visits=VISITS.conform(fills))
        step = 7 if telemetry == "weekly readings" else 1
        read = np.arange(days % step, days + 1, step)
        added = np.diff(added.cumsum(axis=1)[:, read], prepend=0)
        rows = self._rows(midnights[read], quantity=stock[:, read], added=added)
        return History(LEVELS.conform(rows.assign(towers=1)))

    def _rows(self, times: pd.DatetimeIndex, **columns: np.ndarray) -> pd.DataFrame:
        rows = self.pairs.merge(pd.Series(times, name="timestamp"), how="cross")
        return rows.assign(price=PRICE, **{name: cells.ravel() for name, cells in columns.items()})
