"""A simulated snack operator: the true machines, their customers and their drivers.

It knows vendplan only as an operator does, through exports, published plans and network/.
"""

from dataclasses import dataclass, field
from datetime import datetime, time

import numpy as np
import pandas as pd

CAPACITY = 10
TOWER_TYPES = {f"Drink {n}": "bottle" for n in range(5)} | {f"Snack {n}": "coil" for n in range(7)}
SLOT_TYPES = {f"1{n}": "bottle" for n in range(3)} | {f"2{n}": "coil" for n in range(5)}
APPEAL = {item: 0.1 if item[-1] in "14" else 1.8 for item in TOWER_TYPES}  # units a day
PRICES = {"bottle": 2.5, "coil": 1.75}


@dataclass
class Coil:
    item: str | None
    units: int


@dataclass
class Machine:
    rates: dict[str, float]  # units asked for a day
    coils: dict[str, Coil]

    def holding(self, item):
        return {slot: coil for slot, coil in self.coils.items() if coil.item == item}

    def stock(self, item):
        return sum(coil.units for coil in self.holding(item).values())

    def fill(self, item, load, fill_to):
        for coil in self.holding(item).values():
            units = max(0, min(load, fill_to - self.stock(item), CAPACITY - coil.units))
            coil.units += units
            load -= units

    def fill_up(self):
        for coil in self.coils.values():
            coil.units = CAPACITY if coil.item else 0


@dataclass
class Fleet:
    rng: np.random.Generator
    machines: dict[str, Machine] = field(default_factory=dict)
    export_names: dict[str, str] = field(default_factory=dict)  # of products that were renamed

    def install(self, name):
        """A full machine whose layout owes nothing to what sells."""
        unused = {kind: [i for i, k in TOWER_TYPES.items() if k == kind] for kind in PRICES}
        for items in unused.values():
            self.rng.shuffle(items)
        self.machines[name] = Machine(
            {item: rate * self.rng.lognormal(0, 0.3) for item, rate in APPEAL.items()},
            {slot: Coil(unused[kind].pop(), CAPACITY) for slot, kind in SLOT_TYPES.items()},
        )

    def sell(self, day, first_hour, last_hour):
        """Rows of the sales export. A few cards are declined."""
        rows = []
        for name, machine in self.machines.items():
            for item, rate in machine.rates.items():
                customers = self.rng.poisson(rate * (last_hour - first_hour) / 12)
                for hour in np.sort(self.rng.uniform(first_hour, last_hour, customers)):
                    if stocked := [s for s, coil in machine.holding(item).items() if coil.units]:
                        slot, paid = self.rng.choice(stocked), self.rng.random() > 0.05
                        machine.coils[slot].units -= paid
                        when = datetime.combine(day, time()) + pd.Timedelta(
                            seconds=int(hour * 3600)
                        )
                        sale = (self.export_names.get(item, item), slot, PRICES[TOWER_TYPES[item]])
                        rows.append((when, name, *sale, "Completed" if paid else "Declined"))
        return rows

    def serve(self, name, plan, makes_swaps):
        machine = self.machines[name]
        if makes_swaps:
            for swap in plan.swaps[plan.swaps["location"] == name].fillna("").itertuples():
                machine.coils[swap.slot] = Coil(swap.item_in or None, 0)
        for load in plan.transfers[plan.transfers["destination"] == name].itertuples():
            machine.fill(
                load.item, load.quantity, np.inf if pd.isna(load.fill_to) else load.fill_to
            )


def write_export(rows, path):
    columns = ["Trans Date", "Machine Name", "Product", "Selection", "Price", "Status"]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False, date_format="%m/%d/%Y %H:%M:%S")
