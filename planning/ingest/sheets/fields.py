"""A sheet's columns as their declarations say, with a record of every cell that is not."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from planning.domain.errors import Fault, InputError, did_you_mean
from planning.domain.settings import Reading
from planning.domain.tables.schema import Column, Table
from planning.ingest.sheets.numbers import UnclearMark, marks_in, parse_numbers
from planning.ingest.sheets.sheet import Cells, Sheet, shown
from planning.ingest.sheets.tidying import data_rows
from planning.ingest.sheets.times import NO_TIME, Times, UnclearOrder, orders_in, parse_times

_LARGEST = 1e15  # whole numbers up to here are exact as floats
_YEARS = {"date": ("1900", "9999-12-31T23:59"), "timestamp": ("1970", "2200")}


@dataclass(frozen=True)
class Flaw:
    """One thing that is wrong with some rows of one column."""

    positions: np.ndarray
    cells: Cells
    cause: Callable[[str], str]  # given the cell
    remedy: Callable[[str], str]

    def explain(self, place: int) -> tuple[str, str]:
        """The cause and the remedy for one of the positions."""
        text = self.cells[self.positions[place]]
        return self.cause(text), self.remedy(text)


class Fields:
    """Each method reads one column. A column that the file lacks reads as blank."""

    def __init__(self, sheet: Sheet, table: Table, reading: Reading) -> None:
        self.sheet = data_rows(sheet, table)
        self.table = table
        self.reading = reading
        self.flaws: list[Flaw] = []

    def __contains__(self, name: str) -> bool:
        return name in self.sheet.positions

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def cells(self, name: str) -> Cells:
        if name in self:
            return self.sheet.columns[self.sheet.positions[name]]
        return Cells(pa.array([""]), np.zeros(len(self), np.int32))

    def refuse(self, name: str, rows: np.ndarray, cause: str, remedy: str = "") -> None:
        """Records that a column's cell is wrong in the rows that a mask picks."""
        self._refuse(name, rows, cause, lambda _: remedy)

    def text(self, name: str) -> pa.DictionaryArray:
        """Null where blank. A column with choices takes them in any case or spacing."""
        if name not in self:
            return pa.nulls(len(self), pa.dictionary(pa.int32(), pa.string()))
        cells, column = self.cells(name), self.table[name]
        distinct = cells.values.dictionary_encode()
        cleaned = [_clean(text) or None for text in whole_ids(distinct.dictionary).to_pylist()]
        codes = distinct.indices.to_numpy()[cells.codes]
        if column.choices:
            cleaned = [text and _as_keyword(text) for text in cleaned]
            wrong = np.array([text not in (None, *column.choices) for text in cleaned], bool)
            cleaned = [text if text in column.choices else None for text in cleaned]
            listed = f"Use one of: {', '.join(column.choices)}."
            self._refuse(
                name,
                wrong[codes],
                "is not known",
                lambda text: did_you_mean(text, column.choices) or listed,
            )
        self._require(name, cells.blank)
        names = pa.array(cleaned, pa.string()).dictionary_encode()
        return pa.DictionaryArray.from_arrays(names.indices.take(codes), names.dictionary)

    def numbers(self, name: str) -> np.ndarray:
        """NaN where blank or refused."""
        if name not in self:
            return np.full(len(self), np.nan)
        cells, column = self.cells(name), self.table[name]
        try:
            numbers, wrong = parse_numbers(cells.values, lambda: self._decimal_mark)
        except UnclearMark as unclear:
            doubt = "may have a decimal mark or a thousands separator"
            raise self._unclear(name, str(unclear), doubt, 'decimal = "." or ","') from None
        self._require(name, (np.isnan(numbers) & ~wrong)[cells.codes])
        least = -_LARGEST if column.minimum is None else column.minimum
        most = _LARGEST if column.maximum is None else column.maximum
        checks = {
            "is not a number": wrong,
            "is negative": (numbers < 0) & (least >= 0),
            f"is below {least:,.0f}": (numbers < least) & ((numbers >= 0) | (least < 0)),
            f"is above the limit of {most:,.0f}": numbers > most,
            "is not a whole number": (numbers % 1 > 0) & (column.kind == "integer"),
        }
        for cause, failed in checks.items():
            if failed.any():
                self.refuse(name, failed[cells.codes], cause, f"Write {_wanted(column)}.")
                numbers = np.where(failed, np.nan, numbers)
        return numbers[cells.codes]

    def times(self, name: str, cells: Cells | None = None) -> Times:
        """One time for each of the cells' `values`, not each row; NaT where blank or refused."""
        cells, kind = cells or self.cells(name), self.table[name].kind
        try:
            times = parse_times(cells.values, lambda: self._date_order)
        except UnclearOrder as unclear:
            doubt = "may have the day or the month first"
            raise self._unclear(name, str(unclear), doubt, 'date_order = "dmy" or "mdy"') from None
        first, last = np.array(_YEARS[kind], "datetime64[us]")
        valid = (times.clock >= first) & (times.clock <= last)
        example = "2024-01-31" if kind == "date" else "2024-01-31 17:30"
        self._require(name, cells.blank)
        wrong = ~valid[cells.codes] & ~cells.blank
        self._refuse(name, wrong, "is not a date", lambda _: f"Write it as {example}.", cells)
        return Times(np.where(valid, times.clock, NO_TIME), times.offset, times.bare)

    def reading_shown(self) -> Reading:
        """The settings, with what this file shows of how its source writes dates and numbers."""
        found = {"date_order": self._date_order}
        if self.sheet.separator not in (",", None):
            found["decimal"] = self._decimal_mark
        return self.reading.model_copy(update=found)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """What the file's numbers show, or else the setting, or else its format's habit."""
        values = self._values("integer", "number")
        point_is_usual = self.sheet.separator in (",", None)
        if point_is_usual and not any(pc.match_substring(v, ",").true_count for v in values):
            return "."
        marks = marks_in(values)
        if len(marks) == 1:
            return marks.pop()
        return self.reading.decimal or ("." if point_is_usual and not marks else None)

    @cached_property
    def _date_order(self) -> str | None:
        """What the file's dates show, or else the setting."""
        orders = orders_in(self._values("date", "timestamp"))
        return orders.pop() if len(orders) == 1 else self.reading.date_order

    def _values(self, *kinds: str) -> list[pa.StringArray]:
        names = [name for name in self.sheet.positions if self.table[name].kind in kinds]
        return [self.cells(name).values for name in names]

    def label(self, name: str) -> str:
        return (self.sheet.header[self.sheet.positions[name]] if name in self else "") or name

    def _require(self, name: str, blank: np.ndarray) -> None:
        if self.table[name].required and name in self:
            self.refuse(name, blank, "is missing", "Fill it in, or delete the row.")

    def _refuse(
        self,
        name: str,
        rows: np.ndarray,
        cause: str,
        remedy: Callable[[str], str],
        cells: Cells | None = None,
    ) -> None:
        def in_full(text: str) -> str:
            return " ".join(filter(None, (self.label(name), text and shown(text), cause)))

        if rows.any():
            cells = cells or self.cells(name)
            self.flaws.append(Flaw(np.flatnonzero(rows), cells, in_full, remedy))

    def _unclear(self, name: str, text: str, doubt: str, setting: str) -> InputError:
        rows = self.sheet.rows[self.cells(name).matching(re.escape(text))]
        cause = f"{self.label(name)} {shown(text)} {doubt}"
        remedy = f"Set {setting} under [reading] in settings.toml."
        return InputError(
            Fault(self.sheet.file, cause, int(rows[0]) if len(rows) else None, remedy)
        )


def _wanted(column: Column) -> str:
    number = "a whole number" if column.kind == "integer" else "a number"
    if column.minimum is None:
        return number
    most = "or more" if column.maximum is None else f"to {column.maximum:,.0f}"
    return f"{number}, {column.minimum:,.0f} {most}"


def whole_ids(values: pa.StringArray) -> pa.StringArray:
    """Ids such as 138, in a column that went through a program that made them all 138.0."""
    if pc.match_substring_regex(values, r"^(\d+\.0)?$").false_count:
        return values
    return pc.utf8_slice_codeunits(values, 0, -2)


def _clean(text: str) -> str:
    """Without what keeps a spreadsheet from reading it as a number or a formula."""
    if text.startswith(("'", '="')):
        text = re.sub(r"""^'(?=[-=+@])|^="(.*)"$""", r"\1", text)
    return unicodedata.normalize("NFC", text)


def _as_keyword(text: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", text).lower().rstrip("."))
