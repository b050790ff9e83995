"""A problem's `DAY_FACTORS` rows, multiplied out."""

import numpy as np
import pandas as pd


class DayFactors:
    """Machines and items are positions in the indexes given."""

    def __init__(self, table: pd.DataFrame, machines: pd.Index, items: pd.Index) -> None:
        self._width = len(items) + 1
        machine, item = machines.get_indexer(table["location"]), items.get_indexer(table["item"])
        known = ((machine >= 0) | table["location"].isna()) & ((item >= 0) | table["item"].isna())
        line, keys = pd.factorize(self._key(machine, item)[known.to_numpy()])
        first, last, factor = (
            table[name][known].to_numpy() for name in ("first_day", "last_day", "factor")
        )
        self._keys = pd.Index(keys)
        self._lines = np.ones((len(keys) + 1, last.max(initial=0)), np.float32)  # the last stays 1
        for row, start, stop, value in zip(line, first - 1, last, factor, strict=True):
            self._lines[row, start:stop] *= value

    def of(self, machine: np.ndarray, item: np.ndarray) -> np.ndarray:
        """[…, day] for positions that broadcast together, as far as any row reaches."""
        factors = np.ones((*[1] * np.broadcast(machine, item).ndim, 1), np.float32)
        if self._keys.empty:
            return factors
        for keys in (self._key(m, k) for m in (machine, -1) for k in (item, -1)):
            if (lines := self._keys.get_indexer(keys.ravel())).max(initial=-1) >= 0:
                factors = factors * self._lines[lines.reshape(keys.shape)]
        return factors

    def _key(self, machine: np.ndarray | int, item: np.ndarray | int) -> np.ndarray:
        return np.asarray((machine + 1) * self._width + item + 1)


def over_days(factors: np.ndarray, days: int) -> np.ndarray:
    """The factors cut or padded to so many days."""
    missing = max(days - factors.shape[-1], 0)
    padding = [(0, 0)] * (factors.ndim - 1) + [(0, missing)]
    return np.pad(factors, padding, constant_values=1)[..., :days]
