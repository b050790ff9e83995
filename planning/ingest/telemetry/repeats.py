"""Tells a reading that one file repeats from several towers that hold the same."""

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.tables.schema import PAIR

_VALUES = ["quantity", "added", "towers", "price"]


def count_copies(readings: pd.DataFrame, rows: pd.DataFrame, network: Network) -> pd.Series:
    """How many times each reading of several rows is written out.

    `readings` has one row for each item and time, in that order. Each of `rows` has the position
    of its `reading` there.
    """
    sizes = rows.groupby("reading").size()
    copies = pd.Series(1, sizes.index)
    rows = rows[rows["slot"].isna()]
    if (most := _most_copies(rows)).empty:
        return copies
    usual = _usual_sizes(readings, sizes, most.index)
    times = sizes[most.index] / usual
    # With no clear reading to compare, only what cannot be single towers counts as repeated.
    impossible = _has_totals(rows, network)[most.index]
    impossible |= _outnumbers_towers(readings, sizes, network)[most.index]
    multiple = (times % 1 == 0) & (most % times == 0)
    found = np.select([multiple, usual.isna() & impossible], [times, most], 1)
    copies[most.index] = found.astype(int)
    return copies


def _most_copies(rows: pd.DataFrame) -> pd.Series:
    """For the readings that could be copies of a shorter one, of how many at most."""
    alike = rows.groupby(["reading", *_VALUES], dropna=False).size()
    readings, starts = np.unique(alike.index.get_level_values("reading"), return_index=True)
    most = pd.Series(np.gcd.reduceat(alike.to_numpy(), starts), readings)
    return most[most > 1]


def _usual_sizes(readings: pd.DataFrame, sizes: pd.Series, doubtful: pd.Index) -> pd.Series:
    """The rows in the item's nearest readings that are in no doubt, whichever side has more."""
    clear = pd.Series(1, readings.index, "float32")
    clear[sizes.index] = sizes.astype("float32")
    clear[doubtful] = np.nan
    by_pair = clear.groupby([readings[name] for name in PAIR], dropna=False)
    return np.fmax(by_pair.ffill()[doubtful], by_pair.bfill()[doubtful])


def _has_totals(rows: pd.DataFrame, network: Network) -> pd.Series:
    """By reading, whether any row of that item at that machine is for more than one tower."""
    is_total = (rows["towers"] > 1) | (rows["quantity"] > network.capacity.most_of_rows(rows))
    has_totals = is_total.groupby([rows[name] for name in PAIR], dropna=False).transform("any")
    return has_totals.groupby(rows["reading"]).any()


def _outnumbers_towers(readings: pd.DataFrame, sizes: pd.Series, network: Network) -> pd.Series:
    """By reading, whether its machine sent more rows at that time than it has towers."""
    moment = [readings["location"], readings["timestamp"]]
    sent = sizes.reindex(readings.index, fill_value=1).groupby(moment).transform("sum")
    return sent > readings["location"].map(network.machines["towers"]).astype(float)
