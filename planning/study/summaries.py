"""Sales and flows over the horizon, as in the thesis's tables 4.10 and 4.11."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from planning.study.instance import Floats
from planning.study.recurrent import most_frequent
from planning.study.result import Operations

_LEAST_SHOWN = 0.05  # a smaller mean would print as 0.0


def sales_summary(operations: Operations) -> pd.DataFrame:
    sales = (
        ((cell.machine, cell.item, price), units)
        for (cell, price), units in operations.sales.items()
    )
    return _totals(sales, ["location", "item", "price"])


def flow_summary(operations: Operations) -> pd.DataFrame:
    loads = (
        ((trip.origin, trip.destination, item), units)
        for (trip, item), units in operations.loads.items()
    )
    return _totals(loads, ["origin", "destination", "item"])


def _totals(amounts: Iterable[tuple[tuple[object, ...], Floats]], keys: list[str]) -> pd.DataFrame:
    """Each key's units: the mean over the scenarios, and the mode, which the thesis prints."""
    by_key = defaultdict(list)
    for key, units in amounts:
        by_key[key].append(units)
    rows = [
        (*key, round(float(total.mean()), 1), most_frequent(total))
        for key, parts in by_key.items()
        if (total := sum(parts[1:], parts[0])).mean() >= _LEAST_SHOWN
    ]
    return pd.DataFrame(rows, columns=[*keys, "mean", "mode"]).sort_values(keys, ignore_index=True)
