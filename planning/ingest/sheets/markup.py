"""Tables in a web page or in Excel's old XML, either of which an "xls" export may really be."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from planning.domain.errors import Fault, InputError
from planning.ingest.sheets import unpacking
from planning.ingest.sheets.grids import Grid
from planning.ingest.sheets.sheet import to_columns

_START = re.compile(
    rb"(?i)\s*<(!doctype|!--|\?xml|html|head|body|meta|table|div|style|title|link|script|span|font"
    rb"|center|form|workbook|h\d|p|br?)(\b(?<!-)[\s>/]|(?<=--))"
)
_ROWS, _CELLS, _UNSEEN = ("tr", "row"), ("td", "th", "cell"), ("script", "style", "comment")
_WIDEST_SPAN = 1000


def is_markup(text: bytes) -> bool:
    return _START.match(text) is not None


def stated_encoding(data: bytes) -> str | None:
    """The code page that a page names for itself."""
    stated = re.search(rb"""(?i)(?:charset|encoding)=["']?([\w-]+)""", data[:2000])
    if stated and is_markup(data):
        with suppress(LookupError, UnicodeError):
            if b"<a>".decode(name := stated[1].decode()) == "<a>":
                return codecs.lookup(name).name
    return None


def markup_grids(file: str, text: bytes) -> list[Grid]:
    unpacking.check_size(file, len(text), unpacking.MOST_MARKUP_BYTES)
    parser = _TableParser(file)
    parser.feed(text.decode())
    grids = [table.as_grid() for table in _joined(parser.tables)]
    if not grids:
        cause = "it is a web page or XML without a table"
        raise InputError(Fault(file, cause, remedy="Export the report as CSV or xlsx."))
    for grid in grids:
        unpacking.check_cell_lengths(file, grid.columns)
    return grids


@dataclass
class _Table:
    title: str
    rows: list[list[str]] = field(default_factory=list)
    width: int = 0
    in_row: bool = False
    cell: list[str] | None = None  # the text so far of the cell that is open
    across: int = 1
    down: int = 1
    spanning: dict[int, tuple[int, str]] = field(default_factory=dict)  # rows to fill, and text

    def start_row(self) -> None:
        self.end_row()
        self.rows.append([])
        self.in_row = True

    def start_cell(self, attributes: dict[str, str | None]) -> None:
        def number(name: str) -> int:
            text = attributes.get(name) or ""
            return min(int(text[:9]), _WIDEST_SPAN) if text.isdecimal() else 0

        self.end_cell()
        if not self.in_row:
            self.start_row()
        self._fill_from_above()
        self.rows[-1] += [""] * (number("ss:index") - 1 - len(self.rows[-1]))
        self.cell, self.across, self.down = [], 1, 1
        if attributes:
            self.across = number("colspan") or number("ss:mergeacross") + 1
            self.down = number("rowspan")

    def end_cell(self) -> None:
        if self.cell is not None:
            row, text = self.rows[-1], re.sub(r" ?\n ?", "\n", "".join(self.cell))
            if self.down > 1:
                for at in range(self.across):
                    self.spanning[len(row) + at] = len(self.rows) + self.down, "" if at else text
            row += [text, *[""] * (self.across - 1)]
            self.cell, self.width = None, max(self.width, len(row))

    def end_row(self) -> None:
        self.end_cell()
        if self.in_row:
            self._fill_from_above()
        self.in_row = False

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while (above := self.spanning.get(len(row))) and len(self.rows) < above[0]:
            row.append(above[1])

    def as_grid(self) -> Grid:
        columns = to_columns(self.rows, range(self.width))
        return Grid(self.title, list(columns.values()), is_cut_off=self.in_row)


class _TableParser(HTMLParser):
    """Exports leave tags open and nest tables for layout, as browsers let them."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file, self.title, self.unseen, self.cells = file, "", False, 0
        self.tables: list[_Table] = []
        self.open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        if tag in _UNSEEN:
            self.unseen = True
        elif tag == "worksheet":
            self.title = dict(attrs).get("ss:name") or ""
        elif tag == "table":
            self.tables.append(_Table(self.title))
            self.open.append(self.tables[-1])
        elif self.open:
            table = self.open[-1]
            if tag in _CELLS:
                table.start_cell(dict(attrs))
                self._check_span(table)
            elif tag in _ROWS:
                table.start_row()
                self._check_span(table)
            elif tag in ("br", "p", "div", "li") and table.cell:
                table.cell.append("\n")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        if tag in _UNSEEN:
            self.unseen = False
        elif self.open and tag in _CELLS:
            self.open[-1].end_cell()
        elif self.open and tag in _ROWS:
            self.open[-1].end_row()
        elif self.open and tag == "table":
            table = self.open.pop()
            table.end_row()
            self.cells += len(table.rows) * table.width

    def handle_data(self, data: str) -> None:
        if self.open and not self.unseen and (cell := self.open[-1].cell) is not None:
            cell.append(re.sub(r"[ \t\r\n]+", " ", data))

    def _check_span(self, table: _Table) -> None:
        if self.cells + len(table.rows) * table.width > unpacking.MOST_CELLS:
            cause = f"its tables span more than the limit of {unpacking.MOST_CELLS:,} cells"
            raise InputError(Fault(self.file, cause, remedy="Split it into several files."))


def _joined(tables: list[_Table]) -> list[_Table]:
    """A report that is set in pages starts a table, under the same header, on each."""
    first: dict[tuple[str, ...], _Table] = {}
    for table in tables:
        if table.width:
            known = first.setdefault((table.title, *table.rows[0]), table)
            if known is not table:
                known.rows += table.rows
                known.width, known.in_row = max(known.width, table.width), table.in_row
    return list(first.values())
