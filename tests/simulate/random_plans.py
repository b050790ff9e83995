import numpy as np

from planning.simulate import OFF_SALE, Decisions


def random_decisions(group, rng):
    """Decisions that can be carried out, however foolish."""
    plan, (items, _, periods) = Decisions.idle(group), group.shape
    plan.used[:] = rng.random(len(plan.used)) < 0.7
    for m, t in np.argwhere(plan.visited(group)):
        if rng.random() < 0.5:
            towers = np.bincount(rng.integers(items, size=group.towers[m]), minlength=items)
            plan.towers[:, m, t:] = towers[:, None]
    menu = (~np.isnan(group.prices)).sum(axis=2, keepdims=True)
    plan.price[:] = rng.integers(OFF_SALE, menu, (*menu.shape[:2], periods))
    for units, most in (plan.quantity, 12), (plan.fill_to, 20), (plan.leave, 4):
        units[:] = rng.integers(most, size=units.shape)
    return plan
