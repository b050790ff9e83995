"""Reads what items cost from a supplier's price list, or from a vending system's product list."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.domain.errors import Fault, InputError
from planning.domain.settings import Settings
from planning.domain.tables.schema import Column, Table
from planning.domain.tables.telemetry import vendor_headers
from planning.ingest.names import find_columns, fold_header
from planning.ingest.sheets import Fields, open_sheet
from planning.ingest.sheets.sheet import shown
from planning.ingest.telemetry.mapping import position_in
from planning.ingest.telemetry.product_cells import tidy

PRICE_LIST = Table(
    "costs",
    "What items cost to buy",
    (
        Column("item", "text", "The item's name or alias"),
        Column("unit_cost", "number", "What one unit costs", required=False, minimum=0),
        Column("case_cost", "number", "What a case costs", required=False, minimum=0),
        Column("cost", "number", "What a unit or else a case costs", required=False, minimum=0),
        Column("pack", "text", "Units in a case, as in `24` or `24 x 330 ml`", required=False),
        Column("code", "text", "Another name to match, such as a SKU", required=False),
    ),
)
_HEADERS = {
    "item": "item name, product name, item description, product description, description, product, "
    "item, name, bezeichnung, artikelbezeichnung, désignation, descripción",
    "unit_cost": """unit cost, cost per unit, cost each, each cost, cost per item, cost per piece,
        stückkosten""",
    "case_cost": """case cost, case price, cost per case, price per case, pack cost, pack price,
        cost per pack, price per pack, box cost, box price, carton cost, carton price,
        kartonpreis""",
    "cost": """cost, cost price, product cost, product cost price, item cost, purchase price,
        purchase cost, buy price, buying price, wholesale, wholesale price, supplier price,
        your price, net price, average cost, avg cost, last cost, cogs, ek preis, einkaufspreis,
        ek, coût, prix d achat, coste, costo""",
    "pack": """pack size, case size, units per case, units per pack, units in case, case pack,
        case qty, case quantity, case count, qty per case, items per case,
        per case, pack qty, pack quantity, pack count, pack, units per box, ve, vpe,
        quantity per case, colisage""",
    "code": """sku, product code, item code, product id, item id, item number, code, upc, barcode,
        item""",
}
# In a product list these are what customers pay, so they serve only where no cost is given.
_PRICES = {
    "unit_cost": "unit price, price per unit, price each",
    "cost": "price, preis, prix, precio",
}
_COUNTS = "units, count, quantity, qty"  # of a case, if there is a case's cost
_PACK = re.compile(
    r"(?i)(?:(?:case|pack|box) of |x\s?)?(\d{1,4})(?:\.0+)?"
    r"(?:\s*[x×*/]\s*(\d{1,3})(?=\s*(?:$|[x×*/]|pk|pack|ct)))?"
    r"(?:\s*(?:[x×*/-].*|(?:ct|count|pk|pack|pcs?|units?|ea|stk?|per|cans|bags|bottles)\b.*))?"
)


@dataclass(frozen=True, eq=False)
class PriceList:
    rows: pd.DataFrame  # the table's columns by row number, with `pack` as a number
    headers: dict[str, str]
    faults: list[Fault]  # of single rows, which are left out


def read_price_list(
    file: str, data: bytes, settings: Settings, mapped: dict[str, str]
) -> PriceList:
    """`mapped` gives a header or position for any column."""

    def recognise(row: Sequence[str]) -> dict[str, int]:
        headers = {name: _folded(listed) for name, listed in _HEADERS.items()}
        headers["item"] += map(fold_header, vendor_headers("vends")["item"])
        taken = set(map(fold_header, mapped.values()))
        headers = {name: [h for h in usual if h not in taken] for name, usual in headers.items()}
        headers |= {name: [fold_header(header)] for name, header in mapped.items()}
        picked = {n: at for n, h in mapped.items() if (at := position_in(h)) is not None}
        found = find_columns(headers, row) | {n: at for n, at in picked.items() if at < len(row)}
        if not found.keys() & {"unit_cost", "case_cost", "cost"}:
            found |= find_columns({name: _folded(h) for name, h in _PRICES.items()}, row)
        if "case_cost" in found:
            found = find_columns({"pack": _folded(_COUNTS)}, row) | found
        return found

    if unknown := mapped.keys() - set(PRICE_LIST.names):
        remedy = f"Use one of: {', '.join(PRICE_LIST.names)}."
        raise InputError(Fault(file, f"a price list has no column {min(unknown)!r}", remedy=remedy))
    sheet = open_sheet(file, data, recognise, settings)
    has = sheet.positions.keys()
    needed = ["item", *mapped, *([] if has & {"unit_cost", "cost"} else ["case_cost", "pack"])]
    if missing := [name for name in needed if name not in has]:
        name = "unit_cost" if missing[0] == "case_cost" not in mapped else missing[0]
        cause = (
            f"the column {name!r} is missing; the header has {', '.join(map(shown, sheet.header))}"
        )
        remedy = f"Give --column costs.{name}=HEADER."
        raise InputError(Fault(file, cause, sheet.header_row, remedy))

    fields = Fields(sheet, PRICE_LIST, settings.reading)
    rows = pd.DataFrame({name: fields.numbers(name) for name in ("unit_cost", "case_cost", "cost")})
    for name in ("item", "code", "pack"):
        rows[name] = fields.text(name).to_pandas().astype("str").map(tidy, na_action="ignore")
    rows["pack"] = rows["pack"].map(_units_in, na_action="ignore").astype(float)
    unclear = rows["pack"].isna() & ~fields.cells("pack").blank & rows["unit_cost"].isna()
    fields.refuse("pack", unclear.to_numpy(), "is not a number of units")
    faults = {row: Fault(file, cause, row) for row, cause in sheet.broken.items()}
    for flaw in fields.flaws:
        for place, row in enumerate(map(int, fields.sheet.rows[flaw.positions])):
            faults.setdefault(row, Fault(file, flaw.explain(place)[0], row))
    rows = rows.set_axis(fields.sheet.rows).drop(index=list(faults), errors="ignore")
    headers = {name: fields.label(name) for name in has}
    return PriceList(rows, headers, [faults[row] for row in sorted(faults)])


def _folded(headers: str) -> list[str]:
    return [fold_header(header) for header in headers.split(",")]


def _units_in(pack: str) -> float:
    """`4 x 6 x 330 ml` is 24."""
    found = _PACK.fullmatch(pack)
    return (int(found[1]) * int(found[2] or 1) if found else 0) or np.nan
