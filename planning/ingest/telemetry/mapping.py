"""Finds a log's columns in its header: as [columns] maps them, or by vendors' usual headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache

from planning.domain.settings import Settings, listed
from planning.domain.tables.telemetry import LOGS, vendor_headers
from planning.ingest.names import find_columns, fold_header
from planning.ingest.telemetry.header_meanings import GUESSED_COLUMNS, meanings

NO_COLUMN = "none"
_DATA = re.compile(r"\d+[-/.:]\d.*")  # a date, time or amount, which no header is


@dataclass(frozen=True)
class ColumnMap:
    kind: str
    mapped: tuple[tuple[str, str], ...]  # each column with a header, `#4` or `none`; the best first

    def named(self, row: Sequence[str]) -> dict[str, int]:
        """The columns that are mapped, or that have one of the usual headers."""
        picked = {column: at for column, at in self._picked.items() if at < len(row)}
        free = ["\0picked" if at in picked.values() else cell for at, cell in enumerate(row)]
        headers = {name: known for name, known in self._headers.items() if name not in picked}
        found = find_columns(headers, free)
        # A title is one cell, however many blank ones follow it.
        return found | picked if found or sum(map(bool, row)) > 1 else found

    def candidates(self, column: str, row: Sequence[str], sure: bool) -> list[int]:
        """The headers whose words suggest a column, with no doubt or with some; the best first."""
        if column not in LOGS[self.kind].names or self.rules_out(column):
            return []
        found = {at: meanings(cell, self.kind).get(column) for at, cell in enumerate(row) if cell}
        ranks = {at: one[1] for at, one in found.items() if one and one[0] != sure}
        return sorted(ranks, key=ranks.__getitem__)

    def recognise(self, row: Sequence[str]) -> dict[str, int]:
        """The columns as far as the header alone can tell."""
        found = self.named(row)
        if len(found) < len(row) > 1 and not any(map(_DATA.fullmatch, row)):
            for column in [column for column in GUESSED_COLUMNS if column not in found]:
                free = [at for at in self.candidates(column, row, True) if at not in found.values()]
                if free:
                    found[column] = free[0]
        if "time" in found and "timestamp" not in found:
            found["timestamp"] = found.pop("time")
        return found

    def wanted(self, column: str) -> list[str]:
        return [header for name, header in self.mapped if name == column]

    def rules_out(self, column: str) -> bool:
        return self.wanted(column)[:1] == [NO_COLUMN]

    @cached_property
    def _picked(self) -> dict[str, int]:
        best = dict(reversed(self.mapped))
        return {c: at for c, header in best.items() if (at := position_in(header)) is not None}

    @cached_property
    def _headers(self) -> dict[str, list[str]]:
        by_name = [(c, fold_header(h)) for c, h in self.mapped if position_in(h) is None]
        taken = {header for _, header in by_name}
        return {
            column: [
                *(header for name, header in by_name if name == column),
                *(header for header in map(fold_header, usual) if header not in taken),
            ]
            for column, usual in vendor_headers(self.kind).items()
            if not self.rules_out(column)
        }


def position_in(header: str) -> int | None:
    """The position, from 0, that a mapping such as `#4` picks."""
    return int(header[1:]) - 1 if re.fullmatch(r"#[1-9]\d{0,4}", header) else None


def column_map(file: str, kind: str, settings: Settings) -> ColumnMap:
    """What holds for one file: its source's mapping, then its kind's, then that of all files."""
    tables = {key: table for key, table in settings.columns.items() if isinstance(table, dict)}
    sources = [key for key in sorted(tables, key=len)[::-1] if _covers(key, kind, file)]
    entries = [
        *(entry for key in sources for entry in tables[key].items()),
        *settings.columns.items(),
    ]
    mapped = [
        (column, header)
        for column, headers in entries
        if not isinstance(headers, dict)
        for header in listed(headers)
        if column in LOGS[kind].names or position_in(header) is None
    ]
    return _shared(kind, tuple(mapped))


_shared = lru_cache(ColumnMap)  # thousands of small files have one mapping


def _covers(source: str, kind: str, file: str) -> bool:
    """`vends` covers a kind, `vends/acme` a folder, and `vends/acme_*.csv` the files so named."""
    folder, _, pattern = source.lower().strip("/").partition("/")
    path = "/" + file.lower().replace("\\", "/").rpartition(f"telemetry/{kind}/")[2]
    endings = (f"*/{pattern}", f"*/{pattern}/*")
    return folder == kind and (not pattern or any(fnmatchcase(path, end) for end in endings))
