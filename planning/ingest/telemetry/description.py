"""Says in words what was understood from a telemetry file."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from planning.domain.calendar import local_times
from planning.domain.names import fold
from planning.domain.tables.schema import SLOT
from planning.ingest.sheets.sheet import shown
from planning.ingest.telemetry.log import Log

_ROWS_SHOWN = 5
_NAMES_SHOWN = 6
_REFUSALS_SHOWN = 20
_COUNTERS = ["slot", "item", "price", "sold", "takings", "tests", "free", "level"]


def summarise(log: Log, timezone: str) -> dict[str, Any]:
    """The counts of what is used. An audit's are its last selections, and their paid vends."""
    rows = log.rows
    if log.kind == "dex":
        rows = rows.sort_values("timestamp", kind="stable")
        rows = rows.drop_duplicates(SLOT, keep="last").assign(quantity=_paid_vends)
    elif log.kind == "vends":
        rows = rows[rows["paid"]]
    times = log.rows["timestamp"] if log.kind == "dex" else rows["timestamp"]
    span = [
        None if pd.isna(t) else t.floor("s").tz_convert(timezone)
        for t in (times.min(), times.max())
    ]
    return {
        "kind": log.kind,
        "rows": rows.index.nunique(),
        "units": int(rows["added" if log.kind == "visits" else "quantity"].sum()),
        "machines": rows["location"].nunique(dropna=False),
        "items": len({fold(name) for name in rows["item"].dropna().unique()}),
        "slots": len(rows[SLOT].dropna(subset="slot").drop_duplicates()),
        "set_aside": len(log.rejected),
        "first": span[0] and span[0].isoformat(),
        "last": span[1] and span[1].isoformat(),
        "columns": log.headers,
        "guessed_columns": list(log.guessed),
        "unused_columns": list(log.unused_headers),
        "warnings": [notice.text for notice in log.notices if notice.level != "note"],
        "notes": [notice.text for notice in log.notices if notice.level == "note"],
    }


def _paid_vends(counters: pd.DataFrame) -> pd.Series:
    return counters["sold"].mask(counters["unpriced"] & ~(counters["takings"] > 0), 0)


def describe(log: Log, timezone: str) -> str:
    facts = [("Read as", f"{log.kind} ({log.form})"), ("Time zone", timezone)]
    if log.headers:
        columns = (f"{column} = {shown(header)}" for column, header in log.headers.items())
        facts.append(("Columns", ", ".join(columns)))
    if log.unused_headers:
        facts.append(("Not used", ", ".join(map(shown, log.unused_headers))))
    if log.reading.date_order:
        facts.append(("Dates", "day first" if log.reading.date_order == "dmy" else "month first"))
    facts.append(("Rows", f"{log.rows.index.nunique():,} read, {len(log.rejected):,} set aside"))
    rows = _in_local_time(log.rows, timezone)
    if len(rows) and log.kind != "dex":
        facts += _totals(log.kind, rows)
    blocks = ["\n".join(f"{label:<10} {text}" for label, text in facts)]
    if len(rows):
        blocks += _audits(rows) if log.kind == "dex" else [_as_table(rows.head(_ROWS_SHOWN))]
    blocks += ["\n".join(_refusals(log.rejected)), "\n".join(map(str, log.notices))]
    return "\n\n".join(filter(None, blocks))


def _in_local_time(rows: pd.DataFrame, timezone: str) -> pd.DataFrame:
    clock = local_times(rows["timestamp"], timezone).dt.floor("s")
    return rows.assign(timestamp=clock).drop(columns="since", errors="ignore")


def _totals(kind: str, rows: pd.DataFrame) -> Iterator[tuple[str, str]]:
    yield "Span", f"{rows['timestamp'].min()} to {rows['timestamp'].max()}"
    for label, column in (("Machines", "location"), ("Items", "item"), ("Slots", "slot")):
        if len(names := rows[column].cat.categories):
            more = ", …" if len(names) > _NAMES_SHOWN else ""
            yield label, f"{len(names):,}: {', '.join(map(shown, names[:_NAMES_SHOWN]))}{more}"
        elif column == "location":
            yield label, "not named, so the rows are one machine's"
    if kind == "vends":
        paid = rows[rows["paid"]]
        takings = (paid["quantity"] * paid["price"]).sum(min_count=1)
        worth = "" if pd.isna(takings) else f" for {takings:,.2f}"
        yield "Sold", f"{paid['quantity'].sum():,} units{worth}"


def _audits(counters: pd.DataFrame) -> Iterator[str]:
    for _, rows in counters.groupby("audit"):
        first, paid = rows.iloc[0], _paid_vends(rows).sum()
        machine, clock, total = first["location"], first["timestamp"], first["machine_sold"]
        yield (
            f"{'Asset' if first['by_asset'] else 'Serial'} "
            f"{'(none)' if pd.isna(machine) else shown(machine)}, "
            f"read at {'an unknown time' if pd.isna(clock) else clock} by its own clock: "
            f"{len(rows)} selections, {paid:,.0f} paid vends "
            f"for {rows['takings'].sum():,.2f}, {rows['tests'].sum():,.0f} test "
            f"and {rows['free'].sum() + rows['sold'].sum() - paid:,.0f} free vends "
            f"since {'the last reset' if first['since_reset'] else 'installation'}."
            + (f" Its own total (VA1) is {total:,.0f} since installation." if total > 0 else "")
        )
        yield _as_table(rows[_COUNTERS])
    yield "Sales are the rise in these counters from one audit to the next."


def _as_table(rows: pd.DataFrame) -> str:
    def text(cell: object) -> str:
        if pd.isna(cell):
            return ""
        # A file's control characters must not reach the terminal.
        return f"{cell:.12g}" if isinstance(cell, float) else shown(str(cell))[1:-1]

    filled = rows.dropna(axis="columns", how="all").reset_index()
    return str(filled.astype(object).map(text).to_string(index=False))


def _refusals(rejected: pd.DataFrame) -> Iterator[str]:
    for row, reason in rejected[["row", "reason"]].head(_REFUSALS_SHOWN).to_numpy():
        yield f"Row {row}: {reason}."
    if (hidden := len(rejected) - _REFUSALS_SHOWN) > 0:
        yield f"… and {hidden:,} more."
