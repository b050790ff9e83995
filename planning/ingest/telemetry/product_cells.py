"""Product and slot cells that hold more than a name: `Cola(11 1.50)`, or `Cola, 2 x Wrap`."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from planning.domain.names import fold

NO_BASKETS = "none"
SEPARATORS = ("\n", ";", "|", "、", "，", ",", "+")
_LONGEST = 2000
_MOST_DISCOUNT = 0.25  # a basket may cost this much less, or more, than its products one by one

_SIGN = r"(?:[A-Z]{0,2}[$£¥€₺]|[A-Z]{3})"
_PRICE = rf"(?:{_SIGN}\s?)?(?P<price>\d{{1,6}}(?:[.,]\d\d?)?)(?:\s?{_SIGN})?"
_SURELY_PRICE = rf"(?=(?:{_SIGN}\s?\d|\d+\s?[$£¥€₺]|\d+[.,]\d\d(?!\d)))"
_SLOT = r"(?P<slot>[A-Za-z]{0,2}\d{1,5}|[A-Z]{1,2})"
_THEN = rf"(?:\s*=\s*|\s\s+|(?:\s*[-–:@/]\s*|\s+){_SURELY_PRICE})"
_IN_PRODUCT = re.compile(rf"(?P<name>.*?)\s*[(\[]{_SLOT}{_THEN}{_PRICE}[)\]][\s,;]*", re.DOTALL)
_IN_SLOT = re.compile(rf"{_SLOT}(?:{_THEN}|\s*\(\s*{_SURELY_PRICE}){_PRICE}\s*\)?")
_COUNT = re.compile(r"(?:(\d{1,2})\s?[x×*]\s+)?(.*?)(?:(?:\s[x×]|\s?[*×])\s?(\d{1,2}))?", re.DOTALL)


class Product(NamedTuple):
    name: str
    slot: str | None = None
    price: float | None = None
    units: int = 1


@lru_cache(maxsize=16_384)  # every file of a fleet has the same names
def tidy(name: str) -> str:
    """On one line, with ordinary spaces."""
    name = re.sub("[\u200b\u00ad\ufeff]", "", name.replace("_x000D_", "\r"))
    return re.sub(r"\s+", lambda gap: " " if gap[0].strip(" ") else gap[0], name).strip()


def slot_and_price(cell: str) -> Product:
    found = _IN_SLOT.fullmatch(cell) if len(cell) < 40 else None
    return Product("", found["slot"], _price(found)) if found else Product("", tidy(cell))


def with_slots(cell: str) -> list[Product]:
    """Each `Name(slot price)` that makes up a cell, or nothing if it is not of that form."""
    products, at = [], 0
    while len(cell) < _LONGEST and (found := _IN_PRODUCT.match(cell, at)):
        products.append(Product(tidy(found["name"]), found["slot"], _price(found)))
        at = found.end()
    return products if at == len(cell) else []


def _price(found: re.Match[str]) -> float:
    return float(found["price"].replace(",", "."))


def find_baskets(
    cells: Sequence[str], prices: Callable[[], Mapping[str, float]], stated: str | None
) -> tuple[dict[str, list[Product]], list[str], str | None]:
    """The cells that list several products, those that only may, and the lists' separator.

    A name may have a comma too. So unless the separator is `stated`, one cell must prove it: each
    of its parts is also sold alone, and for about as much. `prices` gives each cell's usual total.
    """
    if stated == NO_BASKETS:
        return {}, [], None
    doubtful: list[str] = []
    for separator in [stated] if stated else SEPARATORS:
        lists = {cell: _parts(cell, separator) for cell in cells if separator in cell}
        lists = {cell: parts for cell, parts in lists.items() if len(parts) > 1}
        if not lists:
            continue
        usual, singles = prices(), {cell: _counted(cell) for cell in cells if cell not in lists}
        alone = {fold(one.name): usual.get(c, 0) / one.units for c, one in singles.items()}
        lists = {
            cell: [part._replace(price=alone.get(fold(part.name)) or None) for part in parts]
            for cell, parts in lists.items()
        }
        known = {cell: [fold(p.name) in alone for p in parts] for cell, parts in lists.items()}
        possible = {c for c in lists if any(known[c]) and _adds_up(lists[c], usual.get(c))}
        if not stated and not any(all(known[cell]) for cell in possible):
            mixed = _in_any_order(lists)
            doubtful += [c for c in lists if c in possible or all(known[c]) or c in mixed]
            continue
        # A product that was never sold alone may be known by now from another basket.
        listed = {fold(part.name) for cell in possible for part in lists[cell]} - alone.keys()
        baskets = {
            cell: parts
            for cell, parts in lists.items()
            if stated or cell in possible or any(fold(part.name) in listed for part in parts)
        }
        baskets |= {cell: [one] for cell, one in singles.items() if one.name != tidy(cell)}
        return baskets, [cell for cell in lists if cell not in baskets], separator
    return {}, doubtful, None


def _parts(cell: str, separator: str) -> list[Product]:
    if len(cell) > _LONGEST:
        return []
    # Not within brackets, nor between digits as in 0,5 l.
    mark = re.escape(separator)
    texts = re.split(rf"(?:(?<!\d){mark}|{mark}(?!\d))(?![^()]*\))", cell)
    return [_counted(text) for text in texts if text.strip()]


def _counted(text: str) -> Product:
    found = _COUNT.fullmatch(text := tidy(text))
    return Product(found[2], units=int(found[1] or found[3] or 1) or 1) if found else Product(text)


def _adds_up(parts: list[Product], total: float | None) -> bool:
    known = sum(part.units * (part.price or 0) for part in parts)
    if not total or not known:
        return True
    if all(part.price for part in parts):
        return abs(total - known) <= _MOST_DISCOUNT * known
    return total > known


def _in_any_order(lists: Mapping[str, list[Product]]) -> set[str]:
    """The lists that have a part twice, or another list's parts, as no name would."""
    parts = {cell: frozenset(part.name for part in listed) for cell, listed in lists.items()}
    orders = Counter(parts.values())
    return {c for c, own in parts.items() if orders[own] > 1 or len(own) < len(lists[c])}
