"""Tells a file's format from its contents, never its name, and reads the typed formats."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from planning.domain.errors import Fault, InputError
from planning.domain.settings import Settings
from planning.ingest.sheets.delimited import LINE, read_delimited
from planning.ingest.sheets.encoding import Text, decode
from planning.ingest.sheets.grids import Chooser, best_sheet
from planning.ingest.sheets.markup import is_markup, markup_grids, stated_encoding
from planning.ingest.sheets.sheet import ROWS_AT_ONCE, Cells, Recogniser, Sheet
from planning.ingest.sheets.unpacking import (
    MOST_PARQUET_ROWS,
    check_row_lengths,
    is_workbook,
    unpack,
)
from planning.ingest.sheets.workbook import workbook_form, workbook_grids

_MOST_JSON_KEYS = 1000


def open_sheet(
    file: str,
    data: bytes,
    recognise: Recogniser,
    settings: Settings,
    choose: Chooser | None = None,
) -> Sheet:
    """The table in a file, or an InputError that says why there is none."""
    data = unpack(file, data)
    if is_workbook(data):
        return best_sheet(file, workbook_form(data), workbook_grids(file, data), recognise, choose)
    if data.startswith(b"PAR1"):
        return _read_parquet(file, data, recognise)
    text = decode(file, data, settings, stated_encoding(data))
    if is_markup(text.utf8):
        sheet = best_sheet(file, "HTML or XML", markup_grids(file, text.utf8), recognise, choose)
        return replace(sheet, doubts=(*text.doubts, *sheet.doubts))
    if re.match(rb"\s*\[\s*\{", text.utf8):
        return _read_json(file, text, _array_records(file, text.utf8), recognise)
    check_row_lengths(file, text.utf8)
    if not re.search(rb"[^\s\0]", text.utf8):
        raise InputError(Fault(file, "the file is empty"))
    if re.match(rb'(?:.*\n)?\s*\{\s*"', text.utf8):
        return _read_json(file, text, _line_records(text.utf8), recognise)
    return read_delimited(file, text, recognise)


def _read_parquet(file: str, data: bytes, recognise: Recogniser) -> Sheet:
    try:
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        if parquet.metadata.num_rows > MOST_PARQUET_ROWS:
            cause = f"it has more than the limit of {MOST_PARQUET_ROWS:,} rows"
            raise InputError(Fault(file, cause, remedy="Split it into several files."))
        header = parquet.schema_arrow.names
        positions = recognise(header)
        columns = {
            position: Cells.of(map(_encoded, parquet.read([header[position]]).column(0).chunks))
            for position in set(positions.values())
        }
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = f"the Parquet file cannot be read ({str(error).strip()})"
        raise InputError(Fault(file, cause, remedy="Send it again.")) from None
    lengths = {len(cells.codes) for cells in columns.values()}
    if len(lengths) > 1:
        raise InputError(Fault(file, "the Parquet file is damaged", remedy="Send it again."))
    rows = np.arange(max(lengths, default=0)) + 1
    return Sheet(file, "Parquet", header, None, positions, columns, rows)


def _encoded(chunk: pa.Array) -> pa.DictionaryArray:
    chunk.validate(full=True)
    return pc.dictionary_encode(chunk)


# Numbers stay as they were written, so that a long id loses no digits.
_parse_json = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode


def _array_records(file: str, data: bytes) -> Iterator[Any]:
    try:
        return iter(_parse_json(data.decode()))
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(file, f"it is not valid JSON ({error})")) from None


def _line_records(data: bytes) -> Iterator[Any]:
    for line in LINE.finditer(data):
        try:
            yield _parse_json(line[0].decode().strip().rstrip(",") or "{}")
        except (ValueError, RecursionError):
            yield None


def _read_json(file: str, text: Text, records: Iterator[Any], recognise: Recogniser) -> Sheet:
    """Any record may bring a new key, so the header is known only after the last."""
    chunks: dict[str, list[pa.DictionaryArray]] = {}
    broken, count = {}, 0
    while batch := list(islice(records, ROWS_AT_ONCE)):
        for at, record in enumerate(batch):
            if not isinstance(record, dict):
                broken[count + at + 1] = "it is not a JSON object"
            batch[at] = _flattened(record) if isinstance(record, dict) else {}
        for key in dict.fromkeys(key for record in batch for key in record):
            if key not in chunks and len(chunks) < _MOST_JSON_KEYS:
                chunks[key] = [pa.nulls(count, pa.string()).dictionary_encode()]
        for key, found in chunks.items():
            cells = [record.get(key, "").encode(errors="replace") for record in batch]
            found.append(pa.array(cells, pa.string()).dictionary_encode())
        count += len(batch)
    keys = list(chunks)
    header = [key.encode(errors="replace").decode() for key in keys]  # JSON allows half a character
    positions = recognise(header)
    columns = {position: Cells.of(chunks[keys[position]]) for position in positions.values()}
    rows = np.arange(count) + 1
    return Sheet(file, "JSON", header, None, positions, columns, rows, broken, doubts=text.doubts)


def _flattened(record: dict[str, Any]) -> dict[str, str]:
    """A record's plain values, with `{"machine": {"id": 7}}` as `machine id`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key} {inner}": cell for inner, cell in value.items()}
        else:
            flat[key] = value
    return {key: str(value) for key, value in flat.items() if isinstance(value, str | bool)}
