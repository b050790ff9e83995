"""Rows of sales that are out of all proportion, whatever the network says a machine holds."""

import numpy as np
import pandas as pd

MOST_USUAL_DAYS = 10  # a row that holds more of its machine's days is a typing or counter error
LEAST_DAY = 5  # units, so that a bulk purchase at a slow machine is no spike


def usual_days(vends: pd.DataFrame) -> pd.Series:
    """Each row's units, for each day that it spans, over its machine's median day with sales."""
    spanned = ((vends["timestamp"] - vends["since"]) / pd.Timedelta(days=1)).fillna(0)
    daily = vends["quantity"] / np.maximum(spanned, 1)
    totals = daily.groupby([vends["location"], vends["timestamp"].dt.floor("D")]).sum()
    usual = totals.groupby("location").quantile(0.5, interpolation="lower").clip(lower=LEAST_DAY)
    return daily / vends["location"].map(usual).astype(float)
