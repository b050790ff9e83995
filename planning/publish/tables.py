"""Plans and solutions as Parquet files, and back."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel

from planning.domain.calendar import Calendar
from planning.domain.conflict import Conflict
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import Waiver
from planning.domain.solution import Solution
from planning.domain.tables.alerts import ALERTS
from planning.domain.tables.plan import (
    METHODS,
    ORDERS,
    PLAN_TABLES,
    PRICE_ADVICE,
    TRANSFERS,
    VISIT_VALUES,
    PlanTable,
)
from planning.domain.tables.schema import Table
from planning.domain.trips import TRIP, plan_trips
from planning.storage import Store

OUTLOOK = "outlook"
EXPLANATION = "solution"
EXPLAINING_TABLES = (VISIT_VALUES, METHODS, PRICE_ADVICE)

ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int32(),
    "number": pa.float64(),
    "flag": pa.bool_(),
    "date": pa.date32(),
}
ArrowPlan = Mapping[str, pa.Table]  # the declared columns of each table, by its name


class _Remainder(BaseModel):
    """What a solution holds besides tables."""

    profits: list[float]
    waivers: list[Waiver]
    notices: list[Notice]
    conflicts: list[Conflict] = []


def plan_files(network: Network, plan: Plan, version: int | None) -> dict[str, bytes]:
    """The plan's tables, with dates where the network has one and a version if it is published."""
    files = {}
    for table, frame in plan.tables():
        rows = table.merge([frame])
        columns = _declared_columns(table, rows)
        if table is TRANSFERS:
            routes = rows[TRIP].merge(plan_trips(network, plan), "left")["route"]
            columns["route"] = pa.array(routes.to_numpy(object, na_value=None), pa.string())
        columns |= _dated_columns(network.calendar, table, rows)
        if version is not None:
            columns["plan_version"] = pa.repeat(pa.scalar(version, pa.int32()), len(rows))
        files[table.file] = _parquet(columns)
    return files


def solution_files(network: Network, solution: Solution, version: int | None) -> dict[str, bytes]:
    """The horizon's tables under outlook/, the rest under solution/, and if published, day 1's."""
    files = {}
    if version is not None:
        files = plan_files(network, solution.plan.until(network.calendar.periods_per_day), version)
    for name, data in plan_files(network, solution.plan, version).items():
        files[f"{OUTLOOK}/{name}"] = data
    for table in EXPLAINING_TABLES:
        columns = _declared_columns(table, table.conform(getattr(solution, table.name)))
        files[f"{EXPLANATION}/{table.name}.parquet"] = _parquet(columns)
    remainder = _Remainder(
        profits=solution.profits.tolist(),
        waivers=sorted(solution.waivers),
        notices=list(solution.notices),
        conflicts=list(solution.conflicts),
    )
    omitted = None if version is None else {"conflicts"}  # once published, they are warnings
    files[f"{EXPLANATION}/summary.json"] = remainder.model_dump_json(exclude=omitted).encode()
    return files


def alert_files(problem: Problem, version: int) -> dict[str, bytes]:
    """alerts.parquet. It is there without rows too, as that is news to whoever polls it."""
    rows, calendar = problem.alerts, problem.calendar
    types = ARROW_TYPES | {"timestamp": pa.timestamp("us", calendar.timezone)}
    columns = {c.name: pa.array(rows[c.name]).cast(types[c.kind]) for c in ALERTS.columns}
    columns["plan_date"] = pa.repeat(pa.scalar(calendar.first_date, pa.date32()), len(rows))
    columns["plan_version"] = pa.repeat(pa.scalar(version, pa.int32()), len(rows))
    return {f"{ALERTS.name}.parquet": _parquet(columns)}


def read_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables that `plan_files` wrote, with all their columns."""
    return {table.name: _read_table(store, table) for table in _tables_in(store)}


def read_plain_plan(store: Store) -> Plan:
    """The plan that was given to `plan_files`."""
    frames = read_tables(store)
    return Plan(**{t.name: t.conform(frames[t.name]) for t in PLAN_TABLES if t.name in frames})


def read_arrow_plan(store: Store, last_period: int | None = None) -> ArrowPlan:
    """The tables that `plan_files` wrote, for `plans_from_arrow`, cut off after a period."""
    found = {}
    for table in _tables_in(store):
        rows = read_arrow(store, table.name, table.names)
        found[table.name] = rows if last_period is None else _until(table, rows, last_period)
    return found


def plans_from_arrow(stored: Sequence[ArrowPlan]) -> list[Plan]:
    """Many plans for little more than the cost of one: each table is converted once, then cut."""
    frames: list[dict[str, pd.DataFrame]] = [{} for _ in stored]
    for table in PLAN_TABLES:
        if parts := {n: plan[table.name] for n, plan in enumerate(stored) if table.name in plan}:
            joined = pa.concat_tables(parts.values(), promote_options="default").combine_chunks()
            rows, start = table.conform(_to_pandas(table, joined)), 0
            for n, part in parts.items():
                frames[n][table.name] = its_rows = rows[start : start + len(part)]
                its_rows.index = pd.RangeIndex(len(part))
                start += len(part)
    return [Plan(**tables) for tables in frames]


def read_solution(store: Store) -> Solution:
    """The solution that was given to `solution_files`."""
    explanation = store.child(EXPLANATION)
    remainder = _Remainder.model_validate_json(explanation.read("summary.json"))
    return Solution(
        plan=read_plain_plan(store.child(OUTLOOK)),
        profits=np.array(remainder.profits, dtype=np.float64),
        waivers=frozenset(remainder.waivers),
        notices=tuple(remainder.notices),
        conflicts=tuple(remainder.conflicts),
        **{t.name: t.conform(_read_table(explanation, t)) for t in EXPLAINING_TABLES},
    )


def read_arrow(store: Store, name: str, columns: list[str] | None = None) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(store.read(f"{name}.parquet")))
    return file.read(columns, use_threads=False)


def time_columns(table: PlanTable) -> tuple[str, ...]:
    """The columns that give a dated plan's periods as instants."""
    if table.is_span:
        return "starts_at", "ends_at"
    return () if table is ORDERS else ("arrives_at",)


def _declared_columns(table: Table, rows: pd.DataFrame) -> dict[str, pa.Array]:
    return {c.name: pa.array(rows[c.name]).cast(ARROW_TYPES[c.kind]) for c in table.columns}


def _dated_columns(calendar: Calendar, table: PlanTable, rows: pd.DataFrame) -> dict[str, pa.Array]:
    if calendar.first_date is None:
        return {}
    first, last = rows[table.periods[0]], rows[table.periods[-1]]
    if table.is_span:
        times = [calendar.starts(first), calendar.starts(last + 1)]
    else:
        times = [calendar.starts(first, rows.get("minute", 0))]
    instant = pa.timestamp("us", calendar.timezone)
    columns = {name: pa.array(times[n], instant) for n, name in enumerate(time_columns(table))}
    return columns | {"plan_date": pa.repeat(pa.scalar(calendar.first_date), len(rows))}


def _parquet(columns: Mapping[str, pa.Array]) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def _tables_in(store: Store) -> list[PlanTable]:
    return [table for table in PLAN_TABLES if table.required or store.exists(table.file)]


def _read_table(store: Store, table: Table) -> pd.DataFrame:
    return _to_pandas(table, read_arrow(store, table.name))


def _to_pandas(table: Table, stored: pa.Table) -> pd.DataFrame:
    # Left alone, pandas would turn whole numbers with blanks into floats.
    optional = {c.name: "Int32" for c in table.columns if c.dtype == "Int64"}
    return stored.to_pandas().astype(
        {n: t for n, t in optional.items() if n in stored.schema.names}
    )


def _until(table: PlanTable, rows: pa.Table, period: int) -> pa.Table:
    begun, last = rows.filter(pc.field(table.periods[0]) <= period), table.periods[-1]
    clipped = pc.min_element_wise(begun[last], pa.scalar(period, begun[last].type))
    return begun.set_column(begun.schema.get_field_index(last), last, clipped)
