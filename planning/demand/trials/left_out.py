"""What the operator's leaving an item out of a machine says about its customers there."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from planning.demand.pooling import ratio

ABLE = (0.7, 0.85)  # the least and most share of machines taken to have customers for an item
SHARES = (0.02, 0.97)  # of those that hold the item, or of such items that a machine holds
LIKE_ITEMS = 9  # the nearest in sales, the item itself included
CHANCE_SDS = 1.5  # by which an item's share of machines may differ from theirs for no reason


def chances_left_out(
    machine: np.ndarray, item: np.ndarray, home: np.ndarray, peers: np.ndarray
) -> np.ndarray:
    """[pair] the chance of customers, before any trial. `home` marks the operator's own choices.

    The most widely held items show how many machines can sell an item at all. The nearer an item
    comes to that, and the more items the machine holds, the likelier it was left out for a reason.
    """
    of_machine, of_item = np.bincount(machine, home), np.bincount(item, home)
    machines, items = (int(np.count_nonzero(count)) or 1 for count in (of_machine, of_item))
    sales = ratio(np.bincount(item, peers), np.bincount(item))
    held = _steadied(of_item / machines, sales, machines)
    able = np.clip(np.quantile(held, 0.9), *ABLE)
    shares = held[item], of_machine[machine] / items, home.sum() / (machines * items)
    by_item, by_machine, overall = (logit(np.clip(share / able, *SHARES)) for share in shares)
    missed = able * expit(overall - by_item - by_machine)  # it would sell, and is not stocked
    return np.asarray(missed / (missed + 1 - able))


def _steadied(held: np.ndarray, sales: np.ndarray, machines: int) -> np.ndarray:
    """[item] each share of machines, moved towards that of the items that sell about as well.

    Or else trials go to the best sellers that few machines want, as if they had been overlooked.
    It moves no further than chance explains, so an item that really was overlooked stands out.
    """
    order = np.argsort(sales)
    order, usual = order[held[order] > 0], held.copy()
    usual[order] = pd.Series(held[order]).rolling(LIKE_ITEMS, 1, center=True).median()
    reach = CHANCE_SDS * np.sqrt(usual * (1 - usual) / machines)
    return np.asarray(held + np.clip(usual - held, -reach, reach))
