"""CSV and its relatives. Arrow reads a regular file; Python's reader takes the others."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from planning.ingest.sheets.encoding import Text
from planning.ingest.sheets.sheet import (
    HEADER_SEARCH_ROWS,
    Cells,
    Recogniser,
    Sheet,
    find_header,
    to_columns,
)
from planning.ingest.sheets.unpacking import MOST_ROW_BYTES

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
LINE = re.compile(rb"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")
_STARTS_WITH_DIGIT = re.compile(rb'"?\d')
_MOST_LINES_IN_A_ROW = 20
_BLOCK_BYTES = 8 * MOST_ROW_BYTES


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    positions: dict[str, int]
    separator: str
    row: int
    end: int  # the byte at which the data starts

    @property
    def wanted(self) -> list[int]:
        return sorted({0, *self.positions.values()})


def read_delimited(file: str, text: Text, recognise: Recogniser) -> Sheet:
    header = _find_header(text.utf8, recognise)
    irregular = _IrregularRows(text.utf8, header)
    columns = _read_regular(text.utf8, header) or to_columns(irregular, header.wanted)
    return Sheet(
        file,
        f"{text.encoding} text, separated by {_SEPARATORS[header.separator]}",
        header.cells,
        header.row,
        header.positions,
        columns,
        np.arange(len(columns[0].codes)) + header.row + 1,
        irregular.broken,
        irregular.cut_off_row,
        header.separator,
        text.doubts,
        not text.utf8.endswith((b"\n", b"\r")),
    )


def _split(line: str, separator: str, strict: bool = False) -> list[str]:
    """A line's cells, or none if the csv module refuses it."""
    try:
        return next(
            csv.reader([line], delimiter=separator, skipinitialspace=True, strict=strict), []
        )
    except csv.Error:
        return []


def _find_header(data: bytes, recognise: Recogniser) -> _Header:
    head = islice(LINE.finditer(data), HEADER_SEARCH_ROWS)
    # No header starts with a digit, which spares splitting most lines of a log.
    lines = [
        (row, line)
        for row, line in enumerate(head, 1)
        if row == 1 or not _STARTS_WITH_DIGIT.match(line[0])
    ]
    candidates = []
    for separator in _SEPARATORS:
        rows = [[cell.strip() for cell in _split(line[0].decode(), separator)] for _, line in lines]
        best = find_header(rows, recognise)
        row, line = lines[best]
        candidates.append(_Header(rows[best], recognise(rows[best]), separator, row, line.end()))
    return max(candidates, key=lambda header: (len(header.positions), len(header.cells)))


def _read_regular(data: bytes, header: _Header) -> dict[int, Cells] | None:
    """The columns of a file whose every row is one line with as many cells as the header."""
    quoted = data.find(b'"', header.end) >= 0
    if quoted and f'{header.separator} "'.encode() in data:
        return None
    names = [str(position) for position in range(max(len(header.cells), 1))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(header.end)),
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=_BLOCK_BYTES, use_threads=len(data) > _BLOCK_BYTES
            ),
            pyarrow.csv.ParseOptions(delimiter=header.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                include_columns=[names[position] for position in header.wanted],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != _count_lines(data, header.end) or (quoted and _holds_line_ends(table)):
        return None
    return {position: Cells.of(table[names[position]].chunks) for position in header.wanted}


def _count_lines(data: bytes, start: int) -> int:
    return data.count(b"\n", start) + (not data.endswith(b"\n"))


def _holds_line_ends(table: pa.Table) -> bool:
    """Whether a quote on the last line was left open, which keeps the count of rows right."""
    last_cells = pa.array([column[-1].as_py() for column in table.columns])
    return bool(pc.any(pc.match_substring(last_cells, "\n")).as_py())


class _IrregularRows:
    """Rows one by one, so that a stray quote or separator spoils only its own row."""

    def __init__(self, data: bytes, header: _Header) -> None:
        self.data, self.header = data, header
        self.broken: dict[int, str] = {}
        self.cut_off_row: int | None = None

    def __iter__(self) -> Iterator[list[str]]:
        width, row, last_width = len(self.header.cells), self.header.row, 0
        start = self.header.end
        while start < len(self.data):
            row += 1
            cells, start = self._row_at(start)
            if cells is None:
                self.broken[row] = "a quote is not closed"
            elif any(cell.strip() for cell in cells[width:]):
                self.broken[row] = f"it has {len(cells)} cells, but the header has {width}"
            elif len(cells) < min(width, last_width) and self.data[start - 1] not in b"\r\n":
                self.cut_off_row = row
            last_width = len(cells or ())
            yield [] if cells is None or row in self.broken else cells

    def _row_at(self, start: int) -> tuple[list[str] | None, int]:
        """The cells of the row that starts there, and where the next one starts."""
        separator, text, first_end = self.header.separator, "", 0
        for line in islice(LINE.finditer(self.data, start), _MOST_LINES_IN_A_ROW):
            text += line[0].decode()
            if '"' not in text:
                return text.rstrip("\r\n").split(separator), line.end()
            # One more separator ends in a blank cell, unless a quote is still open.
            *cells, last = _split(text.rstrip("\r\n") + separator, separator) or ["open"]
            if not last:
                if first_end and not self._is_one_row(text, cells):
                    break
                return cells, line.end()
            first_end = first_end or line.end()
        return None, first_end

    def _is_one_row(self, text: str, cells: list[str]) -> bool:
        """A quoted cell may hold line breaks, but not the rows that follow a stray quote."""
        separator, most = self.header.separator, max(len(self.header.cells) - 1, 1)
        swallows = any("\n" in cell and cell.count(separator) >= most for cell in cells)
        return not swallows and bool(_split(text.rstrip(), separator, strict=True))
