"""When each DEX audit was really read. A machine's clock can be years wrong."""

from collections.abc import Mapping
from datetime import datetime

import pandas as pd

from planning.ingest.telemetry.file_dates import date_in_name
from planning.ingest.telemetry.stamps import as_times

_FAR_OFF = pd.Timedelta(days=180)
_AHEAD = pd.Timedelta(days=1)  # more than any mistake of time zone
_ONE_DELIVERY = pd.Timedelta(minutes=10)


def date_audits(
    counters: pd.DataFrame,
    arrivals: Mapping[str, datetime],
    start: pd.Timestamp,
    as_of: pd.Timestamp,
    timezone: str,
) -> pd.DataFrame:
    """The counters with a true `timestamp`, and a `reason` on the audits that cannot be used."""
    groups = counters.groupby(["file", "audit"])
    audits = groups.agg(
        location=("location", "first"),
        clock=("timestamp", "first"),
        whole=("whole", "first"),
        since_reset=("since_reset", "first"),
        total=("sold", "sum"),
    ).reset_index()
    files = audits["file"].astype("str")
    audits["arrived"] = pd.to_datetime(files.map(arrivals), utc=True).dt.as_unit("us")
    audits["named"] = _dates_in_names(files, timezone)
    audits = _with_true_times(audits, start, as_of)
    usable = audits[audits["reason"].isna() & audits["timestamp"].between(start, as_of)]
    reason = (
        "its counters do not fit between the audits before and after it; check the machine's clock"
    )
    audits.loc[_out_of_order(usable[usable["whole"]]), "reason"] = reason
    reason = "another audit has the same time and other counters; check the machine's clock"
    audits.loc[_superseded(usable[usable["whole"]]), "reason"] = reason
    dated = audits[["timestamp", "reason"]].take(groups.ngroup()).set_axis(counters.index)
    return counters.assign(timestamp=dated["timestamp"], reason=dated["reason"])


def _dates_in_names(files: pd.Series, timezone: str) -> pd.Series:
    times = as_times([date_in_name(file, date_order=None) for file in files])
    return pd.Series(times.instants(timezone), files.index).dt.tz_localize("UTC")


def _with_true_times(
    audits: pd.DataFrame, start: pd.Timestamp, as_of: pd.Timestamp
) -> pd.DataFrame:
    """The clock, unless the date in the file's name or the file's arrival proves it wrong.

    Arrival dates a read only if it came alone: files that are copied together may be of any age.
    """
    clock, arrived, named = audits["clock"], audits["arrived"], audits["named"]
    reads = audits.drop_duplicates(["location", "clock", "total"]).sort_values("arrived")
    deliveries = reads.groupby("location", dropna=False)["arrived"]
    together = (deliveries.diff() < _ONE_DELIVERY) | (deliveries.diff(-1) > -_ONE_DELIVERY)
    alone = ~together.reindex(audits.index, fill_value=True)

    impossible = clock.isna() | (clock > arrived + _AHEAD)
    behind = (clock < arrived - _FAR_OFF) & (arrived <= as_of) & named.isna()
    by_name = named.notna() & (impossible | ((clock - named).abs() > _FAR_OFF))
    timestamp = clock.mask(by_name, named).mask(~by_name & alone & (impossible | behind), arrived)
    heard = (timestamp >= start).groupby(audits["location"], dropna=False).transform("any")
    lost = ~by_name & ~alone & (impossible | (behind & ~heard))
    reason = (
        "the machine's clock is wrong, and the file came with others, so it cannot be dated; "
        "put the date of the read in its name"
    )
    reasons = pd.Series(reason, audits.index, "str").where(lost)
    return audits.assign(timestamp=timestamp.mask(lost, arrived), reason=reasons)


def _out_of_order(audits: pd.DataFrame) -> pd.Index:
    only_rise = ~audits.groupby("location")["since_reset"].transform("any").astype(bool)
    audits = audits[only_rise].sort_values("timestamp")
    totals = audits.groupby("location")["total"]
    before, after = totals.shift(1), totals.shift(-1)
    return audits.index[(before <= after) & ~audits["total"].between(before, after)]


def _superseded(audits: pd.DataFrame) -> pd.Index:
    """A clock that stands still puts many reads at one time. The last to arrive is kept."""
    kept = audits.groupby(["location", "timestamp"])["total"].transform("last")
    return audits.index[audits["total"] != kept]
