"""Settles which column is which where the header leaves it open, by what the cells hold."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from planning.domain.errors import InputError
from planning.domain.settings import Settings
from planning.ingest.names import header_words
from planning.ingest.sheets import Sheet, open_sheet
from planning.ingest.sheets.numbers import parse_numbers
from planning.ingest.sheets.times import parse_times
from planning.ingest.telemetry.header_meanings import GUESSED_COLUMNS, meanings
from planning.ingest.telemetry.mapping import ColumnMap

_SAMPLE_ROWS = 500
_MOST = 0.7  # of a column's cells must fit; the rest may be totals or slips
_FEWEST_ROWS = 3  # before cells outweigh a header that says something else
_NO_HEADER = re.compile(r"(?i)(unnamed|col|column|field|spalte)[\W_]*\d+|")
_SUMMARY = re.compile(r"(?i)summary|overview|totals?\b|pivot|dashboard|übersicht|resumen|汇总")
_CLOCK = r"\d:\d\d"
_CODE = r"[A-Za-z]?\d{1,4}(\s*[(=].*|\s.*\d[.,]\d\d.*)?$"
_LABEL = r"[^\W\d_]{2,8}[-_ #]?\d{1,10}$"
_CODED = {"id", "code", "type", "no", "number", "month", "quarter", "week", "day", "hour", "floor"}
_MONEY = r"\D{0,4}\d{1,4}[.,]\d\d?\D{0,4}$|[$€£¥₺]\s?\d|\d+\s?[$€£¥₺]$"


@dataclass
class Guesses:
    how: dict[str, str] = field(default_factory=dict)  # by column: from `words` or `cells`
    unused: list[int] = field(default_factory=list)
    likely: dict[str, list[int]] = field(default_factory=dict)  # unused, though one may be meant


def open_log(
    file: str, data: bytes, columns: ColumnMap, settings: Settings, is_dated: bool
) -> tuple[Sheet, Guesses]:
    """A log's table with its columns settled. One that `is_dated` by name can do without times."""

    def choose(sheets: Sequence[Sheet]) -> Sheet:
        return _sheet_with_the_rows(sheets, columns)

    sheet = open_sheet(file, data, columns.recognise, settings, choose)

    def every_column(row: Sequence[str]) -> dict[str, int]:
        return {str(at): at for at in range(len(row))} if list(row) == sheet.header else {}

    def sample(at: int) -> list[str]:
        if at not in cells and len(cells) == len(sheet.columns):
            with suppress(InputError):  # such as a Parquet column of lists
                cells.update(open_sheet(file, data, every_column, settings).columns)
        if at not in cells:
            return []
        codes = cells[at].codes[~cells[at].blank]
        return list(cells[at].values.take(codes[:: len(codes) // _SAMPLE_ROWS + 1]).to_pylist())

    cells = dict(sheet.columns)
    guesser = _Guesser(sheet, columns, sample, is_dated)
    guesser.settle(has_machine=settings.reading.machine is not None)
    found = guesser.found
    if "location" in found and "location" not in guesser.guesses.how:
        guesser.doubt_a_site(lambda at: cells[at].values.take(cells[at].codes))
    spare = [at for at in range(len(sheet.header)) if at not in found.values()]
    guesser.guesses.unused = [at for at in spare if sheet.header[at] or sample(at)]
    kept = {at: cells[at] for at in {0, *found.values()} if at in cells}
    return replace(sheet, positions=found, columns=kept), guesser.guesses


def _sheet_with_the_rows(sheets: Sequence[Sheet], columns: ColumnMap) -> Sheet:
    """A summary may have more known columns than the rows that it sums up, but no times of day."""

    def rank(sheet: Sheet) -> tuple[bool, bool, int]:
        is_log = "timestamp" in sheet.positions and len(sheet.positions) > 1 and len(sheet.rows) > 0
        return is_log, not _SUMMARY.search(sheet.title), len(columns.named(sheet.header))

    def has_times(sheet: Sheet) -> bool:
        when = [at for name, at in sheet.positions.items() if name in ("timestamp", "time")]
        return any(sheet.columns[at].matching(_CLOCK).any() for at in when)

    best = max(sheets, key=rank)
    subjects = {"location", "item"} & best.positions.keys()
    fuller = [
        sheet
        for sheet in sheets
        if rank(sheet)[:2] >= rank(best)[:2] and len(sheet.rows) > len(best.rows)
        if sheet.positions.keys() != best.positions.keys() and subjects <= sheet.positions.keys()
    ]
    return (
        max(fuller, key=lambda sheet: len(sheet.rows)) if fuller and not has_times(best) else best
    )


class _Guesser:
    def __init__(
        self, sheet: Sheet, columns: ColumnMap, sample: Callable[[int], list[str]], is_dated: bool
    ) -> None:
        self.header, self.columns, self.sample = sheet.header, columns, sample
        self.is_dated, self.has_rows = is_dated, len(sheet.rows) > 0
        self.found = columns.named(sheet.header)
        self.guesses = Guesses()

    def settle(self, has_machine: bool) -> None:
        found, kind = self.found, self.columns.kind
        if "timestamp" not in found and "time" in found and self._fits("timestamp", found["time"]):
            found["timestamp"] = found.pop("time")
        for column in GUESSED_COLUMNS:
            fitting = self._by_words(column, sure=True)[:1]
            if column == "location" and has_machine:  # the operator has named a lone machine
                fitting = [at for at in fitting if self._varies(at)]
            self._take(column, fitting, "words")
        if not self.is_dated:
            self._insist(
                "timestamp", lambda at: _share(r"\D*\d+\D+\d+\D+\d", self.sample(at)) > _MOST
            )
        if "time" in found and "timestamp" not in found:
            found["timestamp"] = found.pop("time")
        if kind == "levels":
            self._insist("quantity", lambda at: not self.header[at])
        if kind != "visits":
            self._find_item_and_slot()
            if not has_machine:
                self._suspect("location", self._varies, self._holds_machines)
        if kind == "vends":
            self._suspect("quantity", lambda at: set(self.sample(at)) != {"1"}, self._holds_counts)
            if not found.keys() & {"price", "total"}:
                self._suspect_prices()

    def doubt_a_site(self, texts: Callable[[int], pa.Array]) -> None:
        """A site's `Location` would lump together the machines that another column tells apart."""
        taken = self.found["location"]
        is_site = re.search(r"(?i)location|site|standort", self.header[taken])
        if is_site and not self.columns.wanted("location"):
            for at in self._free(self.columns.candidates("location", self.header, True)):
                if self.sample(at):
                    pairs = pa.table({"site": texts(taken), "machine": texts(at)})
                    if len(pairs.group_by(["site", "machine"]).aggregate([])) > len(
                        pairs["site"].unique()
                    ):
                        self.guesses.likely.setdefault("location", []).append(at)

    def _find_item_and_slot(self) -> None:
        has_slot = "slot" in self.found
        self._insist(
            "item", lambda at: self._holds_names(at) and (not has_slot or self._is_unnamed(at))
        )
        if "item" in self.found and self._is_unnamed(self.found["item"]):
            beside = self._free([self.found["item"] - 1, self.found["item"] + 1])
            codes = [
                at
                for at in beside
                if at >= 0 and self._is_unnamed(at) and _share(_CODE, self.sample(at)) > _MOST
                if not self._holds_counts(at) and not self._numbers_rows(at)
            ]
            self._take("slot", codes, "cells")

    def _insist(self, column: str, looks_right: Callable[[int], bool]) -> None:
        """A column that the log needs is taken on weaker evidence, if only one has any."""
        if not self._lacks(column):
            return
        how, fitting = "words", self._by_words(column, sure=False)
        if column == "item" and "slot" in self.found:
            fitting = []
        if not fitting:
            how, fitting = "cells", self._by_cells(column, looks_right)
            fitting = [at for at in fitting if self._is_unnamed(at)] or fitting
        self._take(column, fitting, how)
        if len(fitting) > 1:
            self.guesses.likely[column] = fitting

    def _suspect(
        self, column: str, matters: Callable[[int], bool], looks_right: Callable[[int], bool]
    ) -> None:
        if self._lacks(column):
            found = [*self._by_words(column, sure=False), *self._by_cells(column, looks_right)]
            if likely := list(filter(matters, found)):
                self.guesses.likely[column] = likely

    def _suspect_prices(self) -> None:
        for column in ("price", "total"):
            self._suspect(column, lambda _: True, lambda _: False)
        if not self.guesses.likely.keys() & {"price", "total"} and self._lacks("total"):
            money = self._by_cells("price", lambda at: _share(_MONEY, self.sample(at)) > _MOST)
            other = r"(?i)cost|tax|vat|fee|temp|lat|lon|lng|weight|size|discount"
            if likely := [at for at in money if not re.search(other, self.header[at])]:
                self.guesses.likely["price"] = likely

    def _take(self, column: str, fitting: list[int], how: str) -> None:
        if len(fitting) == 1 and self._lacks(column):
            self.found[column] = fitting[0]
            self.guesses.how[column] = how

    def _lacks(self, column: str) -> bool:
        return column not in self.found and not self.columns.rules_out(column)

    def _free(self, positions: Sequence[int]) -> list[int]:
        return [at for at in positions if at not in self.found.values() and at < len(self.header)]

    def _by_words(self, column: str, sure: bool) -> list[int]:
        # What was taken outranks a price that is only guessed, and may be a list price.
        if not self._lacks(column) or (column == "price" and "total" in self.found):
            return []
        free = self._free(self.columns.candidates(column, self.header, sure))
        return [at for at in free if not self.has_rows or self._fits(column, at)]

    def _by_cells(self, column: str, looks_right: Callable[[int], bool]) -> list[int]:
        """Among the headers that say nothing known."""
        return [
            at
            for at in self._free(range(len(self.header)))
            if self._lacks(column) and not self._says_otherwise(at) and looks_right(at)
            if self._is_unnamed(at) or len(self.sample(at)) >= _FEWEST_ROWS
            if self._fits(column, at)
        ]

    def _says_otherwise(self, at: int) -> bool:
        header = self.header[at]
        # A header that has a column's noun was judged by its words already.
        has_noun = re.search(
            r"(?i)date|time|product|item|price|qty|quantity|name|note|comment|currency", header
        )
        known = meanings(header, self.columns.kind) or self.columns.named([header])
        return not self._is_unnamed(at) and bool(known or (has_noun and header.lower() != "name"))

    def _fits(self, column: str, at: int) -> bool:
        if not (texts := self.sample(at)):
            return False
        values = pa.array(texts)
        if column == "timestamp":
            clocks = [parse_times(values, lambda o=o: o).clock for o in ("dmy", "mdy")]  # type: ignore[misc]
            return bool(np.any(np.array(clocks) > np.datetime64("1990"), axis=0).mean() > 0.5)
        if column == "time":
            return _share(rf".*{_CLOCK}", texts) > _MOST
        if column in ("quantity", "added", "price", "total"):
            numbers = parse_numbers(values, lambda: ".")[0]
            whole = (numbers % 1 == 0) & (abs(numbers) < 10_000)
            return bool(
                (np.isfinite(numbers) if column in ("price", "total") else whole).mean() > 0.5
            )
        return True

    def _is_unnamed(self, at: int) -> bool:
        return _NO_HEADER.fullmatch(self.header[at]) is not None

    def _varies(self, at: int) -> bool:
        return len(set(self.sample(at))) > 1

    def _holds_names(self, at: int) -> bool:
        return _share(r"(?s)(?!.*\d:\d\d).*[^\W\d_]{2}", self.sample(at)) > _MOST

    def _holds_machines(self, at: int) -> bool:
        """Names without a header, or a few labels such as `VM-07` that keep coming back."""
        if self._is_unnamed(at):
            return self._holds_names(at)
        texts = self.sample(at)
        return _share(_LABEL, texts) > _MOST and len(set(texts)) < _MOST * len(texts)

    def _holds_counts(self, at: int) -> bool:
        """Most sales are of one unit, and none is of 0."""
        if _CODED.intersection(header_words(self.header[at])):
            return False
        texts = self.sample(at)
        return _share("1$", texts) > 0.5 and "0" not in texts

    def _numbers_rows(self, at: int) -> bool:
        texts = self.sample(at)
        return at == 0 and len(set(texts)) == len(texts)


def _share(pattern: str, texts: Sequence[str]) -> float:
    return sum(re.match(pattern, text[:200]) is not None for text in texts) / max(len(texts), 1)
