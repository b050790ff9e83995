"""Counts each fact once, however many files hold it.

`file` is an ordered categorical here: a file that arrived later is greater.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from planning.domain.network import Network
from planning.domain.tables.schema import PAIR_AS_TEXT
from planning.ingest.telemetry.log import SCHEMAS, Log
from planning.ingest.telemetry.refunds import match_refunds
from planning.ingest.telemetry.repeats import count_copies

_ONE_READING = pd.Timedelta(minutes=2)  # a machine may report its towers one after another
_SUBJECT = ["location", "item", "timestamp"]


def merge_levels(rows: pd.DataFrame, network: Network) -> pd.DataFrame:
    """One row for each item and time, in that order, added up over its towers. Uses `rows` up."""
    rows = _in_order(rows)
    has_slot = rows["slot"].notna()
    if has_slot.any():
        rows = rows.assign(
            timestamp=_reading_times(rows),
            towers=rows["towers"].fillna(has_slot.where(has_slot).astype(float)),
        )
    repeat = _same_as_previous(rows, _SUBJECT)
    if not repeat.any():
        return rows
    shared = repeat | np.roll(repeat, -1)
    merged = rows[~repeat].reset_index(drop=True)
    numbered = rows[shared].assign(reading=np.cumsum(~repeat)[shared] - 1)
    towers = _latest_version(numbered, ["reading"])
    readings = towers.groupby("reading")
    totals = readings[["quantity", "added", "towers"]].sum(min_count=1)
    totals = totals.floordiv(count_copies(merged, towers, network), axis="index")
    totals["price"] = readings["price"].min()
    for column in totals:
        merged.loc[totals.index, column] = totals[column].to_numpy(merged[column].dtype)
    return merged


def merge_visits(rows: pd.DataFrame) -> pd.DataFrame:
    """A sheet that is corrected and sent again replaces the first."""
    return _latest_version(rows, _SUBJECT).sort_values(
        ["location", "timestamp", "item", "slot", "added", "removed"]
    )


def merge_vends(rows: pd.DataFrame) -> pd.DataFrame:
    """Of identical sales, as many as any one file has, less those that were refunded."""
    if not rows["refund"].any():
        return _each_sale_once(_without_reversed(rows))
    refunds = _once(rows[rows["refund"]], [*_SUBJECT, "id"], within="file")
    sales = _each_sale_once(_without_reversed(rows[~rows["refund"]]))
    taken, _ = match_refunds(refunds.assign(named=True), sales.assign(marked=False))
    sales = sales.assign(quantity=sales["quantity"] - taken.reindex(sales.index, fill_value=0))
    return sales[sales["quantity"] > 0]


def merge_logs(logs: Sequence[Log]) -> pd.DataFrame:
    """The `rows` of several files of one kind, under the names that the files give."""
    if len(logs) == 1:
        return logs[0].rows
    rows = pa.concat_tables([log.facts for log in logs]).to_pandas()
    files = np.repeat(range(len(logs)), [len(log.facts) for log in logs])
    rows["file"] = pd.Categorical(files, ordered=True)
    kind = logs[0].kind
    rows = merge_vends(rows) if kind == "vends" else _once(rows, [*_SUBJECT, "slot"], within="file")
    facts = pa.Table.from_pandas(rows, SCHEMAS[kind], preserve_index=False)
    return replace(logs[0], facts=facts).rows


def _each_sale_once(rows: pd.DataFrame) -> pd.DataFrame:
    if rows["file"].nunique() < 2:
        return rows
    rows = rows.assign(second=rows["timestamp"].dt.floor("s"))  # some exports keep no fractions
    moment = ["location", "item", "second"]
    shared = rows.groupby(moment, dropna=False)["file"].transform("nunique") > 1
    sale = [*moment, "quantity", "paid"]
    repeats = _once(rows[shared], [*sale, "slot", "price", "id", "details"], within="file")
    # Exports with other columns can only be matched on those that all of them have.
    fullest_first = repeats.sort_values("details", ascending=False, kind="stable")
    return pd.concat([rows[~shared], _once(fullest_first, sale, within="details")])


def beyond_logged(counted: pd.DataFrame, logged: pd.DataFrame) -> pd.DataFrame:
    """DEX counts less the same sales in a log, which may hold all of them or just card sales."""
    logged = logged[logged["location"].isin(counted["location"].unique())]
    if logged.empty:
        return counted
    kinds = ["location", "item", "paid"]
    # Card sales come first, as a log is likelier to have those.
    counted = counted.sort_values(["timestamp", "cash", "slot"], ignore_index=True)
    spans = counted.astype(PAIR_AS_TEXT).assign(
        span=counted.groupby([*kinds, "timestamp"], dropna=False).ngroup()
    )
    sales = logged[[*kinds, "timestamp", "quantity"]].astype(PAIR_AS_TEXT).sort_values("timestamp")
    within = pd.merge_asof(
        sales,
        spans[[*kinds, "timestamp", "since", "span"]],
        on="timestamp",
        by=kinds,
        direction="forward",
    )
    known = within[within["timestamp"] >= within["since"]].groupby("span")["quantity"].sum()
    left = spans.groupby("span")["quantity"].cumsum() - spans["span"].map(known).fillna(0)
    counted["quantity"] = left.clip(0, counted["quantity"])
    return counted[counted["quantity"] > 0]


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Sorts by one packed number, which is several times faster than by three columns.

    It empties `rows` column by column, so that a year of readings is never in memory twice.
    """
    times, distinct = pd.factorize(rows["timestamp"], sort=True)
    key = rows["location"].cat.codes.to_numpy(np.int64)
    key = key * (len(rows["item"].cat.categories) + 1) + rows["item"].cat.codes.to_numpy()
    order = np.argsort(key * len(distinct) + times)
    del key, times
    return pd.DataFrame({name: rows.pop(name).array.take(order) for name in list(rows)}, copy=False)


def _same_as_previous(rows: pd.DataFrame, columns: list[str]) -> np.ndarray:
    same = np.arange(len(rows)) > 0
    for name in columns:
        column = rows[name]
        values = (
            column.to_numpy("datetime64[us]")
            if name == "timestamp"
            else column.cat.codes.to_numpy()
        )
        same[1:] &= values[1:] == values[:-1]
    return same


def _reading_times(rows: pd.DataFrame) -> pd.Series:
    """An item's towers that report moments apart, each once, get the time of the last."""
    stamps = rows["timestamp"]
    gaps = stamps.diff()
    follows = _same_as_previous(rows, ["location", "item"]) & (gaps <= _ONE_READING)
    if not (follows & (gaps > pd.Timedelta(0))).any():
        return stamps
    runs = (~follows).cumsum()
    again = stamps != stamps.groupby([runs, rows["slot"]]).transform("first")
    return stamps.where(again.groupby(runs).transform("any"), stamps.groupby(runs).transform("max"))


def _latest_version(rows: pd.DataFrame, subject: list[str]) -> pd.DataFrame:
    """For each subject, each slot's last row, or the slotless rows of the file with the most.

    Among files with as many, the last to arrive is taken as a correction.
    """
    rows = rows.sort_values(["file", "row"])
    slotless = rows["slot"].isna()
    plain = rows[slotless]
    size = plain.groupby([*subject, "file"], dropna=False)["row"].transform("size")
    rank = size * len(rows["file"].cat.categories) + plain["file"].cat.codes
    best = rank.groupby([plain[name] for name in subject], dropna=False).transform("max")
    has_plain = slotless.groupby([rows[name] for name in subject], dropna=False).transform("any")
    by_slot = rows[~has_plain].drop_duplicates([*subject, "slot"], keep="last")
    return pd.concat([plain[rank == best], by_slot])


def _once(rows: pd.DataFrame, key: list[str], within: str) -> pd.DataFrame:
    occurrence = rows.groupby([*key, within], dropna=False).cumcount()
    return rows[~rows[key].assign(occurrence=occurrence).duplicated()]


def _without_reversed(rows: pd.DataFrame) -> pd.DataFrame:
    """A sale that a later export shows only as refunded or cancelled is no sale."""
    if not rows["reversed"].any():
        return rows
    doubtful = rows[rows["id"].isin(rows.loc[rows["reversed"], "id"])]
    sale = [doubtful[name] for name in (*_SUBJECT, "id")]
    arrival = doubtful["file"].cat.codes
    in_last_file = arrival == arrival.groupby(sale, dropna=False).transform("max")
    stands = (in_last_file & ~doubtful["reversed"]).groupby(sale, dropna=False).transform("any")
    return rows.drop(doubtful.index[doubtful["reversed"] | ~stands])
