"""A visit slot by slot: what comes out, where it goes, and what goes in."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planning.domain.capacity import apportion
from planning.report.layouts import Tower
from planning.report.stock import Stock

Fill = tuple[str | None, str | None, int, int]  # slot, item, quantity and fill_to


class CoilLine(NamedTuple):
    slot: str  # blank for the item's towers that slots.csv does not name
    item: str | None  # None if the slot is left empty
    quantity: int
    fill_to: int
    out: str | None = None  # the item that leaves the slot
    move_to: tuple[str, ...] = ()  # that item's other slots, which take what they have room for
    bring_back: int = 0  # at most; given once for an item that leaves several slots
    moved_from: tuple[str, ...] = ()
    stock: int | None = None  # at the start of the day
    is_share: bool = False  # of the item's stock, by capacity: only the item's is known

    @property
    def steps(self) -> str:
        """What to do before the slot is filled."""
        steps = []
        if self.out and self.move_to:
            rest = f", bring back the rest (up to {self.bring_back:,})" * bool(self.bring_back)
            steps.append(f"{self.out} out: move to {', '.join(self.move_to)}{rest}")
        elif self.out:
            most = f" (up to {self.bring_back:,})" * bool(self.bring_back)
            steps.append(f"{self.out} out: bring back{most or ' any'}")
        if self.moved_from:
            steps.append(f"First what fits from {', '.join(self.moved_from)}")
        return ". ".join(steps)


def coil_lines(
    towers: Sequence[Tower],
    fills: Sequence[Fill],
    sizes: Mapping[str, int],
    stock: Mapping[str, Stock],
    returns: Mapping[str, int],
) -> list[CoilLine]:
    """A line for each fill, in slot order.

    `sizes` has what each slot held at most before the visit, and `returns` the most that comes
    back of each item.
    """
    by_slot, returns = {fill[0]: fill[1:] for fill in fills if fill[0]}, dict(returns)
    holding, leaving = defaultdict(list), defaultdict(list)
    for tower in towers:
        holding[tower.after].append(tower.slot)
        if tower.is_swapped and tower.before:
            leaving[tower.before].append(tower.slot)
    shares = dict(_stock_by_slot(towers, sizes, stock))
    lines = []
    for tower in towers:
        if tower.slot in by_slot:
            out = tower.before if tower.is_swapped else None
            to, back = (tuple(holding[out]), returns.pop(out, 0)) if out else ((), 0)
            moved = tuple(leaving.get(tower.after or "", ()))
            units, is_share = shares.get("" if tower.is_swapped else tower.slot, (None, False))
            fill = by_slot[tower.slot]
            lines.append(CoilLine(tower.slot, *fill, out, to, back, moved, units, is_share))
    return lines + [CoilLine("", *fill[1:]) for fill in fills if not fill[0]]


def _stock_by_slot(
    towers: Sequence[Tower], sizes: Mapping[str, int], stock: Mapping[str, Stock]
) -> Iterator[tuple[str, tuple[int, bool]]]:
    slots = defaultdict(list)
    for tower in towers:
        if tower.before and tower.before in stock:
            slots[tower.before].append(tower.slot)
    for item, labels in slots.items():
        units, is_share = stock[item].quantity, max(len(labels), stock[item].towers) > 1
        if not is_share:
            yield labels[0], (units, False)
        elif len(labels) >= stock[item].towers:
            shares = apportion(units, [sizes[label] for label in labels])
            yield from ((slot, (n, units > 0)) for slot, n in zip(labels, shares, strict=True))
