"""Reads one file of levels, vends or visits. It needs no network."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planning.domain.errors import Fault, InputError
from planning.domain.network import PRICE_DECIMALS
from planning.domain.notices import Notice
from planning.domain.settings import Settings
from planning.domain.tables.telemetry import LOGS, vendor_headers
from planning.ingest.names import find_columns, fold_header
from planning.ingest.sheets import Fields, Sheet, open_sheet
from planning.ingest.sheets.fields import whole_ids
from planning.ingest.sheets.sheet import Recogniser, shown
from planning.ingest.telemetry import wording
from planning.ingest.telemetry.damage import cut_off_rows, stray_dates
from planning.ingest.telemetry.log import NO_REFUSALS, SCHEMAS, Log
from planning.ingest.telemetry.stamps import read_stamps

_DETAILS = ("slot", "price", "id")
_MOST_WORDS_SHOWN = 12

_Columns = dict[str, Any]  # NumPy or Arrow arrays


def read_log(name: str, data: bytes, kind: str, settings: Settings) -> Log:
    """Bad rows are set aside in the result. A file with no usable table raises InputError."""
    recognise = recogniser(kind, tuple(settings.columns.items()))
    sheet = open_sheet(name, data, recognise, settings)
    if faults := list(_missing_columns(sheet, kind, settings)):
        raise InputError(*faults)
    fields = Fields(sheet, LOGS[kind], settings.reading)
    instants, since = read_stamps(fields, settings.timezone)
    columns = _names(fields) | {"row": fields.sheet.rows, "timestamp": instants, "since": since}
    ignored, notes = _READERS[kind](fields, columns)
    fields.refuse("timestamp", cut_off_rows(fields), "is on a cut-off row")
    if (stray := stray_dates(instants)).any():
        fields.refuse("timestamp", stray, "is years out; the machine's clock may be wrong")
        # Without a time, the refusal is reported whatever days a night looks at.
        columns["timestamp"] = np.where(stray, np.datetime64("NaT"), instants)

    flawed = np.zeros(len(fields), bool)
    for flaw in fields.flaws:
        flawed[flaw.positions] = True
    facts = _table(kind, columns)
    kept = ~flawed & (~ignored | columns.get("reversed", False))
    used = sheet.positions.values()
    return Log(
        kind,
        sheet.form,
        facts if kept.all() else facts.filter(kept),
        _refusals(fields, facts, flawed & ~ignored),
        (
            *(Notice(level="warning", text=f"{name}: {doubt}") for doubt in sheet.doubts),
            *(Notice(level="note", text=f"{name}: {note}") for note in notes),
        ),
        {column: fields.label(column) for column in sheet.positions},
        tuple(cell for at, cell in enumerate(sheet.header) if cell and at not in used),
        fields.reading_shown(),
    )


@lru_cache
def recogniser(kind: str, mapping: tuple[tuple[str, str], ...]) -> Recogniser:
    mapped = {column: fold_header(header) for column, header in mapping}
    headers = {
        column: [header for header in map(fold_header, usual) if header not in mapped.values()]
        for column, usual in vendor_headers(kind).items()
    }
    for column in mapped.keys() & headers.keys():
        headers[column].insert(0, mapped[column])

    def recognise(row: Sequence[str]) -> dict[str, int]:
        found = find_columns(headers, row)
        if "time" in found and "timestamp" not in found:
            found["timestamp"] = found.pop("time")
        return found

    return recognise


def _missing_columns(sheet: Sheet, kind: str, settings: Settings) -> Iterator[Fault]:
    needed = [column.name for column in LOGS[kind].columns if column.required]
    if kind != "visits" and "slot" not in sheet.positions:
        needed.append("item")
    if sheet.header or len(sheet.rows) or sheet.broken:  # a workbook may simply be empty
        for name in [name for name in needed if name not in sheet.positions]:
            seen = ", ".join(map(shown, sheet.header[: 2 * _MOST_WORDS_SHOWN]))
            wanted = f" ({shown(settings.columns[name])})" if name in settings.columns else ""
            cause = f"the column {name!r}{wanted} is missing; the header has {seen or 'nothing'}"
            remedy = (
                f'Name it in settings.toml, as `{name} = "HEADER"` under [columns], '
                f"or give --column {name}=HEADER."
            )
            yield Fault(sheet.file, cause, sheet.header_row, remedy)


def _names(fields: Fields) -> _Columns:
    names = {name: fields.text(name) for name in ("location", "item", "slot")}
    no_item, no_slot = fields.cells("item").blank, fields.cells("slot").blank
    if "location" in fields:
        fields.refuse("location", fields.cells("location").blank, "is missing")
    if fields.table.name != "visits":
        fields.refuse("item", no_item & no_slot, "is missing, and there is no slot to go by")
    placeholder = np.zeros(len(fields), bool)
    if (both := ~no_item & ~no_slot).any():
        placeholder[both] = _placeholders(names["item"].filter(both), names["slot"].filter(both))
    return names | {"placeholder": placeholder}


def _placeholders(items: pa.DictionaryArray, slots: pa.DictionaryArray) -> np.ndarray:
    item_names = ["", *items.dictionary.to_pylist()]
    slot_names = ["", *slots.dictionary.to_pylist()]
    item, slot = (c.indices.fill_null(-1).to_numpy().astype(np.int64) + 1 for c in (items, slots))
    codes, pairs = pd.factorize(item * len(slot_names) + slot)
    found = [
        wording.is_placeholder(item_names[i], slot_names[s])
        for i, s in zip(*divmod(pairs, len(slot_names)), strict=True)
    ]
    return np.array(found)[codes]


def _levels(fields: Fields, columns: _Columns) -> tuple[np.ndarray, list[str]]:
    columns |= {name: fields.numbers(name) for name in ("quantity", "price", "added", "towers")}
    below = int((columns["quantity"] < 0).sum())
    columns["quantity"] = np.maximum(columns["quantity"], 0)
    notes = [f"{below:,} readings are below 0, and count as empty."] if below else []
    return np.zeros(len(fields), bool), notes


def _vends(fields: Fields, columns: _Columns) -> tuple[np.ndarray, list[str]]:
    def says(pattern: str) -> np.ndarray:
        found = [fields.cells(n).matching(pattern) for n in ("status", "payment") if n in fields]
        return np.logical_or.reduce([np.zeros(len(fields), bool), *found])

    quantity = np.nan_to_num(fields.numbers("quantity"), nan=1)
    price = _unit_prices(fields, quantity)
    no_sale = (says(wording.NO_SALE) & ~says(wording.NOTHING_WRONG)) | (quantity == 0)
    unpaid = says(wording.UNPAID) | (price == 0)
    ids = fields.cells("id")
    hashes = pd.util.hash_array(
        whole_ids(ids.values).to_numpy(zero_copy_only=False), categorize=False
    )
    has = {*fields.sheet.positions, *(["price"] if "total" in fields else [])}
    columns |= {
        "quantity": quantity,
        "price": np.where(unpaid, np.nan, price),
        "paid": ~unpaid,
        "id": hashes[ids.codes] * ~ids.blank,
        "reversed": no_sale & says(wording.REVERSED) & ~ids.blank,
        "details": np.full(len(fields), sum(2**n for n, d in enumerate(_DETAILS) if d in has)),
    }
    counts = {
        "declined, cancelled, refunded or empty rows are not sales": no_sale.sum(),
        "test or free vends empty a tower but are not demand": (unpaid & ~no_sale).sum(),
    }
    notes = [f"{count:,} {what}." for what, count in counts.items() if count]
    if "status" in fields:
        words = pc.unique(fields.cells("status").take(np.flatnonzero(~no_sale & ~unpaid)).values)
        if listed := ", ".join(map(shown, words[:_MOST_WORDS_SHOWN].to_pylist())):
            notes.append(f"these statuses count as sales: {listed}.")
    return no_sale, notes


def _unit_prices(fields: Fields, quantity: np.ndarray) -> np.ndarray:
    price = fields.numbers("price")
    if "total" in fields and np.isnan(price).any():
        each = fields.numbers("total") / np.maximum(quantity, 1)
        price = np.where(np.isnan(price), each.round(PRICE_DECIMALS), price)
    # An export that knows no prices may write zeros; those are not free vends.
    return price if (price > 0).any() else np.full(len(price), np.nan)


def _visits(fields: Fields, columns: _Columns) -> tuple[np.ndarray, list[str]]:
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
    return no_rows, [f"{unticked.sum():,} rows are not ticked as done."] if unticked.any() else []


# Each adds its kind's columns, and returns the rows that record nothing, with notes.
_READERS: dict[str, Callable[[Fields, _Columns], tuple[np.ndarray, list[str]]]] = {
    "levels": _levels,
    "vends": _vends,
    "visits": _visits,
}


def _table(kind: str, columns: _Columns) -> pa.Table:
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
