"""Sales from the DEX counters of two reads, through wraps and resets."""

import numpy as np
import pandas as pd

from planning.domain.calendar import TICK
from planning.domain.network import PRICE_DECIMALS
from planning.domain.tables.schema import SLOT

MOST_VENDS_A_DAY = 1_000  # from one selection
_WRAPS_AT = np.array([10**4, 2**16, 10**5, 10**6, 10**7, 2**24, 10**8, 2**32, np.inf])
_NEAR_WRAP = 0.9
_OFTEN = 0.25  # counters that restart at each read fall at half of the reads or more
_READ = ["location", "timestamp"]


def sales_between(counters: pd.DataFrame) -> pd.DataFrame:
    """Vends rows, each from one read to just before the next, with a `reason` if it is unusable."""
    counters = counters.sort_values(["timestamp", "whole", "file"])
    counters = counters.drop_duplicates([*SLOT, "timestamp"], keep="last")
    counters = counters.assign(restarted=_restarted(counters))
    sold = _increase(counters, "sold")
    average = (_rise(counters, "takings") / _rise(counters, "sold")).round(PRICE_DECIMALS)
    paid = ~counters["unpriced"] | (average > 0)
    sold = sold.assign(
        paid=paid.reindex(sold.index), price=_price(counters, average).reindex(sold.index)
    )
    unpaid = [
        _increase(counters, name).assign(paid=False, price=np.nan) for name in ("tests", "free")
    ]
    vends = pd.concat([*_by_payment(sold, counters), *unpaid], ignore_index=True)
    vends = vends[vends["quantity"] != 0]
    return vends.assign(timestamp=vends["timestamp"] - TICK)


def _restarted(counters: pd.DataFrame) -> pd.Series:
    """Whether counters that run from the last reset were reset at the read before.

    Some machines reset at every read, and others only when told to. The machine's own total tells
    which, or else how often its counters fall.
    """
    resets = counters.groupby("location")["since_reset"].transform("any").astype(bool)
    if not resets.any():
        return resets
    rise = counters.groupby(SLOT)["sold"].diff()
    known = counters.assign(rise=rise, fell=rise < 0)[resets & rise.notna()]
    reads = known.groupby(_READ).agg(
        sold=("sold", "sum"), rise=("rise", "sum"), fell=("fell", "any")
    )
    total = _machine_rise(counters, "machine_sold").reindex(reads.index)
    by_total = (reads["sold"] - total).abs() < (reads["rise"] - total).abs()
    by_habit = reads.groupby("location")["fell"].transform("mean") > _OFTEN
    restarted = reads["fell"] | by_total.where(total >= 0, by_habit)
    return _by_read(restarted, counters).eq(True)


def _machine_rise(counters: pd.DataFrame, name: str) -> pd.Series:
    return counters.groupby(_READ)[name].first().groupby("location").diff()


def _by_read(values: pd.Series, rows: pd.DataFrame) -> pd.Series:
    return values.reindex(pd.MultiIndex.from_frame(rows[_READ])).set_axis(rows.index)


def _rise(counters: pd.DataFrame, name: str) -> pd.Series:
    return counters.groupby(SLOT)[name].diff().mask(counters["restarted"], counters[name])


def _by_payment(sold: pd.DataFrame, counters: pd.DataFrame) -> list[pd.DataFrame]:
    """Cash and other sales apart, as PA7 tells, or CA2 if all or none of them were for cash."""
    total = _machine_rise(counters, "machine_sold")
    share = _by_read(_machine_rise(counters, "machine_cash") / total.where(total > 0), sold)
    for_cash = _increase(counters, "for_cash").reindex(sold.index)
    cash = for_cash["quantity"].where(for_cash["since"] == sold["since"])
    cash = cash.fillna((share * sold["quantity"]).where(share.isin([0, 1])))
    told = cash.between(0, sold["quantity"]) & sold["paid"] & sold["reason"].isna()
    return [
        sold[~told].assign(cash=np.nan),
        sold.assign(quantity=sold["quantity"] - cash, cash=0.0)[told],
        sold.assign(quantity=cash, cash=1.0)[told],
    ]


def _increase(counters: pd.DataFrame, name: str) -> pd.DataFrame:
    rows = counters[counters[name].notna()]
    before = rows.groupby(SLOT)[[name, "timestamp"]].shift()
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
    quantity = new.where(reset | rows["restarted"], (new - old).mask(wraps, new + limit - old))
    unusable = (quantity < 0) | (quantity > most)
    reasons = [
        f"the counter of selection {slot!r} went from {first:.0f} to {second:.0f}, "
        "which is neither sales, a wrap nor a reset"
        for slot, first, second in zip(
            rows.loc[unusable, "slot"], old[unusable], new[unusable], strict=True
        )
    ]
    reason = pd.Series(reasons, rows.index[unusable], "str").reindex(rows.index)
    return rows.assign(quantity=quantity, since=since, reason=reason)


def _price(counters: pd.DataFrame, average: pd.Series) -> pd.Series:
    """The listed price, unless the takings show that the sales were at the one listed before."""
    selections = counters.groupby(SLOT)
    listed = counters["price"].where(counters["price"] > 0)
    price = listed.mask((average == selections["price"].shift()) | listed.isna(), average)
    return price.where((price > 0) & np.isfinite(price))
