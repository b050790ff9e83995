"""Sales from the DEX counters of two reads, through wraps and resets."""

import numpy as np
import pandas as pd

from planning.domain.network import PRICE_DECIMALS

MOST_VENDS_A_DAY = 1_000  # from one selection
_WRAPS_AT = np.array([10**4, 2**16, 10**5, 10**6, 10**7, 2**24, 10**8, 2**32, np.inf])
_NEAR_WRAP = 0.9
_SELECTION = ["location", "slot"]


def sales_between(counters: pd.DataFrame) -> pd.DataFrame:
    """Vends rows, each from one read to just before the next, with a `reason` if it is unusable."""
    counters = counters.sort_values(["timestamp", "whole", "file"])
    counters = counters.drop_duplicates([*_SELECTION, "timestamp"], keep="last")
    paid = _increase(counters, "sold")
    paid = paid.assign(paid=True, price=_price(counters).reindex(paid.index))
    unpaid = [
        _increase(counters, name).assign(paid=False, price=np.nan) for name in ("tests", "free")
    ]
    vends = pd.concat([paid, *unpaid], ignore_index=True)
    return vends.assign(timestamp=vends["timestamp"] - pd.Timedelta(microseconds=1))


def _increase(counters: pd.DataFrame, name: str) -> pd.DataFrame:
    rows = counters[counters[name].notna()]
    before = rows.groupby(_SELECTION)[[name, "timestamp"]].shift()
    known = before[name].notna()
    rows, since, old = rows[known], before.loc[known, "timestamp"], before.loc[known, name]
    new = rows[name]
    limit = _WRAPS_AT[np.searchsorted(_WRAPS_AT, old, side="right")]
    most = MOST_VENDS_A_DAY * ((rows["timestamp"] - since) / pd.Timedelta(days=1)).clip(lower=1)
    fell = new < old
    wraps = fell & (old >= _NEAR_WRAP * limit) & (new + limit - old <= most)

    def in_audit(values: pd.Series) -> pd.Series:
        return values.groupby([rows["location"], rows["timestamp"]]).transform("sum")

    # After a reset, even a counter that is now higher than before has started from nothing.
    all_fell = (2 * in_audit(fell) > in_audit(old > 0)) & (in_audit(fell & ~wraps) > 0)
    reset = (all_fell & (2 * in_audit(new) <= in_audit(old))) | (
        ~all_fell & ~wraps & fell & (2 * new <= old)
    )
    quantity = new.where(reset, (new - old).mask(wraps, new + limit - old))
    unusable = (quantity < 0) | (quantity > most)
    reasons = [
        f"the counter of selection {slot!r} went from {first:.0f} to {second:.0f}, "
        "which is neither sales, a wrap nor a reset"
        for slot, first, second in zip(
            rows.loc[unusable, "slot"], old[unusable], new[unusable], strict=True
        )
    ]
    reason = pd.Series(reasons, rows.index[unusable], "str").reindex(rows.index)
    return rows.assign(quantity=quantity, since=since, reason=reason)[quantity != 0]


def _price(counters: pd.DataFrame) -> pd.Series:
    """The listed price, unless the takings show that the sales were at the one listed before."""
    selections = counters.groupby(_SELECTION)
    average = (selections["takings"].diff() / selections["sold"].diff()).round(PRICE_DECIMALS)
    listed = counters["price"].where(counters["price"] > 0)
    price = listed.mask((average == selections["price"].shift()) | listed.isna(), average)
    return price.where((price > 0) & np.isfinite(price))
