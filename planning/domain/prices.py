"""Which prices the operator allows. A row of prices.csv without a location holds everywhere."""

import pandas as pd


def is_allowed(offers: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    """Whether a prices table allows each row's price for its item at its location."""
    listed = set(zip(prices["location"].fillna(""), prices["item"], prices["price"], strict=True))
    rows = zip(offers["location"], offers["item"], offers["price"], strict=True)
    found = [not listed.isdisjoint({(at, item, p), ("", item, p)}) for at, item, p in rows]
    return pd.Series(found, offers.index, dtype=bool)
