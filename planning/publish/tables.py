"""Plans and solutions as Parquet files, and back."""

import io
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.rules import Waiver
from planning.domain.solution import Solution
from planning.domain.tables.plan import (
    METHODS,
    POSTED_PRICES,
    PRICE_ADVICE,
    SWAPS,
    TOWERS,
    TRANSFERS,
    VISIT_VALUES,
)
from planning.domain.tables.schema import Table
from planning.storage import Store

OUTLOOK = "outlook"
EXPLANATION = "solution"
PLAN_TABLES = (TOWERS, POSTED_PRICES, TRANSFERS, SWAPS)
EXPLAINING_TABLES = (VISIT_VALUES, METHODS, PRICE_ADVICE)

ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int32(),
    "number": pa.float64(),
    "flag": pa.bool_(),
}
# A period's column: the timestamp that it gives, and 1 where that is the period's end.
TIMESTAMPS = {
    "first_period": ("starts_at", 0),
    "last_period": ("ends_at", 1),
    "arrival_period": ("arrives_at", 0),
    "period": ("arrives_at", 0),
}


class _Remainder(BaseModel):
    """What a solution holds besides tables."""

    profits: list[float]
    waivers: list[Waiver]
    notices: list[Notice]


def plan_files(network: Network, plan: Plan, version: int | None) -> dict[str, bytes]:
    """The plan's tables, with dates where the network has one and a version if it is published."""
    files = {}
    for table in PLAN_TABLES:
        if (frame := getattr(plan, table.name)) is None:
            continue
        rows = table.merge([frame])
        columns = _declared_columns(table, rows)
        if table is TRANSFERS:
            columns["route"] = pa.array(_routes(network, rows), pa.string())
        columns |= _dated_columns(network.calendar, rows)
        if version is not None:
            columns["plan_version"] = pa.repeat(pa.scalar(version, pa.int32()), len(rows))
        files[f"{table.name}.parquet"] = _parquet(columns)
    return files


def solution_files(network: Network, solution: Solution, version: int | None) -> dict[str, bytes]:
    """The first day's tables, the whole horizon's under outlook/, and the rest under solution/."""
    first_day = solution.plan.until(network.calendar.periods_per_day)
    files = plan_files(network, first_day, version)
    for name, data in plan_files(network, solution.plan, version).items():
        files[f"{OUTLOOK}/{name}"] = data
    for table in EXPLAINING_TABLES:
        columns = _declared_columns(table, table.conform(getattr(solution, table.name)))
        files[f"{EXPLANATION}/{table.name}.parquet"] = _parquet(columns)
    remainder = _Remainder(
        profits=solution.profits.tolist(),
        waivers=sorted(solution.waivers),
        notices=list(solution.notices),
    )
    files[f"{EXPLANATION}/summary.json"] = remainder.model_dump_json().encode()
    return files


def read_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables that `plan_files` wrote, with all their columns."""
    return {
        table.name: _read_table(store, table)
        for table in PLAN_TABLES
        if table is not SWAPS or store.exists("swaps.parquet")
    }


def read_plain_plan(store: Store) -> Plan:
    """The plan that was given to `plan_files`."""
    frames = read_tables(store)
    return Plan(**{t.name: t.conform(frames[t.name]) for t in PLAN_TABLES if t.name in frames})


def read_solution(store: Store) -> Solution:
    """The solution that was given to `solution_files`."""
    explanation = store.child(EXPLANATION)
    remainder = _Remainder.model_validate_json(explanation.read("summary.json"))
    return Solution(
        plan=read_plain_plan(store.child(OUTLOOK)),
        profits=np.array(remainder.profits, dtype=np.float64),
        waivers=frozenset(remainder.waivers),
        notices=tuple(remainder.notices),
        **{t.name: t.conform(_read_table(explanation, t)) for t in EXPLAINING_TABLES},
    )


def _declared_columns(table: Table, rows: pd.DataFrame) -> dict[str, pa.Array]:
    return {c.name: pa.array(rows[c.name]).cast(ARROW_TYPES[c.kind]) for c in table.columns}


def _routes(network: Network, transfers: pd.DataFrame) -> list[str | None]:
    """The timetable lists one day, so a transfer's trip is found by its period of the day."""
    trip = ["origin", "destination", "arrival_period"]
    period = (transfers["arrival_period"] - 1) % network.calendar.periods_per_day + 1
    trips = transfers[trip].assign(arrival_period=period).merge(network.trips, "left", on=trip)
    return list(trips["route"].to_numpy(dtype=object, na_value=None))


def _dated_columns(calendar: Calendar, rows: pd.DataFrame) -> dict[str, pa.Array]:
    if calendar.first_date is None:
        return {}
    instant = pa.timestamp("us", calendar.timezone)
    columns = {
        name: pa.array(calendar.starts(rows[period] + shift), instant)
        for period, (name, shift) in TIMESTAMPS.items()
        if period in rows
    }
    return columns | {"plan_date": pa.repeat(pa.scalar(calendar.first_date), len(rows))}


def _parquet(columns: Mapping[str, pa.Array]) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def _read_table(store: Store, table: Table) -> pd.DataFrame:
    stored = pq.ParquetFile(pa.BufferReader(store.read(f"{table.name}.parquet"))).read()
    # Left alone, pandas would turn whole numbers with blanks into floats.
    optional = {c.name: "Int32" for c in table.columns if c.dtype == "Int64"}
    return stored.to_pandas().astype(optional)
