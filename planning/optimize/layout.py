"""Which items get a machine's towers at a visit: a knapsack, solved by exchanges.

Each further tower of an item is worth less than the last, and the limits (all towers, and those of
each type) are nested. Then no single exchange that gains means that no other layout does.

The compiled functions share this file because Numba's cache does not notice changes in others.
"""

from typing import NamedTuple

import numpy as np

from planning.jit import njit
from planning.optimize.rules import UNTYPED, GroupRules
from planning.simulate import Array, Group

_FORCED = 1e15
_NEGLIGIBLE = 1e-6


class Cabinet(NamedTuple):
    """One machine's part of the rules on towers. An option is an item with a number of towers."""

    first_option: Array  # (K + 1,) item k with n towers is option first_option[k] + n
    least: Array  # (K, T)
    most: Array  # (K, T)
    frozen: Array  # (T,)
    most_swaps: Array  # (T,)
    tower_type: Array
    type_slots: Array
    towers: int
    swap_cost: float
    doubt: float  # the share of a new tower's worth that is not trusted

    @staticmethod
    def of(group: Group, rules: GroupRules, m: int, useful: Array, doubt: float = 0) -> "Cabinet":
        """`useful` is the most towers that are worth considering for each item."""
        least = np.ascontiguousarray(rules.least_towers[:, m])
        considered = np.maximum(useful, np.maximum(group.opening_towers[:, m], least.max(axis=1)))
        return Cabinet(
            np.concatenate([[0], np.cumsum(considered + 1)]),
            least,
            np.minimum(rules.most_towers[:, m], considered[:, None]),
            rules.frozen[m],
            rules.most_swaps[m],
            rules.tower_type,
            rules.type_slots[m],
            int(group.towers[m]),
            float(group.swap_cost),
            float(doubt),
        )


@njit(cache=True)
def rearrange(cabinet: Cabinet, t: int, worth: Array, before: Array, towers: Array) -> None:
    """Fill `towers` with the best layout for a visit in period t, given each option's worth."""
    first, least, most, frozen, most_swaps, tower_type, type_slots, free, swap_cost, doubt = cabinet
    items = len(before)
    free_of_type, swaps = type_slots.copy(), 0
    for k in range(items):
        if tower_type[k] != UNTYPED:  # a layout that has too many of a type may keep them
            free_of_type[tower_type[k]] = max(0, free_of_type[tower_type[k]] - before[k])
    for k in range(items):
        towers[k] = min(before[k], most[k, t])
        free -= towers[k]
        if tower_type[k] != UNTYPED:
            free_of_type[tower_type[k]] += before[k] - towers[k]

    gain, loss = np.empty(items), np.empty(items)  # from one more tower, and from one fewer
    while not frozen[t]:
        taker, giver, best, least_loss = -1, -1, _NEGLIGIBLE, np.inf
        for k in range(items):
            n, option = towers[k], first[k] + towers[k]
            gain[k], loss[k] = -np.inf, np.inf
            if n < least[k, t]:
                gain[k] = _FORCED
            elif n < most[k, t] and (n < before[k] or swaps < most_swaps[t]):
                gain[k] = worth[option + 1] - worth[option]
                if n >= before[k]:
                    gain[k] = gain[k] * (1 - doubt) - swap_cost
            if n > least[k, t]:
                loss[k] = worth[option] - worth[option - 1]
                if n > before[k]:
                    loss[k] = loss[k] * (1 - doubt) - swap_cost
            least_loss = min(least_loss, loss[k])
            if -loss[k] > best:
                giver, best = k, -loss[k]
        for k in range(items):
            type_is_full = tower_type[k] != UNTYPED and free_of_type[tower_type[k]] <= 0
            if free > 0 and not type_is_full:
                if gain[k] > best:
                    taker, giver, best = k, -1, gain[k]
            elif gain[k] - least_loss > best:
                for other in range(items):
                    makes_room = not type_is_full or tower_type[other] == tower_type[k]
                    if other != k and makes_room and gain[k] - loss[other] > best:
                        taker, giver, best = k, other, gain[k] - loss[other]
        if taker < 0 and giver < 0:
            break
        for k, change in ((taker, 1), (giver, -1)):
            if k >= 0:
                swaps += max(0, towers[k] + change - before[k]) - max(0, towers[k] - before[k])
                towers[k] += change
                free -= change
                if tower_type[k] != UNTYPED:
                    free_of_type[tower_type[k]] -= change


@njit(cache=True)
def lay_out_path(
    cabinet: Cabinet,
    profit: Array,
    left: Array,
    room: Array,
    removal_loss: Array,
    period: Array,
    path: Array,
    payback: float,
    layouts: Array,
) -> tuple[float, float]:
    """At each visit in turn, the layout that would be best if it were kept from then on."""
    first, last = cabinet.first_option, len(path) - 1
    worth, removal = np.empty(first[-1]), np.empty(first[-1])
    earned = cost = 0.0
    for i in range(last):
        if i > 0:
            scale = payback / (period[path[last]] - period[path[i]]) if payback else 1.0
            for k in range(len(removal_loss)):
                stock = left[first[k] + layouts[i - 1, k], path[i - 1], path[i]]
                for option in range(first[k], first[k + 1]):
                    excess = max(0.0, stock - room[option])
                    removal[option] = removal_loss[k] * excess
                    worth[option] = -removal[option]
                    for later in range(i, last):
                        worth[option] += scale * profit[option, path[later], path[later + 1]]
            rearrange(cabinet, period[path[i]], worth, layouts[i - 1], layouts[i])
            for k in range(len(removal_loss)):
                cost += cabinet.swap_cost * max(0, layouts[i, k] - layouts[i - 1, k])
                cost += removal[first[k] + layouts[i, k]]
        for k in range(len(removal_loss)):
            earned += profit[first[k] + layouts[i, k], path[i], path[i + 1]]
    return earned, cost
