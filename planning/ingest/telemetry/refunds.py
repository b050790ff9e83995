"""Finds the sale that a refund takes back, where the refund is a row of its own."""

import numpy as np
import pandas as pd

_LATEST = pd.Timedelta(days=31)  # after its sale, for a refund that does not name it


def match_refunds(refunds: pd.DataFrame, sales: pd.DataFrame) -> tuple[pd.Series, pd.Index]:
    """The units taken back, by the label of their sale, and the refunds that found one.

    Both tables have timestamp, location, item, quantity, price and id, which is 0 if unknown.
    A refund's `named` says that its id is its sale's, and a sale's `marked` that it is known to be
    refunded. A refund takes a sale with its id, or else that machine's last of that item and price.
    """
    by_id = sales[sales["id"].isin(refunds["id"][refunds["id"] != 0])].groupby("id").indices
    with_id = np.flatnonzero(sales["id"].isin(list(by_id)))
    alike = {}
    if not refunds["named"].all():
        alike = sales.groupby([_codes(sales["location"]), _codes(sales["item"])]).indices
    when, marked = sales["timestamp"].to_numpy("datetime64[us]"), sales["marked"].to_numpy()
    price, items = sales["price"].to_numpy(), _codes(sales["item"])
    machines, left = _codes(sales["location"]), sales["quantity"].to_numpy(float, copy=True)
    coded = refunds.assign(location=_codes(refunds["location"]), item=_codes(refunds["item"]))
    matched = []
    for refund in coded.sort_values("timestamp").itertuples():
        found = with_id[by_id.get(refund.id, [])]
        if refund.location >= 0:
            found = found[machines[found] == refund.location]
        if (items[found] == refund.item).any():
            found = found[items[found] == refund.item]
        if not len(found) and not refund.named:
            found = alike.get((refund.location, refund.item), found)
            age = refund.timestamp.to_datetime64() - when[found]
            fits = ~(abs(price[found] - refund.price) > 0.005) & (age <= _LATEST)
            found = found[fits & (age >= np.timedelta64(0))]
        if not len(found := found[left[found] > 0] if not refund.named else found):
            continue
        matched.append(refund.Index)
        share = 1.0  # of the refund, that is still to be placed
        for at in found[np.lexsort((when[found], marked[found]))][::-1]:
            # A few cents back are a discount, and no unit.
            worth = refund.quantity * (
                refund.price / price[at] if refund.price * price[at] > 0 else 1
            )
            units = min(left[at], round(share * worth))
            left[at] -= units
            share -= units / worth
    taken = sales["quantity"] - left
    return taken[taken > 0], pd.Index(matched, dtype=refunds.index.dtype)


def _codes(names: pd.Series) -> np.ndarray:
    return np.asarray(names.cat.codes)
