"""How a table and its columns are declared."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

Kind = Literal["text", "integer", "number", "date", "timestamp", "flag"]

PAIR = ["location", "item"]  # the columns that name an item at a machine
SLOT = ["location", "slot"]  # and those that name a slot
PAIR_AS_TEXT = dict.fromkeys(PAIR, "str")  # for `astype`, where the names may be categories
INSTANT_DTYPE = "datetime64[us, UTC]"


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

    @cached_property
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
            "timestamp": INSTANT_DTYPE,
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

    def blank(self, index: pd.Index) -> pd.Series:
        """The column for rows that give no value."""
        rows = self._one_blank.take(np.zeros(len(index), np.intp))
        return pd.Series(rows, index, copy=False)

    @cached_property
    def _one_blank(self) -> pd.api.extensions.ExtensionArray:
        return self.conform(pd.Series([None], dtype=object)).array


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
        if self._is_shape_of(frame):
            return frame.copy(deep=False)
        columns = {}
        for column in self.columns:
            if column.name in frame or (column.required and len(frame)):
                columns[column.name] = column.conform(frame[column.name])
            elif len(frame):
                columns[column.name] = column.blank(frame.index)
            else:
                columns[column.name] = column.conform(pd.Series(None, frame.index, object))
        return pd.DataFrame(columns, copy=False)

    def _is_shape_of(self, frame: pd.DataFrame) -> bool:
        """Most frames are in shape already, and this is many times quicker than building one."""
        return (
            frame.columns.tolist() == self.names
            and list(map(str, frame.dtypes)) == [c.dtype for c in self.columns]
            and not any(frame[c.name].hasnans for c in self.columns if c.default is not None)
        )

    def of(self, rows: Iterable[Mapping[str, Any] | tuple[Any, ...]] = ()) -> pd.DataFrame:
        """A frame from mappings, or from tuples that give the first columns in order."""
        records = [
            dict(zip(self.names, row, strict=False)) if isinstance(row, tuple) else row
            for row in rows
        ]
        return self.conform(pd.DataFrame(records)) if records else self._empty.copy(deep=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return self.conform(pd.DataFrame([]))

    def concat(self, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        filled = [frame for frame in frames if len(frame)]
        return self.conform(pd.concat(filled, ignore_index=True)) if filled else self.of()

    def merge(self, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """The frames' rows in key order."""
        return self.concat(frames).sort_values(list(self.key), ignore_index=True)


@dataclass(frozen=True)
class PlanTable(Table):
    """`periods` names the column of a row's period, or those of a span's first and last."""

    periods: tuple[str, ...] = field(kw_only=True)

    @property
    def is_span(self) -> bool:
        return len(self.periods) == 2

    @property
    def file(self) -> str:
        return f"{self.name}.parquet"
