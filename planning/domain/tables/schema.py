"""How a table and its columns are declared."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

Kind = Literal["text", "integer", "number", "date", "timestamp", "flag"]

PAIR = ["location", "item"]  # the columns that name an item at a machine


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    required: bool = True
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    default: Any = None
    repetitive: bool = False  # held as a categorical: millions of rows share a few values

    @property
    def dtype(self) -> str:
        """The pandas type that holds this column in memory."""
        if self.repetitive:
            return "category"
        if self.kind == "integer":
            return "int64" if self.required or self.default is not None else "Int64"
        if self.kind == "flag":
            return "bool" if self.required or self.default is not None else "boolean"
        return {
            "text": "str",
            "number": "float64",
            "date": "datetime64[s]",
            "timestamp": "datetime64[us, UTC]",
        }[self.kind]

    def conform(self, values: pd.Series) -> pd.Series:
        if self.default is not None and values.hasnans:
            values = values.astype(object).where(values.notna(), self.default)
        if str(values.dtype) == self.dtype:
            return values
        if self.kind == "timestamp":
            values = pd.to_datetime(values, utc=True)
        elif self.repetitive:
            values = values.astype("str")
        return values.astype(self.dtype)


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # no two rows agree on all of these
    required: bool = True

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Trusted values in this table's shape: every column, in order, with its type."""
        blank = pd.Series(None, index=frame.index, dtype=object)
        columns = {
            c.name: c.conform(
                frame[c.name] if c.required and len(frame) else frame.get(c.name, blank)
            )
            for c in self.columns
        }
        return pd.DataFrame(columns, copy=False)

    def of(self, rows: Iterable[Mapping[str, Any] | tuple[Any, ...]] = ()) -> pd.DataFrame:
        """A frame from mappings, or from tuples that give the first columns in order."""
        records = [
            dict(zip(self.names, row, strict=False)) if isinstance(row, tuple) else row
            for row in rows
        ]
        return self.conform(pd.DataFrame(records))

    def concat(self, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        filled = [frame for frame in frames if len(frame)]
        return self.conform(pd.concat(filled, ignore_index=True)) if filled else self.of()

    def merge(self, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """The frames' rows in key order."""
        return self.concat(frames).sort_values(list(self.key), ignore_index=True)
