"""The machine, item and slot that each row of a log names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from planning.ingest.sheets import Fields
from planning.ingest.telemetry import wording
from planning.ingest.telemetry.product_cells import Product, slot_and_price, tidy, with_slots


def read_names(fields: Fields) -> dict[str, Any]:
    """location, item, slot, placeholder, and the `listed_price` that an item or slot cell holds."""
    machines, items, slots = (fields.text(name) for name in ("location", "item", "slot"))
    if "location" in fields:
        fields.refuse("location", fields.cells("location").blank, "is missing")
    products = [(with_slots(text) or [Product(tidy(text))])[0] for text in _texts(items)]
    places = [slot_and_price(text) for text in _texts(slots)]
    item, slot = _codes(items), _codes(slots)
    # A slot's own column outranks the slot in a product's cell.
    either = np.where(slot >= 0, slot, np.where(item >= 0, len(places) + item, -1))
    names = {
        "location": _encoded([tidy(text) for text in _texts(machines)], _codes(machines)),
        "item": _encoded([product.name for product in products], item),
        "slot": _encoded([one.slot for one in (*places, *products)], either),
    }
    in_item, in_slot = (
        np.array([*(one.price for one in parts), None], float) for parts in (products, places)
    )
    return names | {
        "placeholder": _placeholders(names["item"], names["slot"]),
        "listed_price": np.fmax(in_item[item], in_slot[slot]),
    }


def categories_of(fields: Fields, items: pa.DictionaryArray) -> dict[str, str]:
    """The category that the log gives each item most often."""
    if "category" not in fields:
        return {}
    categories = fields.text("category")
    item_names, names = _texts(items), [tidy(name) for name in _texts(categories)]
    item, category = _codes(items).astype(np.int64), _codes(categories)
    pairs = (item * len(names) + category)[(item >= 0) & (category >= 0)]
    pairs, counts = np.unique(pairs, return_counts=True)
    commonest_last = (divmod(pair, len(names)) for pair in pairs[counts.argsort(kind="stable")])
    return {item_names[i]: names[c] for i, c in commonest_last}


def _texts(names: pa.DictionaryArray) -> list[str]:
    return list(names.dictionary.to_pylist())


def _codes(names: pa.DictionaryArray) -> np.ndarray:
    """-1 for a blank."""
    return np.asarray(names.indices.fill_null(-1).to_numpy())


def _encoded(texts: Sequence[str | None], codes: np.ndarray) -> pa.DictionaryArray:
    distinct = pa.array([*(text or None for text in texts), None], pa.string()).dictionary_encode()
    indices = distinct.indices.take(np.where(codes < 0, len(texts), codes))
    return pa.DictionaryArray.from_arrays(indices, distinct.dictionary)


def _placeholders(items: pa.DictionaryArray, slots: pa.DictionaryArray) -> np.ndarray:
    item_names, slot_names = _texts(items), _texts(slots)
    item, slot = _codes(items).astype(np.int64), _codes(slots)
    placeholder = np.zeros(len(item), bool)
    if (both := (item >= 0) & (slot >= 0)).any():
        codes, pairs = pd.factorize((item * len(slot_names) + slot)[both])
        found = [
            wording.is_placeholder(item_names[i], slot_names[s])
            for i, s in zip(*divmod(pairs, len(slot_names)), strict=True)
        ]
        placeholder[both] = np.array(found)[codes]
    return placeholder
