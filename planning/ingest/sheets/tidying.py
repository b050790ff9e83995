"""Drops the rows that are not data: blank rows, units, repeated headers and totals."""

from dataclasses import replace

import numpy as np

from planning.domain.tables.schema import Table
from planning.ingest.sheets.numbers import parse_numbers
from planning.ingest.sheets.sheet import Cells, Sheet

_FOOTER_ROWS = 2
_TOTAL = (
    r"^(grand |sub-?|genel )?(totals?|totale|totaal|sum|summe|gesamt|toplam|итого"
    r"|合計|合计|总计|합계)(:.*| \(.*\))?$|^```$"
)


def data_rows(sheet: Sheet, table: Table) -> Sheet:
    if not sheet.columns or not len(sheet.rows):
        return sheet
    known = [sheet.columns[position] for position in sheet.positions.values()]
    blank = np.logical_and.reduce([cells.blank for cells in known or sheet.columns.values()])
    dropped = blank | _totals(sheet, table, blank) | _repeated_headers(sheet)
    dropped[0] |= _holds_units(sheet, table)
    if not dropped.any():
        return sheet
    kept = np.flatnonzero(~dropped)
    columns = {position: cells.take(kept) for position, cells in sheet.columns.items()}
    return replace(sheet, columns=columns, rows=sheet.rows[kept])


def _holds_units(sheet: Sheet, table: Table) -> bool:
    """Whether the first row has words such as `pcs` under numbers, and no digit or name."""
    cells = {name: sheet.columns[position][0] for name, position in sheet.positions.items()}
    names = [text for name, text in cells.items() if table[name].kind == "text" and name != "id"]
    return not any(names) and not any(map(str.isdigit, "".join(cells.values())))


def _repeated_headers(sheet: Sheet) -> np.ndarray:
    """Where exports were joined end to end."""
    repeated = np.ones(len(sheet.rows), bool)
    for position in sheet.positions.values():
        if repeated.any():
            repeated &= sheet.columns[position].equal_to(sheet.header[position])
    return repeated


def _totals(sheet: Sheet, table: Table, blank: np.ndarray) -> np.ndarray:
    """Rows that are labelled as a total and are no record. An item may be called Total."""
    cells = {name: sheet.columns[position] for name, position in sheet.positions.items()}
    numeric = [name for name in cells if table[name].kind in ("integer", "number")]
    labels = {name: cells[name].matching(_TOTAL) for name in cells if name not in numeric}
    first = sheet.columns[min(sheet.columns)].matching(_TOTAL)
    labelled = np.logical_or.reduce([first, *labels.values()]) & ~blank
    last = len(blank) - 1 - int(blank[::-1].argmin())
    # The label may stand in a column that is not read, and a footer may follow.
    for at in range(max(last - _FOOTER_ROWS, 2), last + 1):
        if not any(cells[name][at] for name in labels):
            labelled[at] |= any(_is_sum(cells[name], at) for name in numeric)
    if not labelled.any():
        return labelled
    no_record = np.zeros(len(labelled), bool)
    for name in cells:
        if table[name].required:
            no_record |= cells[name].blank
        if table[name].kind != "text" or table[name].choices:
            no_record |= cells[name].matching(_TOTAL)
    no_record[last] |= first[last] and any(_is_sum(cells[name], last) for name in numeric)
    return labelled & no_record


def _is_sum(cells: Cells, position: int) -> bool:
    numbers = parse_numbers(cells.values, lambda: ".")[0][cells.codes]
    return bool(
        numbers[position] > 0 and np.isclose(np.nansum(numbers[:position]), numbers[position])
    )
