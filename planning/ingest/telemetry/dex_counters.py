"""Each selection's counters in one DEX audit, from whichever segments the machine fills in."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from planning.domain.tables.network import MOST_UNITS
from planning.ingest.telemetry.wording import NO_CUP, fold_slot, is_placeholder

# The fields with the count and the value since installation, and since the last reset.
_FIELDS = {
    False: {b"PA2": (1, 2), b"PA7": (5, 6), b"LA1": (5, None), b"PA3": (1, 2), b"PA4": (1, 2)},
    True: {b"PA2": (3, 4), b"PA7": (7, 8), b"LA1": (4, None), b"PA3": (3, 4), b"PA4": (3, 4)},
}
_PAID = (b"PA2", b"PA7", b"LA1")  # each repeats the others, so only one counts


@dataclass(frozen=True)
class Segment:
    line: int
    raw: bytes
    fields: list[bytes]  # the name is field 0, so PA201 is `fields[1]`

    def __getitem__(self, index: int) -> bytes:
        return self.fields[index].strip() if index < len(self.fields) else b""

    def number(self, index: int) -> int | None:
        return int(self[index]) if self[index].isdigit() and len(self[index]) <= 15 else None


class _Selection:
    def __init__(self, slot: str, line: int) -> None:
        self.slot, self.line = slot, line
        self.segments: dict[bytes, dict[bytes, Segment]] = {}  # by name, and by price list

    def all(self, name: bytes) -> list[Segment]:
        return list(self.segments.get(name, {}).values())

    def count(self, name: bytes, since_reset: bool, device: bytes | None = None) -> int | None:
        at = _FIELDS[since_reset][name][0]
        return _sum([s.number(at) for s in self.all(name) if device in (None, s[2])])

    def value(self, name: bytes, since_reset: bool) -> int | None:
        at = _FIELDS[since_reset][name][1]
        return None if at is None else _sum([s.number(at) for s in self.all(name)])

    @property
    def price(self) -> int | None:
        """Its own, or else that of the price list that sells most."""
        if self.all(b"PA1"):
            return self.all(b"PA1")[0].number(2)
        lists = [(s.number(5) or s.number(7) or 0, s.number(4)) for s in self.all(b"PA7")]
        lists += [(s.number(5) or s.number(4) or 0, s.number(3)) for s in self.all(b"LA1")]
        return max(lists, key=lambda listed: listed[0], default=(0, None))[1]


def read_selections(
    segments: Sequence[Segment], whole: bool, unit: int, text: Callable[[bytes], str | None]
) -> list[dict[str, Any]]:
    """Rows for the `dex` schema. Price lists count only in an audit that has all of them."""
    selections = _gather(_unshifted(segments), whole, text)
    sources = [(since_reset, name) for since_reset in (False, True) for name in _PAID]
    in_use = [s for s in sources if any(one.count(s[1], s[0]) for one in selections)]
    since_reset, best = (in_use or sources)[0]
    if not in_use and all(one.count(n, False) is None for one in selections for n in _PAID):
        since_reset = True
    if best == b"PA2" and any(one.all(b"PA2") for one in selections):
        selections = [one for one in selections if one.all(b"PA1")]  # a list may number its own way
    has_prices = any(one.price for one in selections)
    rows = []
    for one in selections:
        source = next((n for n in (best, *_PAID) if one.count(n, since_reset) is not None), None)
        if source is None:
            continue
        listing = next(iter(one.all(b"PA1")), Segment(0, b"", []))
        item, level = text(listing[3]), listing.number(8)
        sold, takings = one.count(source, since_reset), one.value(source, since_reset)
        # The button counts along with the drink, and may take a few cents off its price.
        if re.search(NO_CUP, item or "") and not (one.price and takings):
            continue
        by_device = one.count(b"PA7", since_reset) == sold
        rows.append(
            {
                "row": one.line,
                "slot": one.slot,
                "item": item,
                "placeholder": is_placeholder(item or "", one.slot),
                "price": None if one.price is None else one.price / unit,
                "unpriced": has_prices and one.price == 0,
                "level": level if level is not None and level <= MOST_UNITS else None,
                "since_reset": since_reset,
                "sold": sold,
                "takings": None if takings is None else takings / unit,
                "for_cash": (one.count(b"PA7", since_reset, b"CA") or 0) if by_device else None,
                "tests": one.count(b"PA3", since_reset),
                "free": one.count(b"PA4", since_reset),
            }
        )
    return rows


def _unshifted(segments: Sequence[Segment]) -> Sequence[Segment]:
    """Some machines leave PA1's first field blank, and start in the second."""
    listings = [segment for segment in segments if segment[0] == b"PA1"]
    if any(s[1] for s in listings) or len({s[2] for s in listings}) < len(listings):
        return segments
    return [
        Segment(s.line, s.raw, [s[0], *s.fields[2:]]) if s[0] == b"PA1" else s for s in segments
    ]


def _gather(
    segments: Sequence[Segment], whole: bool, text: Callable[[bytes], str | None]
) -> list[_Selection]:
    found: dict[str, _Selection] = {}
    for segment in segments:
        if segment[0] == b"PA1" and (slot := text(segment[1])):
            found.setdefault(slot, _Selection(slot, segment.line))
    folded = {fold_slot(slot): slot for slot in found}
    current = None
    for segment in segments:
        name = segment[0]
        if name == b"PA1":
            current = text(segment[1])
        if name in (b"PA1", b"PA2", b"PA3", b"PA4"):
            slot, price_list = current, b""
        elif name == b"PA7" and whole:
            slot, price_list = text(segment[1]) or current, segment[2] + b"*" + segment[3]
        elif name == b"LA1" and whole:
            slot, price_list = text(segment[2]), segment[1]
        else:
            continue
        if slot:
            slot = slot if slot in found else folded.get(fold_slot(slot), slot)
            selection = found.setdefault(slot, _Selection(slot, segment.line))
            selection.segments.setdefault(name, {}).setdefault(price_list, segment)
    return list(found.values())


def _sum(numbers: list[int | None]) -> int | None:
    known = [number for number in numbers if number is not None]
    return sum(known) if known else None
