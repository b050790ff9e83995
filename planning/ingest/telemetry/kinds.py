"""Reads a telemetry file of any kind, and tells the kind where no folder does."""

import datetime as dt
from collections.abc import Callable, Sequence

from planning.domain.settings import Settings
from planning.ingest.sheets import Sheet
from planning.ingest.sheets.unpacking import unpack
from planning.ingest.telemetry.dex_file import is_dex, read_dex
from planning.ingest.telemetry.guessing import open_log
from planning.ingest.telemetry.log import Log
from planning.ingest.telemetry.log_file import read_log
from planning.ingest.telemetry.mapping import ColumnMap, column_map


def read_any(
    name: str, data: bytes, kind: str | None, settings: Settings, day: dt.date | None = None
) -> Log:
    if kind is None:
        data = unpack(name, data)
        kind = "dex" if is_dex(data) else _kind_of_table(name, data, settings)
    if kind == "dex":
        return read_dex(name, data, settings)
    return read_log(name, data, kind, settings, day)


def _kind_of_table(name: str, data: bytes, settings: Settings) -> str:
    """Vends, unless the header has a column that only levels or visits have."""
    maps = [column_map(name, kind, settings) for kind in ("levels", "vends", "visits")]
    sheet, guesses = open_log(name, data, maps[1], settings, is_dated=False)
    kind = _kind_by(ColumnMap.named, maps, sheet)
    if kind != "vends" or sheet.positions.keys() & {"id", "status", "payment"}:
        return kind
    is_undated = "timestamp" not in {*sheet.positions, *guesses.likely}
    if is_undated and "quantity" in maps[0].recognise(sheet.header):
        return "levels"
    return kind if "total" in sheet.positions else _kind_by(ColumnMap.recognise, maps, sheet)


def _kind_by(
    find: Callable[[ColumnMap, Sequence[str]], dict[str, int]],
    maps: Sequence[ColumnMap],
    sheet: Sheet,
) -> str:
    header = sheet.header
    levels, vends, visits = (set(find(columns, header)) for columns in maps)
    if "quantity" in levels and levels - vends - {"timestamp", "time"}:
        return "levels"
    only_when_and_where = (
        "location" in visits and visits & {"timestamp", "time"} and len(header) == 2
    )
    telling = visits - vends - {"timestamp", "time"}
    if sheet.positions.keys() & {"item", "slot"}:  # a list of sales may have these too
        telling -= {"kind", "cash", "note", "expires"}
    names_a_refill = "quantity" not in vends and telling
    return "visits" if only_when_and_where or names_a_refill else "vends"
