"""Which items fit which slots, from a log's categories and what each slot has held.

A wrong guess that two kinds are alike puts a bottle in a snack coil, and the opposite one only
forgoes a swap. So kinds stay apart unless the operator has often exchanged them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations

import pandas as pd

from planning.domain.network import Network
from planning.domain.tables.schema import SLOT
from planning.draft.sightings import Sightings

# Two kinds are one if this many slots held both, and this share of the rarer one's slots that
# ever changed their item.
FEWEST_SHARED_SLOTS, SHARED_SHARE = 2, 1 / 3


def guess_tower_types(sightings: Sightings) -> dict[str, str]:
    """Each item's type. There are none without categories or slots, or if all items are alike."""
    held = list(_items_by_slot(sightings).values())
    if not held or not sightings.categories:
        return {}
    changed = [items for items in held if len(items) > 1]
    kinds = _merged(_corrected(sightings.categories, held), changed)
    mates = _kinds_of_mates(kinds, changed)
    types = {item: kinds.get(item) or _commonest(mates[item]) or item for item in sightings.items}
    return types if len(set(kinds.values())) > 1 else {}


def types_of_new_items(network: Network, sightings: Sightings) -> dict[str, str]:
    """The network's types, with one for each new item: its slots', or else its category's."""
    known = network.catalogue["tower_type"].dropna().to_dict()
    if not known:
        return {}
    listed = network.slots_on(None).set_index(SLOT)["tower_type"].dropna().to_dict()
    in_slots = defaultdict(list)
    in_category: dict[str, list[str]] = defaultdict(list)
    for slot, items in _items_by_slot(sightings).items():
        for item in items if slot in listed else ():
            in_slots[item].append(listed[slot])
    for item, category in sightings.categories.items():
        in_category[category] += [known[item]] if item in known else []
    all_typed = len(known) == len(network.items)  # otherwise a blank is the operator's usual
    for item in sightings.items.difference(network.catalogue.index):
        category = sightings.categories.get(item, item)
        guess = _commonest(in_slots[item]) or _commonest(in_category[category])
        if guess or all_typed:
            known[item] = guess or category
    return known


def typed(rows: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """Rows of items.csv or slots.csv, each with its item's type."""
    rows = rows.assign(tower_type=rows["item"].map(types).astype("str"))
    if "assumed" in rows:
        guessed = rows["assumed"] + " tower_type"
        rows["assumed"] = guessed.where(rows["tower_type"].notna(), rows["assumed"])
    return rows


def _items_by_slot(sightings: Sightings) -> dict[tuple[str, str], set[str]]:
    pairs = sightings.rows[[*SLOT, "item"]].dropna().drop_duplicates()
    held = defaultdict(set)
    for machine, slot, item in pairs.itertuples(index=False):
        held[machine, slot].add(item)
    return held


def _corrected(categories: Mapping[str, str], held: list[set[str]]) -> dict[str, str]:
    """An item that has only ever taken turns with several of one other category is of that one."""
    mates: dict[str, set[str]] = defaultdict(set)
    for items in held:
        for item in items:
            mates[item] |= {other for other in items if other != item and other in categories}
    kinds = dict(categories)
    for item in categories:
        theirs = {categories[other] for other in mates[item]}
        if len(theirs) == 1 and len(mates[item]) > 1:
            kinds[item] = theirs.pop()
    return kinds


def _merged(kinds: dict[str, str], changed: list[set[str]]) -> dict[str, str]:
    """The most alike pair first, counted afresh each time so that no rare kind bridges two."""
    while True:
        seen = [sorted({kinds[item] for item in items if item in kinds}) for items in changed]
        slots = Counter(kind for found in seen for kind in found)
        shared = Counter(pair for found in seen for pair in combinations(found, 2))
        shares = {
            pair: count / min(slots[kind] for kind in pair)
            for pair, count in sorted(shared.items())
            if count >= FEWEST_SHARED_SLOTS
        }
        if max(shares.values(), default=0) < SHARED_SHARE:
            return kinds
        pair = max(shares, key=shares.__getitem__)
        kinds = {item: " or ".join(pair) if kind in pair else kind for item, kind in kinds.items()}


def _kinds_of_mates(kinds: Mapping[str, str], changed: list[set[str]]) -> dict[str, list[str]]:
    mates: dict[str, list[str]] = defaultdict(list)
    for items in changed:
        for item in items - kinds.keys():
            mates[item] += [kinds[other] for other in items if other in kinds]
    return mates


def _commonest(names: Iterable[str]) -> str | None:
    counts = Counter(sorted(names))
    return counts.most_common(1)[0][0] if counts else None
