"""The true machines of benchmarks/month.py, with their customers and their drivers."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

DRINKS, SNACKS = [f"Drink {n}" for n in range(8)], [f"Snack {n:02}" for n in range(14)]
PRICES = dict.fromkeys(DRINKS, 2.5) | dict.fromkeys(SNACKS, 1.75)
# Label, tower type and capacity. The last drink and the last snack get two coils each.
LAYOUT = [(f"1{n}", "bottle", (8, 12, 16)[n % 3]) for n in range(6)]
LAYOUT += [(f"2{n}", "coil", (10, 12, 15, 18)[n % 4]) for n in range(10)]
CASH_SHARE = 0.6


@dataclass
class Coil:
    item: str | None
    units: int
    capacity: int
    is_jammed: bool = False


@dataclass
class Machine:
    name: str
    rates: dict[str, float]  # units asked for a day
    coils: dict[str, Coil]
    cash: float = 0.0

    @staticmethod
    def random(name: str, rng: np.random.Generator) -> "Machine":
        drinks, snacks = rng.permutation(DRINKS)[:5].tolist(), rng.permutation(SNACKS)[:9].tolist()
        items, size = [*drinks, drinks[-1], *snacks, snacks[-1]], rng.lognormal(0, 0.3)
        coils = {
            slot: Coil(item, room, room)
            for (slot, _, room), item in zip(LAYOUT, items, strict=True)
        }
        return Machine(name, {item: size * rng.lognormal(-0.1, 0.5) for item in PRICES}, coils)

    def stock(self, item: str) -> int:
        return sum(coil.units for coil in self.coils.values() if coil.item == item)

    def fill_up(self) -> None:
        self.cash = 0
        for coil in self.coils.values():
            coil.units = coil.capacity

    def sell(self, day: date, hours: tuple[float, float], rng: np.random.Generator) -> list[tuple]:
        """Rows of the sales export. Customers come between 07:00 and 21:00."""
        rows, (first, last) = [], np.clip(hours, 7, 21)
        for item, rate in self.rates.items():
            for hour in np.sort(rng.uniform(first, last, rng.poisson(rate * (last - first) / 14))):
                ready = [s for s, c in self.coils.items() if c.item == item and c.units]
                if ready := [slot for slot in ready if not self.coils[slot].is_jammed]:
                    slot, in_cash = ready[rng.integers(len(ready))], rng.random() < CASH_SHARE
                    self.coils[slot].units -= 1
                    self.cash += PRICES[item] * in_cash
                    when = pd.Timestamp(day) + pd.Timedelta(seconds=int(hour * 3600))
                    rows.append(
                        (when, self.name, item, slot, PRICES[item], "Cash" if in_cash else "Card")
                    )
        return rows

    def serve(self, pulls: pd.DataFrame, swaps: pd.DataFrame, fills: pd.DataFrame) -> Counter[str]:
        """Follow its rows of the plan to the letter, even past a coil's end. Gives what went in."""
        recalled = set(pulls.loc[pulls["reason"] == "recall", "item"])
        loose: Counter[str | None] = Counter()
        for coil in self.coils.values():
            coil.units *= coil.item not in recalled
        for swap in swaps.fillna("").itertuples():
            coil = self.coils[swap.slot]
            loose[coil.item] += coil.units
            coil.item, coil.units = swap.item_in or None, 0
        for coil in self.coils.values():
            moved = min(loose[coil.item], coil.capacity - coil.units)
            coil.units += moved
            loose[coil.item] -= moved
        used: Counter[str] = Counter()
        for fill in fills.dropna(subset=["slot", "item"]).itertuples():
            if (coil := self.coils[fill.slot]).item == fill.item:
                units = max(0, min(fill.quantity, fill.fill_to - coil.units))
                coil.units += units
                used[fill.item] += units
        return used
