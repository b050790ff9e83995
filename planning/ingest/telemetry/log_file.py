"""Reads one file of levels, vends or visits. It needs no network."""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from planning.domain.errors import Fault, InputError
from planning.domain.notices import Cause, Notice
from planning.domain.settings import Settings
from planning.domain.tables.telemetry import LOGS
from planning.ingest.sheets import Fields, Sheet
from planning.ingest.sheets.sheet import shown
from planning.ingest.telemetry import wording
from planning.ingest.telemetry.damage import cut_off_rows, stray_dates
from planning.ingest.telemetry.file_dates import date_in_name
from planning.ingest.telemetry.guessing import Guesses, open_log
from planning.ingest.telemetry.log import NO_PRODUCT, NO_REFUSALS, SCHEMAS, Log
from planning.ingest.telemetry.mapping import NO_COLUMN, ColumnMap, column_map
from planning.ingest.telemetry.row_names import categories_of, read_names
from planning.ingest.telemetry.stamps import read_stamps, stamps_of_day
from planning.ingest.telemetry.vends_file import Columns, RowRemarks, one_product_a_row, read_vends

_MOST_HEADERS_SHOWN = 24
_WITHOUT = {
    "location": "all rows would be one machine's",
    "quantity": "each row would be one unit",
    "price": "no sale would have a price",
    "total": "no sale would have a price",
}


def read_log(
    name: str, data: bytes, kind: str, settings: Settings, day: dt.date | None = None
) -> Log:
    """Bad rows are set aside in the result. A file with no usable table raises InputError.

    A stock report without times is dated by `day`, or else by its name.
    """
    mapping = column_map(name, kind, settings)
    day = (day or date_in_name(name, settings.reading.date_order)) if kind == "levels" else None
    sheet, guesses = open_log(name, data, mapping, settings, is_dated=day is not None)
    if faults := list(_missing_columns(sheet, mapping, guesses, day is not None)):
        raise InputError(*faults)
    fields = Fields(sheet, LOGS[kind], settings.reading)
    notes = list(_guessed(sheet, guesses))
    if day and "timestamp" not in fields:
        instants, since = stamps_of_day(day, len(fields), settings.timezone)
        notes.append(f"it has no times, so its readings are dated {day}.")
    else:
        instants, since = read_stamps(fields, settings.timezone)
    columns = read_names(fields) | {"row": fields.sheet.rows, "timestamp": instants, "since": since}
    found = _READERS[kind](fields, columns)
    if kind != "visits":
        unnamed = fields.cells("item").blank & fields.cells("slot").blank
        fields.refuse("item", unnamed & ~columns.get("refund", np.False_), NO_PRODUCT)
    fields.refuse("timestamp", cut_off_rows(fields), "is on a cut-off row")
    if (stray := stray_dates(instants)).any():
        fields.refuse("timestamp", stray, "is years out; the machine's clock may be wrong")
        # Without a time, the refusal is reported whatever days a night looks at.
        columns["timestamp"] = np.where(stray, np.datetime64("NaT"), instants)

    flawed = np.zeros(len(fields), bool)
    for flaw in fields.flaws:
        flawed[flaw.positions] = True
    facts = _table(kind, columns)
    ignored = found.ignored | _headings(fields)
    kept = ~flawed & (~ignored | columns.get("reversed", False))
    refusals = _refusals(fields, facts, flawed & ~ignored)
    if found.lists:
        facts = one_product_a_row(fields, facts, kept, found.lists)
    elif not kept.all():
        facts = facts.filter(kept)
    likely = dict(_likely_columns(sheet, guesses))
    doubts = [
        *(f"{name}: {doubt}" for doubt in (*sheet.doubts, *found.doubts)),
        *map(str, likely.values()),
    ]
    reading = fields.reading_shown()
    return Log(
        kind,
        sheet.form,
        facts,
        refusals,
        (
            *(Notice(level="warning", text=text, cause=Cause.DOUBTFUL_DATA) for text in doubts),
            *(Notice(level="note", text=f"{name}: {note}") for note in (*notes, *found.notes)),
        ),
        {column: _label(sheet, at) for column, at in sheet.positions.items()},
        tuple(_label(sheet, at) for at in guesses.unused),
        reading.model_copy(update={"baskets": reading.baskets or found.separator}),
        guesses.how,
        likely,
        categories_of(fields, columns["item"]),
    )


def _label(sheet: Sheet, at: int) -> str:
    """How `--column` can name it."""
    header = sheet.header[at]
    return header if header and sheet.header.index(header) == at else f"#{at + 1}"


def _guessed(sheet: Sheet, guesses: Guesses) -> Iterator[str]:
    for how, source in (("words", "the header's words"), ("cells", "the cells")):
        columns = [column for column, found_by in guesses.how.items() if found_by == how]
        if listed := ", ".join(
            f"{c} = {shown(_label(sheet, sheet.positions[c]))}" for c in columns
        ):
            yield f"guessed from {source}: {listed}."


def _missing_columns(
    sheet: Sheet, mapping: ColumnMap, guesses: Guesses, is_dated: bool
) -> Iterator[Fault]:
    needed = [column.name for column in LOGS[mapping.kind].columns if column.required]
    if mapping.kind != "visits" and "slot" not in sheet.positions:
        needed.append("item")
    if is_dated:
        needed.remove("timestamp")
    if not (sheet.header or len(sheet.rows) or sheet.broken):  # a workbook may simply be empty
        return
    fault = Fault(sheet.file, "", sheet.header_row)
    at = sheet.positions.get("timestamp")
    if at is not None and re.match(r"\d+[-/.]\d+[-/.]\d", sheet.header[at]):
        yield replace(fault, cause="it has no header", remedy="Add a row that names the columns.")
    for name in [name for name in needed if name not in sheet.positions]:
        seen = ", ".join(map(shown, sheet.header[:_MOST_HEADERS_SHOWN]))
        wanted = "".join(f" ({shown(header)})" for header in mapping.wanted(name)[:1])
        cause = f"the column {name!r}{wanted} is missing; the header has {seen or 'nothing'}"
        if rivals := [shown(_label(sheet, at)) for at in guesses.likely.get(name, ())]:
            cause = f"the column {name!r} could be {' or '.join(rivals)}"
        remedy = (
            f'Name it in settings.toml, as `{name} = "HEADER"` under [columns], '
            f"or give --column {name}=HEADER. `#4` picks the fourth column."
        )
        if name == "timestamp" and mapping.kind == "levels":
            remedy += (
                " For a report of one day's stock, put a date such as 2024-01-31 in the file's "
                "name, or give --stock-date."
            )
        yield replace(fault, cause=cause, remedy=remedy)


def _likely_columns(sheet: Sheet, guesses: Guesses) -> Iterator[tuple[str, Fault]]:
    for name, positions in guesses.likely.items():
        if name in _WITHOUT:
            labels = [_label(sheet, at) for at in positions]
            without, otherwise = _WITHOUT[name], NO_COLUMN
            if name in sheet.positions:
                otherwise = _label(sheet, sheet.positions[name])
                without = f"the machines at one {shown(otherwise)} would be one"
            yield (
                name,
                Fault(
                    sheet.file,
                    f"{' or '.join(map(shown, labels))} may be the column {name!r}. "
                    f"Without it, {without}",
                    remedy=f"Give --column {shown(f'{name}={labels[0]}')}, or else "
                    f"{shown(f'{name}={otherwise}')}; in settings.toml, put it under [columns].",
                ),
            )


def _headings(fields: Fields) -> np.ndarray:
    """Marks the rows that only name the category of those below."""
    if "category" not in fields:
        return np.zeros(len(fields), bool)
    others = [fields.cells(name).blank for name in fields.sheet.positions if name != "category"]
    return np.asarray(np.logical_and.reduce(others))


def _levels(fields: Fields, columns: Columns) -> RowRemarks:
    columns |= {name: fields.numbers(name) for name in ("quantity", "price", "added", "towers")}
    columns["price"] = np.where(
        np.isnan(columns["price"]), columns["listed_price"], columns["price"]
    )
    below = int((columns["quantity"] < 0).sum())
    columns["quantity"] = np.maximum(columns["quantity"], 0)
    notes = [f"{below:,} readings are below 0, and count as empty."] if below else []
    return RowRemarks(np.zeros(len(fields), bool), notes)


def _visits(fields: Fields, columns: Columns) -> RowRemarks:
    counts = {name: fields.numbers(name) for name in ("added", "removed", "expired", "cash")}
    expires = fields.times("expires").clock[fields.cells("expires").codes].astype("datetime64[D]")
    columns |= counts | {name: fields.text(name) for name in ("kind", "note")}
    columns["expires"] = expires.astype("datetime64[ms]")
    kind = columns["kind"].to_pandas()
    no_rows = unticked = np.zeros(len(fields), bool)
    if "done" in fields:
        done = fields.cells("done")
        unticked = done.matching(wording.UNTICKED)
        fields.refuse("done", ~unticked & ~done.matching(wording.TICKED), "is neither x nor blank")
        # Whoever wrote a count or a date was there, with or without a tick.
        unticked &= np.isnan(list(counts.values())).all(axis=0) & np.isnat(expires)
        unticked &= ~(kind.isin(["cash", "repair"]).to_numpy() & done.blank)
    columns["missed"] = unticked | (kind == "no_access").to_numpy()
    notes = [f"{unticked.sum():,} rows are not ticked as done."] if unticked.any() else []
    return RowRemarks(no_rows, notes)


# Each adds its kind's columns.
_READERS: dict[str, Callable[[Fields, Columns], RowRemarks]] = {
    "levels": _levels,
    "vends": read_vends,
    "visits": _visits,
}


def _table(kind: str, columns: Columns) -> pa.Table:
    def as_arrow(values: Any, field: pa.Field) -> pa.Array:
        if isinstance(values, pa.Array):
            return values
        return pa.array(values, field.type, from_pandas=True)

    schema = SCHEMAS[kind]
    return pa.table([as_arrow(columns[field.name], field) for field in schema], schema=schema)


def _refusals(fields: Fields, facts: pa.Table, refused: np.ndarray) -> pa.Table:
    """Each refused row with its first flaw, and the rows that could not be split into cells."""
    schema, broken = SCHEMAS["rejected"], fields.sheet.broken
    if not refused.any() and not broken:
        return NO_REFUSALS
    reasons = np.empty(len(fields), object)
    for flaw in reversed(fields.flaws):
        codes, distinct = pd.factorize(flaw.cells.codes[flaw.positions])
        causes = [flaw.cause(text) for text in flaw.cells.values.take(distinct).to_pylist()]
        reasons[flaw.positions] = np.array(causes, object)[codes]
    rows = facts.select(schema.names[:-1]).filter(refused)
    rows = rows.append_column("reason", pa.array(reasons[refused], schema.field("reason").type))
    unsplit = [{"row": row, "reason": reason} for row, reason in broken.items()]
    return pa.concat_tables([rows, pa.Table.from_pylist(unsplit, schema)]).sort_by("row")
