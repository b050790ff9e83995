"""Reads one table of a network or problem folder, and finds what is wrong within it."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from planning.domain.errors import MOST_FAULTS_SHOWN, Fault, InputError, did_you_mean
from planning.domain.settings import Settings
from planning.domain.tables.schema import Column, Table
from planning.ingest.names import by_own_names, fold_header, tidy_names
from planning.ingest.sheets import Fields, Sheet, open_sheet
from planning.ingest.sheets.sheet import shown

MOST_ROWS_NAMED = MOST_FAULTS_SHOWN // 5  # so that one broken column cannot hide other faults
_SLIP_LIKENESS = 0.8


def read_table(
    file: str, data: bytes, table: Table, settings: Settings, perhaps_own: frozenset[str]
) -> tuple[pd.DataFrame, list[Fault]]:
    """Every row by its number, with a blank for each refused cell, and the faults.

    A header that repeats or resembles one in `perhaps_own` is no fault.
    Raises InputError if the file has no rows to speak of.
    """
    sheet = open_sheet(file, data, by_own_names(table.names), settings)
    for doubt in sheet.doubts:
        logging.getLogger(__name__).warning("%s: %s", file, doubt)
    faults = list(_header_faults(sheet, table, perhaps_own))
    fields = Fields(sheet, _with_optional_towers(table), settings.reading)
    present = [c for c in table.columns if c.name in fields or c.required]
    try:
        columns = {c.name: _values(fields, c, settings.timezone) for c in present}
    except InputError as unclear:
        raise InputError(*faults, *unclear.faults) from None
    if any(column.name not in fields for column in present):
        raise InputError(*faults, *_cell_faults(fields))
    rows = fields.sheet.rows
    unbroken = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    index = pd.RangeIndex(rows[0], rows[-1] + 1) if unbroken else pd.Index(rows)
    frame = pd.DataFrame(columns, copy=False).set_axis(index)
    for column in table.columns:
        if column.name not in frame:
            frame[column.name] = column.blank(index)
    return frame, [*faults, *_cell_faults(fields)]


def name_rows(
    file: str, rows: np.ndarray, explain: Callable[[int], tuple[str, str]]
) -> Iterator[Fault]:
    """A fault for each of the first rows, by its place among them, and one for all the rest."""
    for place, row in enumerate(rows[:MOST_ROWS_NAMED]):
        cause, remedy = explain(place)
        yield Fault(file, cause, int(row), remedy)
    if len(rest := rows[MOST_ROWS_NAMED:]):
        cause, remedy = explain(MOST_ROWS_NAMED)
        more = f", and {len(rest) - 1:,} later rows have the same fault" if len(rest) > 1 else ""
        yield Fault(file, cause + more, int(rest[0]), remedy)


def _with_optional_towers(table: Table) -> Table:
    """A depot's towers may be blank. The cross-checks see to it that a machine's are not."""
    columns = (replace(c, required=False) if c.name == "towers" else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def _header_faults(sheet: Sheet, table: Table, perhaps_own: frozenset[str]) -> Iterator[Fault]:
    def fault(cause: str, remedy: str) -> Fault:
        return Fault(sheet.file, cause, sheet.header_row, remedy)

    taken = {fold_header(sheet.header[at]): at for at in sheet.positions.values()}
    spare = [cell for cell in sheet.header if cell and fold_header(cell) not in taken]
    for at, cell in enumerate(sheet.header):
        if taken.get(fold_header(cell), at) != at and fold_header(cell) not in perhaps_own:
            yield fault(f"the column {shown(cell)} appears twice", "Remove or rename one.")
    for column in table.columns:
        if column.name in sheet.positions or column.name in perhaps_own:
            continue
        likeness = 0.6 if column.required else _SLIP_LIKENESS
        slips = [cell for cell in spare if _likeness(cell, column.name) >= likeness]
        slip = max(slips, key=lambda cell: _likeness(cell, column.name), default=None)
        if column.required:
            remedy = f"Rename {shown(slip)}?" if slip else f"Add it: {column.description.lower()}."
            yield fault(f"the column {column.name!r} is missing", remedy)
        elif slip:
            # Columns of the user's own are allowed, but a slip would silently mean "all".
            remedy = f"{did_you_mean(slip, [column.name])} If it is your own, name it less alike."
            yield fault(f"the column {shown(slip)} is not known", remedy.strip())


def _likeness(header: str, name: str) -> float:
    header, name = fold_header(header), fold_header(name)
    if name in header and len(header) > len(name) + 1:  # such as item_id, beside no item
        return 0.7
    return SequenceMatcher(None, header, name).ratio()


def _cell_faults(fields: Fields) -> Iterator[Fault]:
    sheet = fields.sheet
    causes = list(sheet.broken.values())
    remedy = "Put a cell that holds the separator or a quote in double quotes."
    yield from name_rows(sheet.file, np.array(list(sheet.broken)), lambda n: (causes[n], remedy))
    for flaw in fields.flaws:
        yield from name_rows(sheet.file, sheet.rows[flaw.positions], flaw.explain)


def _values(fields: Fields, column: Column, timezone: str) -> pd.Series:
    if column.kind == "text":
        names = fields.text(column.name).to_pandas()
        if column.default is not None and names.hasnans:
            names = names.cat.set_categories(column.choices).fillna(column.default)
        return tidy_names(names) if column.repetitive else names.astype("str")
    if column.kind in ("integer", "number"):
        return pd.Series(fields.numbers(column.name), copy=False)
    times = fields.times(column.name)
    values = (
        times.clock.astype("datetime64[D]") if column.kind == "date" else times.instants(timezone)
    )
    return column.conform(pd.Series(values[fields.cells(column.name).codes]))
