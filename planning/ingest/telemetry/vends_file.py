"""Turns the rows of a vends log into sales: priced, one product to a row, and net of refunds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from planning.domain.network import PRICE_DECIMALS
from planning.domain.notices import some_of
from planning.ingest.sheets import Fields
from planning.ingest.sheets.fields import whole_ids
from planning.ingest.sheets.sheet import shown
from planning.ingest.telemetry import wording
from planning.ingest.telemetry.product_cells import Product, find_baskets, tidy, with_slots
from planning.ingest.telemetry.refunds import match_refunds
from planning.ingest.telemetry.statuses import paid_in_cash, read_outcomes

_DETAILS = ("slot", "price", "id")

Columns = dict[str, Any]  # NumPy or Arrow arrays


@dataclass
class RowRemarks:
    """What a kind's reader says of its rows, besides the columns that it adds."""

    ignored: np.ndarray  # the rows that record nothing, and so cannot be bad
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    lists: dict[str, list[Product]] = field(default_factory=dict)  # by the cell that lists them
    separator: str | None = None  # of baskets, if no product has it in its name


def read_vends(fields: Fields, columns: Columns) -> RowRemarks:
    quantity = np.nan_to_num(fields.numbers("quantity"), nan=1)
    price, took_nothing = _unit_prices(fields, quantity, columns["listed_price"])
    outcomes = read_outcomes(fields, took_nothing)
    negative = (quantity < 0) | (price < 0)
    unpaid = outcomes.free | (price == 0)
    ids, originals = _hashes(fields, "id"), _hashes(fields, "original")
    is_refund = (negative | (outcomes.refunded & (originals != 0))) & ~outcomes.failed
    quantity, price = abs(quantity), abs(price)
    back = _units_refunded(fields, quantity, price)
    has = {*fields.sheet.positions, *(["price"] if "total" in fields else [])}
    columns |= {
        "price": np.where(unpaid, np.nan, price),
        "paid": ~unpaid,
        "cash": paid_in_cash(fields),
        "id": np.where(is_refund & (originals != 0), originals, ids),
        "details": np.full(len(fields), sum(2**n for n, d in enumerate(_DETAILS) if d in has)),
    }
    unmatched = is_refund.copy()
    if is_refund.any():
        rows = pd.DataFrame({n: columns[n].to_pandas() for n in ("location", "item")}).assign(
            timestamp=columns["timestamp"],
            quantity=np.maximum(quantity, 1),
            price=price,
            id=columns["id"],
            named=originals != 0,
            marked=outcomes.refunded | (back > 0),
        )
        taken, matched = match_refunds(rows[is_refund], rows[~is_refund & ~outcomes.failed])
        back[taken.index] = np.maximum(back[taken.index], taken)
        unmatched[matched] = False
        unexplained = unmatched & ~outcomes.refunded & (originals == 0)
        for name in ("quantity", "price", "total"):
            signed = fields.cells(name).matching(r"[-−(]")
            fields.refuse(name, unexplained & signed, "is negative")
        is_refund &= ~unexplained
    undone = ~is_refund & np.where(back > 0, back >= quantity, outcomes.refunded)
    no_sale = outcomes.failed | undone | is_refund | (quantity == 0)
    columns["quantity"] = np.where(no_sale, quantity, quantity - back)
    # Either may concern a sale in another file.
    columns["refund"] = is_refund & unmatched & (columns["id"] != 0)
    columns["reversed"] = (undone & (ids != 0)) | columns["refund"]

    counts = {
        "declined, cancelled, refunded or empty rows are not sales": no_sale.sum(),
        "test or free vends empty a tower but are not demand": (unpaid & ~no_sale).sum(),
    }
    notes, doubts = outcomes.remarks(~no_sale & ~unpaid)
    notes = [*(f"{count:,} {what}." for what, count in counts.items() if count), *notes]
    findings = RowRemarks(no_sale, notes, doubts)
    _find_lists(fields, np.where(no_sale | unpaid, np.nan, price), quantity, findings)
    return findings


def _unit_prices(
    fields: Fields, quantity: np.ndarray, listed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's price, below 0 on a refund, and which rows took no money while others did."""
    price, flaws = fields.numbers("price"), len(fields.flaws)
    total = fields.numbers("total")
    if not np.isnan(price).any():  # then the total is not needed, and cannot spoil a row
        del fields.flaws[flaws:]
    each = (total / np.maximum(abs(quantity), 1)).round(PRICE_DECIMALS)
    price = np.where(np.isnan(price), each, np.where(total < 0, -abs(price), price))
    # An export that knows no prices may write zeros; those are not free vends.
    if not (price > 0).any() and "authorized" not in fields:
        price = np.where(price < 0, price, np.nan)
    took_nothing = (price == 0) | ((total == 0) & (total > 0).any())
    return np.where(np.isnan(price) & (listed > 0), listed, price), took_nothing


def _units_refunded(fields: Fields, quantity: np.ndarray, price: np.ndarray) -> np.ndarray:
    """By a sale's own refund column, which holds an amount or a yes."""
    if "refund" not in fields:
        return np.zeros(len(fields))
    flaws = len(fields.flaws)
    amount = abs(fields.numbers("refund"))
    del fields.flaws[flaws:]
    if np.isin(amount[amount > 0], 1).all() and not wording.names_amount(fields.label("refund")):
        amount = np.where(amount == 1, np.inf, 0)
    yes = fields.cells("refund").matching(wording.TICKED) & ~(amount > 0)
    units = np.where(price > 0, amount / np.where(price > 0, price, 1), (amount > 0) * quantity)
    return np.where(yes, quantity, np.minimum(np.nan_to_num(units, posinf=1e9).round(), quantity))


def _hashes(fields: Fields, column: str) -> np.ndarray:
    """0 for a blank."""
    if column not in fields:
        return np.zeros(len(fields), np.uint64)
    ids = fields.cells(column)
    hashes = pd.util.hash_array(whole_ids(ids.values).to_numpy(False), categorize=False)
    missing = ids.blank | ids.equal_to("0") if column == "original" else ids.blank
    return np.asarray(hashes[ids.codes] * ~missing)


def _find_lists(fields: Fields, price: np.ndarray, quantity: np.ndarray, found: RowRemarks) -> None:
    cells = fields.cells("item")
    texts = cells.values.unique().to_pylist()
    slotted = {text: parts for text in texts if (parts := with_slots(text))}
    found.lists = {text: parts for text, parts in slotted.items() if len(parts) > 1}

    def usual_prices() -> dict[str, float]:
        names = cells.values.take(cells.codes).to_pandas()
        # A basket's quantity may count its products, which the price was then divided by.
        is_list = cells.matching(r"[,;|+\n、，]|[x×*]\s?\d+$|^\d+\s?[x×*]\s")
        usual = pd.Series(np.where(is_list, price * quantity, price)).groupby(names).median()
        return dict(usual.dropna())

    # What came out of one slot is one product, whatever its name.
    one_slot = fields.cells("slot").matching(r"^[^,;|+\n]+$")
    in_one_slot = set(cells.take(np.flatnonzero(one_slot)).values.to_pylist())
    stated = fields.reading.baskets
    names = [text for text in texts if text and text not in slotted]
    baskets, doubtful, separator = find_baskets(names, usual_prices, stated)
    baskets = {text: parts for text, parts in baskets.items() if text not in in_one_slot}
    found.lists |= baskets
    if baskets and not doubtful and not any(str(separator) in text for text in in_one_slot):
        found.separator = separator
    if found.lists:
        found.notes.append(
            f"cells such as {shown(next(iter(found.lists)))} list several products, "
            "and each counts by itself."
        )
    if doubtful := [tidy(text) for text in doubtful if text not in in_one_slot]:
        (found.notes if baskets else found.doubts).append(
            f"{some_of(map(shown, doubtful))} may list several products, but count as one. Set "
            'baskets = "," or "none" under [reading] in settings.toml, or give --baskets.'
        )


def one_product_a_row(
    fields: Fields, facts: pa.Table, kept: np.ndarray, lists: dict[str, list[Product]]
) -> pa.Table:
    """The rows to keep, with each basket as a row for each product in it."""
    cells = fields.cells("item")
    texts = cells.values.take(cells.codes).to_pandas()
    is_list = texts.isin(list(lists)).to_numpy()
    parts = pd.DataFrame(
        [(text, *part) for text, listed in lists.items() for part in listed],
        columns=["text", *Product._fields],
    ).astype({"price": float, "slot": "str"})
    parts = texts[is_list & kept].rename("text").reset_index().merge(parts)
    rows = facts.take(parts["index"].to_numpy())
    # The products share the basket's total as their own prices would.
    paid = rows["price"].to_numpy() * rows["quantity"].to_numpy()
    basket = parts.assign(worth=parts["price"] * parts["units"]).groupby("index")
    worth, units = basket["worth"].transform("sum", skipna=False), basket["units"].transform("sum")
    one_kind = basket["name"].transform("nunique") == 1
    price = parts["price"].where(~(abs(worth - paid) > 0.005), parts["price"] * paid / worth)
    price = price.mask(one_kind & (paid > 0), paid / units).where(rows["paid"].to_numpy())
    placeholder = [
        pd.notna(slot) and wording.is_placeholder(name, slot)
        for name, slot in zip(parts["name"], parts["slot"], strict=True)
    ]
    own = {
        "item": parts["name"].replace("", None),
        "slot": parts["slot"],
        "placeholder": placeholder,
    }
    own |= {"quantity": parts["units"], "price": price.round(PRICE_DECIMALS)}
    for name, values in own.items():
        column = facts.field(name)
        array = pa.array(pd.Series(values).to_numpy(object), column.type, from_pandas=True)
        rows = rows.set_column(facts.schema.get_field_index(name), column, array)
    return pa.concat_tables([facts.filter(kept & ~is_list), rows]).sort_by("row")
