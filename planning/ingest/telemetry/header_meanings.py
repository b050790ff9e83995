"""What a header that is on no list may mean, by the words in it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from planning.ingest.names import header_words


@dataclass(frozen=True)
class _Vocabulary:
    nouns: str  # one of these must be in the header; the best first
    plain: str = ""  # these leave its meaning alone
    other: str = ""  # these make it something else


_OF_A_SALE = """sale sales sold vend vends vended vending dispense dispensed transaction trans tran
    txn tx order purchase purchased line """
_OF_A_READING = "stock inventory current reading read level snapshot report counted "
_OF_A_VISIT = "visit visited service serviced restock restocked refill refilled fill filled "
_PLAIN = {"vends": _OF_A_SALE, "levels": _OF_A_READING, "visits": _OF_A_VISIT}
_NEVER = """max maximum min minimum average avg percent rate last next previous first cumulative
    ytd refund refunded original """
_NAME = "name nm label title id no nr num number code description desc info "
_SORT = """type model category group class brand status state version size temperature count qty
    quantity price cost date time """
_WHEN = "date time local machine utc gmt event authorization auth creation created payment paid pay"
_NOT_WHEN = "expiry expiration expires best due birth zone updated modified export printed install"
_NOT_TAKINGS = """tax vat fee fees cost discount tip change balance commission profit margin count
    qty quantity units id no number list type code authorization authorized surcharge"""

# In the order in which columns pick their headers.
_VOCABULARIES = {
    "timestamp": _Vocabulary("timestamp datetime date dt time at on when", _WHEN, _NOT_WHEN),
    "time": _Vocabulary("time", _WHEN, _NOT_WHEN),
    "item": _Vocabulary(
        """product products prod item items goods article commodity merchandise drink beverage
        snack sku upc barcode artikel produkt producto produto produit prodotto товар 상품명""",
        _NAME + "selection detail details list",
        _SORT + "total subtotal amount value",
    ),
    "location": _Vocabulary(
        """machine vm micromarket market kiosk cooler fridge cabinet automat máquina maquina
        macchina автомат аппарат 자판기 asset device equipment terminal pos store site location""",
        _NAME + "serial sn micro smart customer",
        _SORT + "address city zip latitude longitude amount value",
    ),
    "slot": _Vocabulary("slot coil spiral selection aisle lane channel motor", _NAME, _SORT),
    "quantity": _Vocabulary(
        "quantity qty units pieces pcs count volume cnt menge anzahl cantidad количество 수량",
        "total item items product products of no number num",
        "capacity par price cost value id ml oz coin coins bill bills missing needed stock "
        "inventory remaining left",
    ),
    "added": _Vocabulary("added restocked refilled filled loaded", "qty quantity units count"),
    "price": _Vocabulary(
        "price preis precio preço prix prezzo цена 가격",
        "unit item product each retail selling per",
        _NOT_TAKINGS + " total",
    ),
    "total": _Vocabulary(
        "subtotal total amount amt value revenue sales paid takings сумма 금액",
        "item items product price gross net settlement settled payment received",
        _NOT_TAKINGS,
    ),
    "original": _Vocabulary("original", "id no number ref reference"),
    "id": _Vocabulary("id number no nr ref reference", "receipt"),
    "status": _Vocabulary(
        "status result outcome state статус estado statut stato 상태 状态",
        "id code name description payment pay delivery shipment",
    ),
    "payment": _Vocabulary("payment pay tender", "method type mode name description source"),
    "category": _Vocabulary("category", "product item name"),
}
_IN_ONE_KIND = {
    ("levels", "quantity"): _Vocabulary(
        "stock inventory level remaining hand left quantity qty units count остаток",
        "total item items product on in",
        "capacity par price cost value id sold sales missing needed added fill refill date time",
    ),
}


@lru_cache(maxsize=4096)
def meanings(header: str, kind: str) -> dict[str, tuple[bool, int]]:
    """The columns that a header may hold: whether it has words of doubt, and its noun's rank."""
    if len(header) > 60:
        return {}
    words = set(header_words(re.sub(r"\s*[(\[][^%]*[)\]]$", "", header).replace("%", " percent")))
    found = {}
    for column, usual in _VOCABULARIES.items():
        vocabulary = _IN_ONE_KIND.get((kind, column), usual)
        nouns = vocabulary.nouns.split()
        ranks = [nouns.index(word) for word in words if word in nouns]
        own = {*nouns, *vocabulary.plain.split(), *_PLAIN[kind].split()}
        if ranks and not (words - own) & {*vocabulary.other.split(), *_NEVER.split()}:
            # A name outranks a code.
            is_code = not words.isdisjoint(("id", "code", "no", "nr", "num", "number", "serial"))
            found[column] = (not words <= own, 2 * min(ranks) + is_code)
    if len(words) < 2 or "line" in words:  # these number the rows
        found.pop("id", None)
    return found


GUESSED_COLUMNS = tuple(_VOCABULARIES)
