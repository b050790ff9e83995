import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from planning.optimize.layout import Cabinet, rearrange

ITEMS, TOWERS = 4, 4


@given(st.integers(0, 10**6))
def test_exchanges_find_the_layout_that_enumeration_does(seed):
    rng = np.random.default_rng(seed)
    steps = -np.sort(-rng.normal(2, 3, (ITEMS, TOWERS)))
    worth = np.hstack([np.zeros((ITEMS, 1)), steps.cumsum(axis=1)])
    before = np.bincount(rng.integers(ITEMS, size=rng.integers(TOWERS + 1)), minlength=ITEMS)
    kind, slots, swaps = rng.integers(-1, 1, ITEMS), rng.integers(3), rng.integers(TOWERS + 1)
    bounds = np.zeros((ITEMS, 1), int), np.full((ITEMS, 1), TOWERS)
    limits = np.array([False]), np.array([swaps]), kind, np.array([slots])
    cabinet = Cabinet(np.arange(ITEMS + 1) * (TOWERS + 1), *bounds, *limits, TOWERS, 0.5, 0.0)

    def value(towers):
        gained, typed = (towers - before).clip(0).sum(), kind == 0
        fits = towers.sum() <= TOWERS and towers[typed].sum() <= max(slots, before[typed].sum())
        total = worth[np.arange(ITEMS), towers].sum() - 0.5 * gained
        return total if fits and gained <= swaps else -np.inf

    found = np.zeros(ITEMS, int)
    rearrange(cabinet, 0, worth.ravel(), before, found)
    layouts = (n for n in itertools.product(range(TOWERS + 1), repeat=ITEMS) if sum(n) <= TOWERS)
    assert value(found) >= max(value(np.array(layout)) for layout in layouts) - 1e-9
