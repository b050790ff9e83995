"""xlsx workbooks, read as the text that their cells show."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from planning.domain.errors import Fault, InputError
from planning.ingest.sheets.numbers import unmistakable
from planning.ingest.sheets.sheet import (
    HEADER_SEARCH_ROWS,
    Recogniser,
    Sheet,
    find_header,
    to_columns,
)

_EXCEL_ROWS = 2**20


def read_workbook(file: str, data: bytes, recognise: Recogniser) -> Sheet:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _read_best_sheet(file, book.worksheets, recognise)
    except Exception as error:  # openpyxl has no error type of its own for a damaged part
        cause = f"the workbook cannot be read ({error})"
        raise InputError(Fault(file, cause, remedy="Save it again as xlsx or CSV.")) from None


def _read_best_sheet(file: str, worksheets: list[Any], recognise: Recogniser) -> Sheet:
    """The sheet with the most known columns; among equals, one named as the file, or the first."""
    opened = []
    for worksheet in worksheets:
        rows = _rows(worksheet)
        head = list(islice(rows, HEADER_SEARCH_ROWS)) or [[]]
        at = find_header(head, recognise)
        opened.append((worksheet.title, head[at], at + 1, chain(head[at + 1 :], rows)))
    stem = PurePosixPath(file).stem.casefold()
    title, header, header_row, body = max(
        opened, key=lambda found: (len(recognise(found[1])), found[0].casefold() == stem)
    )
    positions = recognise(header)
    columns = to_columns(body, {0, *positions.values()})
    doubts = tuple(
        f"only sheet {title!r} was read, though {other!r} has the same columns. "
        "Save each sheet as a file of its own"
        for other, other_header, *_ in opened
        if other != title and positions and recognise(other_header).keys() == positions.keys()
    )
    numbers = np.arange(len(columns[0].codes)) + header_row + 1
    form = f"xlsx, sheet {title!r}"
    return Sheet(file, form, header, header_row, positions, columns, numbers, doubts=doubts)


def _rows(worksheet: Any) -> Iterator[list[str]]:
    worksheet.reset_dimensions()  # some exporters state a size of one cell
    for row in islice(worksheet.iter_rows(), _EXCEL_ROWS):
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        is_date = value.time() == dt.time() and "h" not in cell.number_format.lower()
        return (value.date() if is_date else value).isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not float(value).is_integer():
            return unmistakable(repr(value))
        padded = re.fullmatch("0+", cell.number_format)  # an id such as 007
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return str(value).strip()
