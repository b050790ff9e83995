"""Telemetry as it arrives: the columns of each kind of log, and vendors' headers for them."""

import re

from planning.domain.tables.history import VISIT_KINDS
from planning.domain.tables.network import MOST_TOWERS, MOST_UNITS
from planning.domain.tables.schema import Column, Table

LOWEST_LEVEL = -99  # a counter that missed a refill runs below 0; anything lower is an error code

_WHEN_AND_WHERE = (
    Column("timestamp", "timestamp", "When; local time unless it has an offset"),
    Column("time", "timestamp", "The time of day, where `timestamp` is a date", required=False),
    Column("location", "text", "The machine: its name, alias or serial", required=False),
    Column("item", "text", "The item: its name or alias", required=False),
    Column("slot", "text", "The tower; stands in for the item through slots.csv", required=False),
)
_CATEGORY = Column("category", "text", "The product's category, for `init`", required=False)


def _units(name: str, description: str, required: bool = False, least: int = 0) -> Column:
    return Column(name, "integer", description, required, least, MOST_UNITS)


LEVELS_LOG = Table(
    "levels",
    "Stock readings. Rows for several towers of one item add up",
    (
        *_WHEN_AND_WHERE,
        _units("quantity", "Units in the machine; below 0 counts as empty", True, LOWEST_LEVEL),
        Column("price", "number", "The price since the last reading", required=False, minimum=0),
        _units("added", "Net units put in just after the last reading", least=-MOST_UNITS),
        Column("towers", "integer", "0 if the item was not there", False, 0, MOST_TOWERS),
        _CATEGORY,
    ),
)

VENDS_LOG = Table(
    "vends",
    "Sales, one a row",
    (
        *_WHEN_AND_WHERE,
        _units("quantity", "Units; 1 if blank, and below 0 on a refund", least=-MOST_UNITS),
        Column("price", "number", "The price of one unit", required=False),
        Column("total", "number", "The price of all the row's units", required=False),
        Column("id", "text", "The transaction, which may cover several rows", required=False),
        Column("status", "text", "Marks declined, refunded, test and free vends", required=False),
        Column("payment", "text", "How it was paid; read like `status`", required=False),
        Column("authorized", "number", "The amount reserved; the vend failed if it took 0", False),
        Column("refund", "number", "How much of this sale was given back, or `yes`", False),
        Column("original", "text", "On a refund's own row, the `id` of its sale", required=False),
        Column("test", "text", "`yes` on a test or free vend", required=False),
        _CATEGORY,
    ),
)

VISITS_LOG = Table(
    "visits",
    "Visits. A fill without an item was as planned, or filled up if none was planned",
    (
        *_WHEN_AND_WHERE,
        _units("added", "Units put in; as planned if blank"),
        _units("removed", "Units taken out"),
        Column("done", "text", "Where there is this column, a row needs a tick or a count", False),
        _units("expired", "Units thrown away, besides `removed`"),
        Column("expires", "date", "The last day of sale of the units put in", required=False),
        Column("kind", "text", "`fill` if blank; no other adds stock", False, choices=VISIT_KINDS),
        Column("cash", "number", "The money collected", required=False, minimum=0),
        Column("note", "text", "Anything else; shown in the next report", required=False),
    ),
)

LOGS = {table.name: table for table in (LEVELS_LOG, VENDS_LOG, VISITS_LOG)}
LOG_COLUMNS = tuple(dict.fromkeys(name for table in LOGS.values() for name in table.names))

# Headers by column, the best first. Letter case, spaces, punctuation and a unit in brackets are
# ignored. A machine outranks a site, and a name outranks a code.
_HEADERS = {
    "timestamp": """timestamp, date time, local time, machine time, machine authorization time,
        transaction date time, transaction timestamp, trans date time, sale date time,
        vend date time, sold at, read at, recorded at, visited at, timestamp utc, date time utc,
        transaction date, trans date, tran date, sale date, sales date, vend date, reading date,
        read date, visit date, service date, date, authorization time, created at, ts, day,
        zeitstempel, zeitpunkt, datum, fecha y hora, fecha, date heure, data, tarih, 日時, 日付""",
    "time": """time, transaction time, trans time, tran time, sale time, vend time, reading time,
        read time, visit time, time of day, uhrzeit, zeit, hora, heure, ora, saat, 時刻""",
    "location": """machine, machine name, vending machine, machine id, machine number, machine no,
        machine code, asset, asset name, asset id, asset number, automat, maschine, máquina,
        maquina, distributeur, makine, otomat, location, device, device name, device id,
        device serial, terminal, terminal id, serial, serial number, kiosk, vm, point of sale,
        location name, location id, site, site name, standort""",
    "item": """item, product, product name, item name, product description, item description,
        coffee name, drink, article, artikel, produkt, producto, produit, prodotto, ürün, 商品名,
        商品, sku, product id, product code, item id, item code, description""",
    "slot": """slot, coil, m coil, r coil, selection, selection number, selection id,
        selection code, slot number, slot id, coil number, coil name, mdb code, pa code, column,
        spiral, lane, tower, schacht, spirale""",
    "quantity": """quantity, qty, units, count, menge, anzahl, cantidad, quantité, adet, miktar,
        数量""",
    "price": """price, unit price, item price, product price, vend price, sale price, selling price,
        r price, m price, preis, einzelpreis, precio, prix, prezzo, fiyat, 単価""",
    "total": """line total, total, total price, amount, total amount, sales amount, sale amount,
        settlement value, revenue, money, value, betrag, umsatz, importe, montant, tutar, 金額""",
    "id": """transaction id, transaction, transaction number, transaction no, trans id, txn id,
        sale id, vend id, order id, receipt, id""",
    "status": "status, transaction status, vend status, payment status, result, vend result, durum",
    "payment": """transaction type, trans type, vend type, payment, payment type, payment method,
        cash type, type""",
    "added": "added, units added, qty added, quantity added, filled, refilled, refill, restocked",
    "removed": "removed, units removed, qty removed, quantity removed, spoiled, spoilage, waste",
    "authorized": """authorization value, authorisation value, authorized amount, authorised amount,
        authorization amount, auth amount, auth value""",
    "refund": """refund amount, refunded amount, amount refunded, refund value, refund, refunded,
        is refunded""",
    "original": "original transaction id, original order id, original id, refund of",
    "test": "test, is test, test vend, is test vend, free vend, is free, is free vend",
    "category": """category, product category, item category, product group, product type,
        kategorie, warengruppe, categoría, categoria, catégorie, kategori""",
    "towers": "towers, facings",
    "done": "done, completed",
    "expired": "expired, units expired, qty expired, quantity expired",
    "expires": "expires, expiry, expiry date, expiration date, best before, use by",
    "kind": "kind, visit kind",
    "cash": "cash, cash collected, collected",
    "note": "note, notes, comment, comments, remark, remarks",
}
_HEADERS_IN_ONE_KIND = {
    ("visits", "added"): "quantity, qty",
    ("vends", "quantity"): "quantity sold, qty sold, units sold, sold, r qty, m qty, vends",
    ("levels", "quantity"): """level, stock, stock level, current stock, on hand, qty on hand,
        quantity on hand, inventory, current inventory, remaining, bestand, füllstand, stok""",
}


def vendor_headers(kind: str) -> dict[str, list[str]]:
    """The headers under which each column of a kind of log is recognised, the best first."""
    listed = {
        name: f"{_HEADERS[name]}, {_HEADERS_IN_ONE_KIND.get((kind, name), '')}"
        for name in LOGS[kind].names
    }
    return {name: re.findall(r"\w[\w ]*", headers) for name, headers in listed.items()}
