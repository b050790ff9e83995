"""Writes a network or a problem as the clean files that the readers take back unchanged."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import tomlkit

from planning.domain.formulas import as_text_or_number
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.settings import Settings
from planning.domain.tables.alerts import ALERTS
from planning.domain.tables.network import (
    DAY_FACTORS,
    DEMAND,
    NETWORK_TABLES,
    ON_ORDER,
    RULES,
    STOCK,
    TRAVEL,
    TRIPS,
)
from planning.domain.tables.schema import Table
from planning.domain.tables.trials import TRIALS
from planning.ingest.network.settings_file import SETTINGS_FILE


def network_files(network: Network) -> dict[str, bytes]:
    """settings.toml and a CSV file for each table, but none for an empty optional one."""
    files = {SETTINGS_FILE: _settings_toml(network.settings)}
    for table in NETWORK_TABLES:
        frame = getattr(network, table.name)
        if len(frame) or (table.required and not (table is TRIPS and len(network.vans))):
            files[f"{table.name}.csv"] = _csv(table, frame)
    return files


def problem_files(problem: Problem) -> dict[str, bytes]:
    """The folder that `read_problem` reads back as this problem, by file name."""
    with ThreadPoolExecutor(1) as thread:  # Arrow writes the demand while pandas writes the rest
        demand = thread.submit(_csv, DEMAND, problem.demand)
        files = network_files(problem.network)
        files["stock.csv"] = _csv(STOCK, STOCK.concat([problem.stock, problem.depot_stock]))
    files["demand.csv"] = demand.result()
    for table in ON_ORDER, DAY_FACTORS, ALERTS, TRIALS:
        if len(frame := getattr(problem, table.name)):
            files[f"{table.name}.csv"] = _csv(table, frame)
    return files


def _settings_toml(settings: Settings) -> bytes:
    return tomlkit.dumps(settings.model_dump(exclude_defaults=True)).encode()


def _without_formulas(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The table's columns, in which no name would run as a formula."""
    frame = frame[table.names]
    for name in (column.name for column in table.columns if column.kind == "text"):
        written = {text: as_text_or_number(text) for text in frame[name].dropna().unique()}
        if marked := {text: cell for text, cell in written.items() if cell != text}:
            frame[name] = frame[name].astype("str").replace(marked)
    return frame


def _csv(table: Table, frame: pd.DataFrame) -> bytes:
    if table in (TRAVEL, DEMAND, DAY_FACTORS):
        return _long_csv(table, frame)
    frame, header = _without_formulas(table, frame), ",".join(table.names) + "\n"
    if table is not RULES:
        return (header + _lines(frame)).encode()
    # Messages name a rule by its row, so blank lines keep each one where the operator put it.
    lines = [header]
    for position, row in enumerate(frame.index):
        lines += ["\n"] * (row - 1 - len(lines))
        lines.append(_lines(frame.iloc[[position]]))
    return "".join(lines).encode()


def _lines(frame: pd.DataFrame) -> str:
    def shortest(number: float) -> str:
        return str(number).removesuffix(".0")

    return str(frame.to_csv(index=False, header=False, lineterminator="\n", float_format=shortest))


def _long_csv(table: Table, frame: pd.DataFrame) -> bytes:
    """Arrow quotes every name, but writes millions of rows ten times faster than pandas."""
    sink = pa.BufferOutputStream()
    sink.write(",".join(table.names).encode() + b"\n")
    rows = pa.Table.from_pandas(_without_formulas(table, frame), preserve_index=False)
    pyarrow.csv.write_csv(rows, sink, pyarrow.csv.WriteOptions(include_header=False))
    return bytes(sink.getvalue())
