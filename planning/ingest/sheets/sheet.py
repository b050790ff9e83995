"""A table as it was saved: a header, and columns of text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

HEADER_SEARCH_ROWS = 50
ROWS_AT_ONCE = 50_000
_PADDING = " \t\r\n\0\x1a\u00a0\u200b\u202f\u3000\ufeff"

Recogniser = Callable[[Sequence[str]], dict[str, int]]  # a header's known columns, by position


@dataclass(frozen=True)
class Cells:
    """One column, whose row `i` holds `values[codes[i]]`.

    Millions of rows share a few values, so parsers work on `values`, which may hold repeats.
    """

    values: pa.StringArray  # trimmed, and "" for a blank
    codes: np.ndarray

    @classmethod
    def of(cls, chunks: Iterable[pa.DictionaryArray]) -> "Cells":
        values, codes, start = [pa.array([""])], [np.empty(0, np.int32)], 1
        for chunk in chunks:
            indices = chunk.indices.cast(pa.int32())
            if indices.null_count:
                indices = indices.fill_null(-start)
            codes.append(indices.to_numpy() + start)
            values.append(chunk.dictionary.cast(pa.string()))
            start += len(chunk.dictionary)
        trimmed = pc.utf8_trim(pa.concat_arrays(values), _PADDING)
        return cls(trimmed.fill_null("") if trimmed.null_count else trimmed, np.concatenate(codes))

    def __getitem__(self, position: int) -> str:
        return str(self.values[int(self.codes[position])].as_py())

    def take(self, positions: np.ndarray) -> "Cells":
        """Those rows, without the values that only other rows had."""
        codes = self.codes[positions]
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        return Cells(self.values.filter(used), (np.cumsum(used, dtype=np.int32) - 1)[codes])

    def matching(self, pattern: str) -> np.ndarray:
        """Which rows hold a match, in any letter case."""
        found = pc.match_substring_regex(self.values, f"(?i){pattern}")
        return found.to_numpy(zero_copy_only=False)[self.codes]

    def equal_to(self, text: str) -> np.ndarray:
        return pc.equal(self.values, pa.scalar(text, pa.string())).to_numpy(False)[self.codes]

    @cached_property
    def blank(self) -> np.ndarray:
        return (pc.binary_length(self.values).to_numpy() == 0)[self.codes]


@dataclass(frozen=True)
class Sheet:
    file: str
    form: str  # how it was saved, for `inspect`
    header: list[str]
    header_row: int | None
    positions: dict[str, int]  # where each known column is
    columns: dict[int, Cells]  # at least the known columns and the first, by position
    rows: np.ndarray  # each row's number, as a spreadsheet shows it
    broken: dict[int, str] = field(default_factory=dict)  # why a row has no cells, by its number
    cut_off_row: int | None = None  # the last row, if the file seems to end within it
    separator: str | None = None
    doubts: tuple[str, ...] = ()  # what had to be guessed or left out
    ends_within_line: bool = False  # as many whole files do, and any that is cut off
    title: str = ""  # of a workbook's sheet


def find_header(rows: Sequence[Sequence[str]], recognise: Recogniser) -> int:
    """The position of the first row with the most known columns, or else of the fullest."""
    known = [len(recognise(row)) for row in rows]
    scores = known if any(known) else [sum(map(bool, row)) for row in rows]
    return scores.index(max(scores))


def to_columns(rows: Iterable[Sequence[str]], wanted: Iterable[int]) -> dict[int, Cells]:
    """The wanted columns of rows of any length, without holding every row as Python objects."""
    chunks: dict[int, list[pa.DictionaryArray]] = {position: [] for position in wanted}
    remaining = iter(rows)
    while batch := list(islice(remaining, ROWS_AT_ONCE)):
        columns = list(zip_longest(*batch, fillvalue=""))
        for position, found in chunks.items():
            cells = columns[position] if position < len(columns) else [""] * len(batch)
            found.append(pa.array(cells, pa.string()).dictionary_encode())
    return {position: Cells.of(found) for position, found in chunks.items()}


def shown(text: str) -> str:
    """A cell, quoted and short enough for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
