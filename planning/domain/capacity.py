"""How much of an item a machine holds."""

import numpy.typing as npt
import pandas as pd


class Capacity:
    """The one reader of `tower_capacity`. It also works on an items table that has faults."""

    def __init__(self, items: pd.DataFrame) -> None:
        named = items.dropna(subset="item").drop_duplicates("item")
        # By item, for the compiled code, which takes an item's towers to be alike.
        self.per_tower: pd.Series = named.set_index("item")["tower_capacity"]
        self._per_tower: dict[str, int] = self.per_tower.to_dict()

    def of(self, machine: str, item: str, towers: int = 1) -> int:
        """The units of an item that fit into so many of a machine's towers."""
        return towers * self._per_tower[item]

    def of_rows(self, rows: pd.DataFrame, towers: npt.ArrayLike = 1) -> pd.Series:
        """The same for each row's `location` and `item`; blank for an unknown item."""
        return rows["item"].map(self.per_tower).astype(float) * towers

    def fewest_towers(self, rows: pd.DataFrame) -> pd.Series:
        """The towers that each row's `quantity` needs."""
        return -(-rows["quantity"] // self.of_rows(rows))
