"""Shares an item's load between the slots that hold it."""

from collections.abc import Sequence
from typing import NamedTuple

from planning.domain.capacity import apportion


class Coil(NamedTuple):
    slot: str | None  # None for all of the item's towers that slots.csv does not name
    capacity: int
    is_new: bool  # the item gets it at this visit, so it is empty


def share_load(coils: Sequence[Coil], quantity: int, fill_to: int) -> list[tuple[int, int]]:
    """Each coil's quantity and level. They add up to the item's, and leave all equally full.

    Stock is known by item. What the load leaves room for is taken to be in the old coils.
    """
    if len(coils) == 1:
        return [(quantity, fill_to)]
    levels = apportion(fill_to, [coil.capacity for coil in coils])
    old = [level * (not coil.is_new) for coil, level in zip(coils, levels, strict=True)]
    held = apportion(min(sum(old), max(0, fill_to - quantity)), old)
    space = [level - units for level, units in zip(levels, held, strict=True)]
    return list(zip(apportion(quantity, space), levels, strict=True))
